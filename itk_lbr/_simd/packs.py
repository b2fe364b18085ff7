"""Packs: sixteen neighbouring values that a kernel treats as one number.

Arithmetic and comparisons act on every lane at once, and a plain number next to a pack takes
the pack's type, so that `2 * x` stays in float32. A pack is an LLVM vector, which becomes
AVX-512, AVX2 or NEON instructions as the processor allows. Kernels written on packs are
vectorised by construction, loops with lane-dependent trip counts included. A loop that would
run out of registers loads narrower packs.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from . import LANES
from .emit import BIT, INT32, INT64, call_llvm, integers

Pack = Any  # the annotation for packs, which exist in compiled code only


class PackType(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Pack({dtype}, {lanes})")

    def of(self, dtype: Any) -> "PackType":
        return PackType(dtype, self.lanes)


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: PackType) -> None:
        lane = manager.lookup(pack.dtype).get_value_type()
        super().__init__(manager, pack, ir.VectorType(lane, pack.lanes))


def _spread(context: Any, builder: Any, value: Any, given: Any, pack: PackType) -> Any:
    """Turn a number into a pack; leave a pack as it is."""
    if isinstance(given, PackType):
        return value
    empty = ir.Constant(context.get_value_type(pack), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, pack.dtype), INT32(0))
    return builder.shuffle_vector(first, empty, integers([0] * pack.lanes))


def _common(*operands: Any) -> PackType | None:
    packs = {operand for operand in operands if isinstance(operand, PackType)}
    return packs.pop() if len(packs) == 1 else None


def _suffix(pack: PackType) -> str:
    return (
        f"v{pack.lanes}{'f' if isinstance(pack.dtype, types.Float) else 'i'}{pack.dtype.bitwidth}"
    )


def _binary(functions: list[Any], on_floats: Any, on_integers: Any, mask: bool = False) -> None:
    """Teach Numba a two-operand function of packs."""

    def typer(left: Any, right: Any) -> PackType | None:
        pack = _common(left, right)
        return pack.of(types.boolean) if pack and mask else pack

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pack = _common(*signature.args)
        assert pack is not None
        left, right = (
            _spread(context, builder, value, given, pack)
            for value, given in zip(values, signature.args, strict=True)
        )
        emit = on_floats if isinstance(pack.dtype, types.Float) else on_integers
        return emit(builder, left, right)

    for function in functions:
        type_callable(function)(lambda context: typer)
        for operands in (PackType, PackType), (PackType, types.Number), (types.Number, PackType):
            lower_builtin(function, *operands)(lower)


def _unary(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Teach Numba a one-operand function of packs."""
    type_callable(function)(lambda context: lambda pack: _common(pack))
    lower_builtin(function, PackType)(
        lambda context, builder, signature, values: emit(builder, values[0], signature.args[0])
    )


def _fusable(name: str) -> Any:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> tuple[Any, Any]:
    return (
        lambda builder, a, b: builder.fcmp_ordered(symbol, a, b),
        lambda builder, a, b: builder.icmp_signed(symbol, a, b),
    )


def _choice(symbol: str) -> list[Any]:
    return [
        lambda builder, a, b, test=test: builder.select(test(builder, a, b), a, b)
        for test in _comparison(symbol)
    ]


def _negative(builder: Any, a: Any, pack: PackType) -> Any:
    return builder.fneg(a) if isinstance(pack.dtype, types.Float) else builder.neg(a)


def _absolute(builder: Any, a: Any, pack: PackType) -> Any:
    if isinstance(pack.dtype, types.Float):
        return call_llvm(builder, f"llvm.fabs.{_suffix(pack)}", a.type, a)
    return call_llvm(builder, f"llvm.abs.{_suffix(pack)}", a.type, a, BIT(0))


def minimum(a: Pack, b: Pack) -> Pack:
    """The smaller value in each lane; `b` where either is NaN."""


def maximum(a: Pack, b: Pack) -> Pack:
    """The larger value in each lane; `b` where either is NaN."""


def in_range(a: Pack, stop: int) -> Pack:
    """Where 0 <= a < stop, for integers."""


def sqrt(a: Pack) -> Pack:
    """The square root of each lane."""


_binary([operator.add, operator.iadd], _fusable("fadd"), ir.IRBuilder.add)
_binary([operator.sub, operator.isub], _fusable("fsub"), ir.IRBuilder.sub)
_binary([operator.mul, operator.imul], _fusable("fmul"), ir.IRBuilder.mul)
_binary([operator.truediv], ir.IRBuilder.fdiv, None)
_binary([operator.and_], None, ir.IRBuilder.and_)
_binary([operator.or_, operator.ior], None, ir.IRBuilder.or_)
_binary([operator.lshift], None, ir.IRBuilder.shl)
_binary([operator.rshift], None, ir.IRBuilder.ashr)
_binary([operator.lt], *_comparison("<"), mask=True)
_binary([operator.gt], *_comparison(">"), mask=True)
_binary([operator.ge], *_comparison(">="), mask=True)
_binary([operator.eq], *_comparison("=="), mask=True)
_binary([operator.ne], None, _comparison("!=")[1], mask=True)
_binary([in_range], None, lambda builder, a, b: builder.icmp_unsigned("<", a, b), mask=True)
_binary([minimum], *_choice("<"))
_binary([maximum], *_choice(">"))
_unary(operator.neg, _negative)
_unary(abs, _absolute)
_unary(sqrt, lambda builder, a, pack: call_llvm(builder, f"llvm.sqrt.{_suffix(pack)}", a.type, a))


