"""Every use of Numba's private names. They save time, and make the cache safe.

Each shortcut gives way to Numba's public behaviour if a release has moved what it needs.
"""

import contextlib
import operator
import pickle
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from numba import types

# Passes for what kernels do without: closures, array expressions, `with`, `raise` and so on
_IDLE_PASSES = {
    "ir_processing",
    "with_lifting",
    "inline_closure_likes",
    "rewrite_semantic_constants",
    "Rewrite dynamic raises",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "inline_overloads",
    "nopython_rewrites",
    "ir_legalization",  # it marks where references end
    "nopython_supported_feature_validation",
}


def options(inlined: bool) -> dict[str, Any]:
    """Undocumented options of `numba.njit`, for a kernel or for a helper that is `inlined`."""
    # Without Numba's runtime there is no reference counting, whose atomic operations would
    # otherwise land in inner loops wherever a helper is handed an array.
    wanted = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": inlined}
    found: dict[str, Any] = {}
    with contextlib.suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        found |= {key: value for key, value in wanted.items() if hasattr(CPUTargetOptions, key)}
    with contextlib.suppress(ImportError):
        found["pipeline_class"] = _quick_compiler(inlined)
    return found


def _choice_of_integers(function: Any, arguments: Any) -> str | None:
    """The comparison, if this is `min` or `max` of two integers. Numba would compile a function."""
    signed = all(isinstance(given, types.Integer) and given.signed for given in arguments)
    key: Any = getattr(function, "typing_key", None)
    return {min: "<", max: ">"}.get(key) if signed and len(arguments) == 2 else None


