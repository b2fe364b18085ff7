"""`python -m itk_lbr.accelerate`, and accelerating libraries that are imported later."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from support import run_python

from itk_lbr import accelerate
from itk_lbr.accelerate import __main__ as command


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("app").mkdir()


def python(*arguments):
    command = [sys.executable, *arguments]  # its encoding need not be that of this process
    return subprocess.run(command, capture_output=True, errors="replace", timeout=600)


def write(path, code):
    Path(path).write_text(textwrap.dedent(code), encoding="utf-8")


@pytest.mark.parametrize("program", [["app/__main__.py"], ["app"], ["-m", "app"]], ids=" ".join)
def test_a_program_starts_and_ends_as_under_python(program):
    write(
        "app/__main__.py",
        """
        import atexit, pickle, sys
        class Late: pass
        atexit.register(lambda: print(len(pickle.dumps(Late))))
        print(sys.argv, sys.path, __name__, __file__, __package__, sorted(globals()), "é")
        print({"itk", "SimpleITK", "numba"} & set(sys.modules))
        sys.exit(7)
        """,
    )
    arguments = *program, "--report", "--", "-m", "two words"
    plain, accelerated = python(*arguments), python("-m", "itk_lbr.accelerate", *arguments)
    assert (accelerated.returncode, accelerated.stdout, accelerated.stderr) == (7, plain.stdout, "")


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--report"], "name a script"),
        (["-m"], "name a module"),
        (["--reprot", "app"], "no option --reprot"),
        (["absent.py"], "no file absent.py"),
    ],
)
def test_a_mistyped_command(arguments, problem, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(arguments)
    assert problem in capsys.readouterr().err


def test_the_report_covers_every_process_of_a_program_that_fails():
    write(
        "app/main.py",
        """
        import multiprocessing
        from SimpleITK import CurvatureFlow, Image, sitkFloat32

        def work():
            CurvatureFlow(Image([9, 9], sitkFloat32))

        if __name__ == "__main__":
            process = multiprocessing.get_context("spawn").Process(target=work)
            process.start()
            process.join()
            CurvatureFlow(Image([9, 9], sitkFloat32) + float("nan"))
            1 / 0
        """,
    )
    done = python("-m", "itk_lbr.accelerate", "--report", "app/main.py")
    place = f"1 x SimpleITK.CurvatureFlow at {Path('app/main.py').absolute()}"
    assert done.returncode == 1 and "ZeroDivisionError" in done.stderr
    assert f"1 accelerated\n  {place}:6\n1 left to the native filter\n  {place}:12: " in done.stderr


def test_itk_is_accelerated_whatever_its_lazy_loader_does_later():
    run_python(
        """
        import sys, numpy as np
        from itk_lbr import accelerate
        accelerate.install()
        import itk
        assert "itk.ITKCommonPython" not in sys.modules
        assert type(itk.__spec__.loader).__name__ == "SourceFileLoader"
        itk.VectorGradientAnisotropicDiffusionImageFilter  # this loads the flows as a dependency
        itk.ITKAnisotropicSmoothing.curvature_anisotropic_diffusion_image_filter
        itk.curvature_flow_image_filter(np.ones((9, 9), "f4"), number_of_iterations=1)
        assert "1 accelerated" in accelerate.report()
        assert "accelerated" in repr(itk.CurvatureFlowImageFilter)
        accelerate.uninstall()
        assert "accelerated" not in repr([itk.CurvatureFlowImageFilter, sys.meta_path])
        """
    )


def test_without_numba_or_with_an_unknown_itk_the_program_runs_natively():
    write("itk.py", "")
    done = run_python(
        """
        import sys
        sys.modules["numba"] = None
        from itk_lbr import accelerate
        accelerate.install()
        import itk, SimpleITK as sitk
        assert sitk.CurvatureFlow(sitk.Image([9, 9], sitk.sitkUInt8) + 3)[4, 4] == 3
        print(accelerate.report())
        """
    )
    assert "could not be patched" in done.stdout and "numba" in done.stdout


def test_a_notebook_loads_and_unloads_it():
    before = list(sys.meta_path)
    accelerate.load_ipython_extension(None)
    try:
        assert len(sys.meta_path) == len(before) + 1
    finally:
        accelerate.unload_ipython_extension(None)
    assert sys.meta_path == before