@intrinsic
def full(typer: Any, like: Any, value: Any) -> Any:
    """A pack of `value`, with the type of the pack, array or number `like`."""
    pack = PackType(getattr(like, "dtype", types.unliteral(like)), getattr(like, "lanes", LANES))
    return pack(like, value), lambda context, builder, _, values: _spread(
        context, builder, values[1], value, pack
    )


@intrinsic
def where(typer: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where `mask` holds, and `no` in the others."""
    pack = _common(yes, no)
    assert pack is not None

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(
            values[0],
            _spread(context, builder, values[1], yes, pack),
            _spread(context, builder, values[2], no, pack),
        )

    return pack(mask, yes, no), lower


@intrinsic
def bits(typer: Any, mask: Any) -> Any:
    """A mask as an integer, with bit i set where it holds in lane i."""
    return types.int64(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(mask.lanes)), INT64
    )


@intrinsic
def lanes_in(typer: Any, integer: Any) -> Any:
    """The mask whose `bits` are the lowest sixteen of an integer."""
    return PackType(types.boolean)(
        types.int64
    ), lambda context, builder, _, values: builder.bitcast(
        builder.trunc(values[0], ir.IntType(LANES)), ir.VectorType(BIT, LANES)
    )


@intrinsic
def lowest_bit(typer: Any, integer: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(
        values[0], BIT(1)
    )


@intrinsic
def count_bits(typer: Any, integer: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def shifted(typer: Any, pack: Any) -> Any:
    """Each value one lane further on, and 0 in the first."""
    order = integers([pack.lanes, *range(pack.lanes - 1)])
    return pack(pack), lambda context, builder, _, values: builder.shuffle_vector(
        values[0], values[0].type(None), order
    )


@intrinsic
def lanes_of(typer: Any, pack: Any) -> Any:
    return types.int64(pack), lambda *_: INT64(pack.lanes)


@intrinsic
def in_lane(typer: Any, pack: Any, lane: Any) -> Any:
    """One value of a pack."""
    return pack.dtype(
        pack, types.int64
    ), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def pack_of(typer: Any, numbers: Any) -> Any:
    """A pack with one lane for each number of a tuple."""
    pack = PackType(numbers.dtype, len(numbers))

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = ir.Constant(context.get_value_type(pack), ir.Undefined)
        for lane in range(pack.lanes):
            number = builder.extract_value(values[0], lane)
            result = builder.insert_element(result, number, INT32(lane))
        return result

    return pack(numbers), lower


def _reduction(function: Any) -> Any:
    def reduce(typer: Any, pack: Any) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            combine, value = context.get_function(function, pack(pack, pack)), values[0]
            for half in 8, 4, 2, 1:
                other = builder.shuffle_vector(
                    value, value, integers(i ^ half for i in range(LANES))
                )
                value = combine(builder, (value, other))
            return builder.extract_element(value, INT32(0))

        return pack.dtype(pack), lower

    return intrinsic(reduce)


total = _reduction(operator.add)
largest = _reduction(maximum)


@intrinsic
def reinterpret(typer: Any, pack: Any) -> Any:
    """The same bits, as integers if they were floats and the other way round."""
    kind = "int" if isinstance(pack.dtype, types.Float) else "float"
    result = pack.of(getattr(types, f"{kind}{pack.dtype.bitwidth}"))
    return result(pack), lambda context, builder, _, values: builder.bitcast(
        values[0], context.get_value_type(result)
    )


@intrinsic
def by_precision(typer: Any, like: Any, single: Any, double: Any) -> Any:
    """`single` if the pack or array `like` has 32-bit values, else `double`."""
    index, chosen = (1, single) if like.dtype.bitwidth == 32 else (2, double)
    return chosen(like, single, double), lambda context, builder, _, values: values[index]


@intrinsic
def convert(typer: Any, pack: Any, like: Any) -> Any:
    """A pack of integers, narrowed or widened to the type of the array or pack `like`."""
    result = pack.of(like.dtype)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        narrower = result.dtype.bitwidth < pack.dtype.bitwidth
        return (builder.trunc if narrower else builder.sext)(
            values[0], context.get_value_type(result)
        )

    return result(pack, like), lower


@intrinsic
def ramp(typer: Any) -> Any:
    """The int32 pack 0, 1, ... 15."""
    return PackType(types.int32)(), lambda *_: integers(range(LANES))