class _Remembering:
    """A typing context that resolves each call once. Inference asks again in each of its rounds."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if _choice_of_integers(function, arguments):
            return types.int64(types.int64, types.int64)
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if key not in self._known:
            self._known[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._known[key]


def _quick_lowering() -> type:
    from numba.core import cgutils
    from numba.core.compiler_machinery import register_pass
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    class QuickLower(Lower):
        def lower_block(self, block: Any) -> None:
            """Without preparing an error message for each instruction: see `compile_extra`."""
            self.pre_block(block)
            for instruction in block.body:
                self.loc = instruction.loc
                self.lower_inst(instruction)
            self.post_block(block)

        def lower_call(self, wanted: Any, call: Any) -> Any:
            given = [self.typeof(argument.name) for argument in call.args]
            if not (test := _choice_of_integers(self.typeof(call.func.name), given)):
                return super().lower_call(wanted, call)
            a, b = (self._cast_var(argument, types.int64) for argument in call.args)
            chosen = self.builder.select(self.builder.icmp_signed(test, a, b), a, b)
            return self.context.cast(self.builder, chosen, types.int64, wanted)

        def lower_binop(self, wanted: Any, expression: Any, function: Any) -> Any:
            """Without typing the operation again, for each way in which it may be constant."""
            if function is operator.pow:
                return super().lower_binop(wanted, expression, function)
            signature = self.fndesc.calltypes[expression]
            operands = list(map(self._cast_var, (expression.lhs, expression.rhs), signature.args))
            value = self.context.get_function(function, signature)(self.builder, operands)
            return self.context.cast(self.builder, value, signature.return_type, wanted)

        def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
            """Without asking LLVM for a size that only a debugger would need."""
            return cgutils.alloca_once(self.builder, kind, name=name)

    @register_pass(mutates_CFG=True, analysis_only=False)
    class QuickLowering(NativeLowering):
        _name = f"{__name__}.lowering"
        lowering_class = QuickLower

    return QuickLowering


@cache
def _quick_passes() -> dict[str, type]:
    """By the name of the pass that each replaces. These leave out the lifetimes of variables, which
    only reference counting needs."""
    from numba.core import ir_utils, rewrites, ssa
    from numba.core.compiler_machinery import FunctionPass, register_pass
    from numba.core.typed_passes import PreLowerStripPhis

    def rewritten(state: Any) -> Any:
        code = state.func_ir
        for kind in rewrites.rewrite_registry.rewrites["before-inference"]:
            rewrite = kind(state)
            for label in list(code.blocks):
                while rewrite.match(code, code.blocks[label], state.typemap, state.calltypes):
                    code.blocks[label] = rewrite.apply()
        return code

    def as_pass(name: str, change: Any) -> type:
        @register_pass(mutates_CFG=True, analysis_only=False)
        class Quick(FunctionPass):
            _name = f"{__name__}.{name}"

            def __init__(self) -> None:
                super().__init__()

            def run_pass(self, state: Any) -> bool:
                state.func_ir = change(state)
                state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
                return True

        return Quick

    changes = {
        "generic_rewrites": rewritten,
        "reconstruct_ssa": lambda state: ssa.reconstruct_ssa(state.func_ir),
        "strip_phis": lambda state: PreLowerStripPhis()._strip_phi_nodes(state.func_ir),
    }
    passes = {name: as_pass(name, change) for name, change in changes.items()}
    return passes | {"native_lowering": _quick_lowering()}


def _quick_compiler(inlined: bool) -> type:
    """A compiler that optimises a kernel once, with its helpers in it.

    Numba's own optimises every function three times and makes machine code of it, and then does
    so again in each caller.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Library(JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            if inlined:
                return
            passes = self._codegen._module_pass_manager(loop_vectorize=False)  # packs do that
            if isinstance(passes, tuple):
                passes[0].run(self._final_module, passes[1])
            else:  # LLVM's older pass manager needs more than one round
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            if not inlined:
                super()._finalize_final_module()
            self._finalized = True

    class QuickCompiler(Compiler):
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self._usual = lambda: Compiler(*arguments, **keywords)

        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [
                (_quick_passes().get(stage.name(), stage), description)
                for stage, description in pipeline.passes
                if stage.name() not in _IDLE_PASSES
            ]
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            with contextlib.suppress(Exception):
                return self._compile_quickly(function)
            return self._usual().compile_extra(function)

        def _compile_quickly(self, function: Any) -> Any:
            state = self.state
            state.flags = state.flags.copy()
            state.flags.no_compile = inlined
            state.typingctx = _Remembering(state.typingctx)
            state.library = Library(state.targetctx.codegen(), function.__qualname__)
            state.library.enable_object_caching()
            result = super().compile_extra(function)
            if not inlined:
                return result
            key = object().__sizeof__  # code is known by its entry point: any new built-in will do
            state.targetctx.insert_user_function(key, result.fndesc, [result.library])
            return result._replace(entry_point=key)

    return QuickCompiler


def replace_cache(kernel: Any, replacement: Any) -> bool:
    """Give a kernel another cache, if Numba still has what the functions below need."""
    try:
        from numba.core.caching import IndexDataCacheFile, NullCache  # noqa: F401
        from numba.misc.appdirs import AppDirs  # noqa: F401

        replaceable = isinstance(kernel._cache, NullCache)
    except (ImportError, AttributeError):
        return False
    if replaceable:
        kernel._cache = replacement
    return replaceable


def user_cache_folder() -> Path:
    from numba.misc.appdirs import AppDirs

    return Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)


def processor(context: Any) -> Any:
    """The system, the model of processor and its features, that code is compiled for."""
    return context.codegen().magic_tuple()


def _files(folder: Path, entry: str) -> Any:
    """An index and a data file, each of which is written whole or not at all."""
    from numba.core.caching import IndexDataCacheFile

    return IndexDataCacheFile(str(folder), entry, source_stamp=None)


def read_entry(folder: Path, entry: str) -> Any:
    return _files(folder, entry).load(entry)


def write_entry(folder: Path, entry: str, content: Any) -> None:
    files = _files(folder, entry)
    files.flush()  # saving reads the old index, which may be damaged
    files.save(entry, content)


def dump_code(compiled: Any) -> bytes:
    from numba.core.serialize import dumps

    if compiled.library.has_dynamic_globals:
        raise ValueError("the kernel holds addresses that only this process can use")
    return dumps(compiled._reduce())


def load_code(code: bytes, context: Any) -> Any:
    """Without first importing Numba's library and SciPy, as Numba's own cache does.

    Only the compiler needs those, and they take as long as all the rest of a short run.
    """
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    return CompileResult._rebuild(context, *pickle.loads(code))
