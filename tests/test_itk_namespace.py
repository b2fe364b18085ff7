"""Installing the package puts its filters into `itk`, through the files of wrapping/itk."""

import importlib.metadata
import shutil
from pathlib import Path

import itk
import itkConfig
import numpy as np
import pytest
from support import ROOT, blobs, run_python, to_itk

import itk_lbr
from itk_lbr._parameters import snake_case

HOOK = ROOT / "wrapping/itk"
CLASSES = [
    f"{name}ImageFilter"
    for name in (
        "CoherenceEnhancingDiffusion",
        "AnisotropicDiffusionLBR",
        "LinearAnisotropicDiffusionLBR",
        "StructureTensor",
    )
]


def test_the_installer_has_recorded_the_hook_and_so_will_remove_it():
    recorded = {str(file): file for file in importlib.metadata.files("itk-lbr")}
    for source in HOOK.rglob("*.py"):
        installed = recorded[source.relative_to(HOOK.parent).as_posix()]
        assert installed.read_binary() == source.read_bytes(), "install the package again"


@pytest.mark.parametrize("name", [*CLASSES, *map(snake_case, CLASSES)])
def test_itk_has_the_four_filters_and_their_functions(name):
    assert getattr(itk, name) is getattr(itk_lbr, name) and name in dir(itk)


def test_other_names_are_as_they_were():
    assert not hasattr(itk, "PeronaMalikDiffusionImageFilter") and "MedianImageFilter" in dir(itk)
    assert itk.CurvatureFlowImageFilter is not itk_lbr.CurvatureFlowImageFilter


def test_a_script_for_itks_module_needs_no_import_of_ours(tmp_path):
    image = blobs((20, 24))
    itk.imwrite(to_itk(image), tmp_path / "in.mha")
    script = """
        import sys, itk
        reader = itk.ImageFileReader[itk.Image[itk.F, 2]].New(FileName="in.mha")
        assert "itk_lbr" not in sys.modules
        from itk import CoherenceEnhancingDiffusionImageFilter
        smoother = CoherenceEnhancingDiffusionImageFilter.New(reader)
        smoother.SetEnhancement(3)
        itk.imwrite(smoother, "out.mha")
    """
    run_python(script, cwd=tmp_path)
    expected = itk_lbr.coherence_enhancing_diffusion(image, enhancement="cEED")
    np.testing.assert_array_equal(itk.imread(tmp_path / "out.mha"), expected)


@pytest.fixture
def small_itk(tmp_path):
    """ITK's own loader with the hook and no C++ modules, in a folder that a test may change."""
    real, folder = Path(itk.__file__).parent, tmp_path / "itk"
    shutil.copytree(HOOK, folder)
    shutil.copytree(real / "support", folder / "support")
    shutil.copy(real / "__init__.py", folder)
    shutil.copy(itkConfig.__file__, tmp_path)
    return folder


@pytest.mark.parametrize("module", ["AnisotropicDiffusionLBR", "Zeta"])  # before the hook, or after
@pytest.mark.parametrize("lazy", [True, False])
def test_a_native_class_wins(small_itk, module, lazy):
    name = "StructureTensorImageFilter"
    (small_itk / f"{module}Python.py").write_text("swig = {}\nclass Native: pass")
    config = f"templates = [('{name}', 'itk::{name}', 'Native', True)]"
    (small_itk / f"Configuration/{module}Config.py").write_text(config)
    script = f"""
        import itkConfig
        itkConfig.LazyLoading = {lazy}
        import itk
        assert itk.CoherenceEnhancingDiffusionImageFilter.__module__.startswith("itk_lbr")
        assert itk.{name}.__name__ == "Native"
    """
    run_python(script, cwd=small_itk.parent)


def test_a_lazy_loader_that_uses_getattr_itself_comes_first(small_itk):
    """That is how ITK's main branch loads its modules."""
    (small_itk / "Configuration/FirstConfig.py").touch()
    (small_itk / "__init_first__.py").write_text(
        "import sys, types\n"
        "native = types.SimpleNamespace(StructureTensorImageFilter=1, Median=2)\n"
        "sys.modules['itk'].__getattr__ = native.__getattribute__\n"
        "sys.modules['itk'].__dir__ = native.__dir__\n"
    )
    script = """
        import itk
        assert (itk.StructureTensorImageFilter, itk.Median) == (1, 2) and not hasattr(itk, "Other")
        assert itk.structure_tensor_image_filter.__module__ == "itk_lbr"
        assert {"Median", "structure_tensor_image_filter"} < set(dir(itk))
    """
    run_python(script, cwd=small_itk.parent)


def test_itk_imports_when_the_package_is_broken_or_gone(small_itk):
    (small_itk.parent / "itk_lbr.py").write_text("raise OSError('damaged')")
    broken = """
        import itk
        try:
            itk.StructureTensorImageFilter
        except AttributeError as error:
            print(error)
    """
    assert "cannot be imported: damaged" in run_python(broken, cwd=small_itk.parent).stdout
    gone = """
        import sys
        sys.modules["itk_lbr"] = None
        import itk
        assert "StructureTensorImageFilter" not in dir(itk)
    """
    run_python(gone, cwd=small_itk.parent)
