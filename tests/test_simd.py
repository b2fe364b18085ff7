"""The kernels' language: its shortcuts through Numba, and what happens without them."""

import re
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import codegen, compiler
from support import run_python

import itk_lbr
from itk_lbr._simd import jit, memory
from itk_lbr._simd.memory import load, store


def doubling():
    """A new kernel with a new helper, compiled without the cache."""

    @jit.helper
    def twice(pack):
        return 2 * pack

    def double(values):
        store(values, 0, twice(load(values, 0)))

    return numba.njit(**jit._KERNEL)(double)


def test_private_names_of_numba_stand_in_one_module():
    package = Path(itk_lbr.__file__).parent
    private = re.compile(r"numba\.core\b(?! import event)|cgutils")  # events are documented
    users = [path for path in package.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == [package / "_simd/internals.py"]


def test_the_quick_compiler_does_the_work(monkeypatch):
    def refuse(*_):
        pytest.fail("Numba's own compiler was needed")

    doubling()(np.ones(16))  # Numba first compiles its runtime
    monkeypatch.setattr(codegen.CPUCodeLibrary, "_optimize_functions", refuse)
    doubling()(values := np.arange(16.0))
    assert values.tolist() == list(range(0, 32, 2))


def test_a_change_inside_numbas_compiler_costs_only_time(monkeypatch):
    monkeypatch.setattr(compiler.CompileResult, "_replace", None)
    doubling()(values := np.arange(16.0))
    assert values.tolist() == list(range(0, 32, 2))


def test_it_works_without_any_private_name(tmp_path):
    done = run_python(f"""
        import builtins, os
        os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
        usual = builtins.__import__
        def refuse(name, scope=None, *rest, **keywords):
            if name.startswith("numba.core") and "itk_lbr" in (scope or {{}}).get("__name__", ""):
                raise ImportError(name)
            return usual(name, scope, *rest, **keywords)
        builtins.__import__ = refuse
        import numpy, itk_lbr
        print(*itk_lbr.gradient_anisotropic_diffusion(numpy.eye(9)).flat)
        print("pipeline_class" in itk_lbr._simd.jit._KERNEL)
    """)
    *pixels, quick = done.stdout.split()
    expected = itk_lbr.gradient_anisotropic_diffusion(np.eye(9)).ravel()
    np.testing.assert_allclose(np.array(pixels, float), expected, atol=1e-14)
    assert quick == "False" and list(tmp_path.rglob("*.nbc"))


def test_a_later_numba_that_fails_names_the_version_to_install(monkeypatch):
    @jit.kernel
    def broken(values):
        return values.no_such_attribute

    monkeypatch.setattr(jit, "NEWEST_NUMBA", (0, 59))
    with pytest.raises(RuntimeError, match=r'^[^\n]*pip install "numba==0\.59\.\*"$'):
        broken(np.ones(3))


def test_disabling_the_compiler_gets_a_clear_message():
    done = run_python("""
        import os
        os.environ["NUMBA_DISABLE_JIT"] = "1"
        import numpy, itk_lbr
        try:
            itk_lbr.coherence_enhancing_diffusion(numpy.eye(9))
        except RuntimeError as failure:
            print(failure)
    """)
    assert "unset NUMBA_DISABLE_JIT" in done.stdout


def test_min_and_max_of_integers_are_pythons():
    def extremes(a, b):
        return min(a, b), max(a, b), min(a, 3), max(0.5, b)

    compiled = numba.njit(**jit._KERNEL)(extremes)
    for a, b in (np.int32(-7), 2**40), (5, np.int8(-1)):
        assert compiled(a, b) == extremes(int(a), int(b))


@pytest.mark.parametrize(("features", "wide"), [("+avx2,-avx512f", False), ("+avx512f", True)])
def test_registers_are_as_wide_as_those_compiled_for(monkeypatch, features, wide):
    monkeypatch.setattr(numba.config, "CPU_FEATURES", features)
    assert memory._has("avx512f") == wide
