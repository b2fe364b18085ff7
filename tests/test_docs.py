"""The manual's code, the docstrings' examples and the example scripts all run."""

import doctest
import inspect
import re
import runpy
import shlex

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image
from support import ROOT, blobs

import itk_lbr
from itk_lbr._cli import main

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FUNCTIONS = {value for value in vars(itk_lbr).values() if inspect.isfunction(value)}


@pytest.fixture(autouse=True)
def in_a_folder_with_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    scan = (500 * blobs((12, 20, 22))).astype(np.int16)
    sitk.WriteImage(sitk.GetImageFromArray(scan), "scan.nii.gz")
    sitk.WriteImage(sitk.GetImageFromArray((scan > 0).astype(np.uint8)), "brain.nii.gz")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language, text=""):
    found = [page for page in PAGES if any(text in block for block in blocks(page, language))]
    pages = [page for page in found if page.name != "slicer.md"]  # the Slicer tests run that one
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_in_the_manual(page):
    namespace = {"__name__": __name__}
    exec("\n".join(blocks(page, "python")), namespace)
    assert len(namespace) > 3


@pages_with("sh", "itk-lbr ")
def test_commands_in_the_manual(page):
    if ".zarr" in "".join(blocks(page, "sh")):
        pytest.importorskip("zarr").save_array("plain.zarr", blobs((12, 20, 22)))
        assert main(["plain.zarr", "in.ome.zarr"]) == 0
    for line in re.findall(r"^itk-lbr (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        try:
            assert main(shlex.split(line)) == 0
        except SystemExit as stop:
            assert stop.code == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_citation_has_this_version():
    assert f"\nversion: {itk_lbr.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_reference_and_the_stubs_are_current():
    for path, text in runpy.run_path(ROOT / "docs/generate.py")["FILES"].items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


@pytest.mark.parametrize("function", sorted(FUNCTIONS, key=lambda function: function.__name__))
def test_docstring_examples(function):
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted >= 3 and not failed


def figures(output):
    return [[float(n) for n in re.findall(r"\d+\.\d+", line)] for line in output.splitlines()]


def drawn(name):
    return np.asarray(Image.open(name)).std() > 10


def the_papers_claims_hold(output):
    noise, corners, contrast = figures(output)
    pictures = [2, 3, 4, 5, 6, 7, "8_corners", "8_fronts"]
    assert all(drawn(f"figure_{number}.png") for number in pictures)
    return (
        noise[0] < 0.7 * noise[1]
        and corners[0] < 0.7 * corners[1]
        and contrast[1] < 0.7 * contrast[0]
    )


def the_drop_in_matches_and_gains(output):
    (theirs,), (ours,), (lbr,) = figures(output)
    return theirs == ours < lbr - 2


EXAMPLES = {
    "before_and_after": lambda _: drawn("before_and_after.png"),
    "compare_methods": lambda _: drawn("methods.png"),
    "custom_eigenvalues_transform": lambda out: figures(out)[1][0] < 0.4 * figures(out)[0][0],
    "from_gradient_anisotropic_diffusion": the_drop_in_matches_and_gains,
    "linear_diffusion": lambda _: drawn("circles.png"),
    "orientation": lambda out: abs(figures(out)[0][0] - 30) < 0.5 and "25 and 35" in out,
    "paper_figures": the_papers_claims_hold,
    "pipeline": lambda out: out.count("diffused") == 2 and drawn("coins_segmented.png"),
    "with_simpleitk": lambda _: drawn("simpleitk.png"),
}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_example(script, capsys):
    runpy.run_path(script, run_name="__main__")
    assert EXAMPLES[script.stem](capsys.readouterr().out)
