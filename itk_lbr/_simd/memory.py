"""Reading and writing packs and single values. Arrays are contiguous and indexed as if flat."""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic

from . import LANES
from .emit import BYTE_POINTER, INT32, call_llvm, integers, on_stack
from .jit import helper
from .packs import Pack, PackType, lanes_of, ramp


def _has(feature: str) -> bool:
    """Whether the processor that Numba compiles for has it. NUMBA_CPU_FEATURES may name another."""
    if config.CPU_FEATURES is not None:
        return f"+{feature}" in config.CPU_FEATURES.split(",")
    try:
        return bool(binding.get_host_cpu_features().get(feature))
    except RuntimeError:  # LLVM cannot ask this kind of processor
        return False


QUAD = 4  # values that every vector unit shuffles cheaply
# NEON's registers are half as wide as AVX's, and twice as many.
_REGISTER_BITS = 512 if _has("avx512f") else 256
_WIDE_BITS = 1024
_LINE_BITS = 512  # of the cache
_INDEX = types.int64


def _address(context: Any, builder: Any, array: Any, value: Any, index: Any) -> Any:
    if isinstance(array, types.Array):
        value = context.make_array(array)(context, builder, value).data
    return builder.gep(value, [index])


def _pack_address(context: Any, builder: Any, array: Any, place: Any, lanes: int) -> Any:
    pointer = context.get_value_type(PackType(array.dtype, lanes)).as_pointer()
    return builder.bitcast(_address(context, builder, array, *place), pointer)


@intrinsic
def address(typer: Any, array: Any, index: Any) -> Any:
    """The array from `index` on; negative indices lead back from there."""
    return types.CPointer(array.dtype)(array, _INDEX), lambda context, builder, _, values: _address(
        context, builder, array, *values
    )


@intrinsic
def plane(typer: Any, planes: Any, k: Any) -> Any:
    """`planes[k]`, as an address. It compiles to far less code."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(planes)(context, builder, values[0])
        pitch = builder.extract_value(array.shape, 1)
        return builder.gep(array.data, [builder.mul(values[1], pitch)])

    return types.CPointer(planes.dtype)(planes, _INDEX), lower


@intrinsic
def get(typer: Any, array: Any, index: Any) -> Any:
    """The value at `index`, without the cost of Python's negative indices."""
    return array.dtype(array, _INDEX), lambda context, builder, _, values: builder.load(
        _address(context, builder, array, *values)
    )


@intrinsic
def put(typer: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a value at `index`."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]))

    return types.void(array, _INDEX, array.dtype), lower


def _loader(lanes: Callable[[Any], int]) -> Any:
    def load(typer: Any, array: Any, index: Any) -> Any:
        pack = PackType(array.dtype, lanes(array))
        return pack(array, _INDEX), lambda context, builder, _, values: builder.load(
            _pack_address(context, builder, array, values, pack.lanes), align=1
        )

    return intrinsic(load)


load = _loader(lambda array: LANES)  # the pack that starts at an index
# Packs of other widths, which `lanes_of` tells. Only round-off may depend on those.
load_quad = _loader(lambda array: QUAD)
load_line = _loader(lambda array: _LINE_BITS // array.dtype.bitwidth)
load_register = _loader(lambda array: _REGISTER_BITS // array.dtype.bitwidth)
# For loops that would otherwise wait for their own results
load_pair = _loader(lambda array: 2 * _REGISTER_BITS // array.dtype.bitwidth)
load_wide = _loader(lambda array: _WIDE_BITS // array.dtype.bitwidth)


@intrinsic
def store(typer: Any, array: Any, index: Any, pack: Any) -> Any:
    """Write a pack at `index`."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> None:
        place = _pack_address(context, builder, array, values[:2], pack.lanes)
        builder.store(values[2], place, align=1)

    return types.void(array, _INDEX, pack.of(array.dtype)), lower


def stack_room(packs: int) -> Any:
    """A function that gives room on the stack for packs of the type of an array or pack."""

    def reserve(typer: Any, like: Any) -> Any:
        def lower(context: Any, builder: Any, *_: Any) -> Any:
            room = on_stack(builder, context.get_value_type(like.dtype), packs * LANES)
            room.align = 64
            return room

        return types.CPointer(like.dtype)(like), lower

    return intrinsic(reserve)


local = stack_room(12)


@intrinsic
def prefetch(typer: Any, array: Any, index: Any) -> Any:
    """Start bringing the pack at `index` into the cache. It need not lie in the array."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *values), BYTE_POINTER)
        read, keep, data = (INT32(option) for option in (0, 3, 1))
        for bit in range(0, LANES * array.dtype.bitwidth, _LINE_BITS):
            line = builder.gep(address, [INT32(bit // 8)])
            call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), line, read, keep, data)

    return types.void(array, _INDEX), lower


@intrinsic
def transpose(
    typer: Any, source: Any, at: Any, stride: Any, target: Any, to: Any, pitch: Any
) -> Any:
    """Copy a square, a register wide, from rows to columns. `stride` and `pitch` are the two row
    lengths."""
    side = _REGISTER_BITS // source.dtype.bitwidth

    def lower(context: Any, builder: Any, _: Any, values: Any) -> None:
        def row(array: Any, place: Any, i: int) -> Any:
            value, start, length = place
            index = builder.add(start, builder.mul(length, length.type(i)))
            return _pack_address(context, builder, array, (value, index), side)

        rows = [builder.load(row(source, values[:3], i), align=1) for i in range(side)]
        for bit in (1 << k for k in range(side.bit_length() - 1)):  # swap it in row and column
            rows = [
                builder.shuffle_vector(
                    rows[i & ~bit],
                    rows[i | bit],
                    integers((j & ~bit | i & bit) + side * bool(j & bit) for j in range(side)),
                )
                for i in range(side)
            ]
        for i, value in enumerate(rows):
            builder.store(value, row(target, values[3:], i), align=1)

    return types.void(source, _INDEX, _INDEX, target, _INDEX, _INDEX), lower


@helper
def before(x: int, stop: int) -> Pack:
    """The lanes of the pack at `x` that lie before `stop`."""
    return ramp() < min(stop - x, LANES)


@helper
def store_until(array: Any, x: int, pack: Pack, stop: int) -> None:
    """Write the lanes before `stop`, and touch nothing after it: another thread may own that."""
    if x + lanes_of(pack) <= stop:
        store(array, x, pack)
    else:
        values = local(array)
        store(values, 0, pack)
        lane = 0  # The loops have fixed counts, so that they do not compile to a call of memcpy.
        for _ in range(LANES // QUAD - 1):
            if lane + QUAD <= stop - x:
                store(array, x + lane, load_quad(values, lane))
                lane += QUAD
        for _ in range(QUAD - 1):
            if lane < stop - x:
                put(array, x + lane, get(values, lane))
                lane += 1
