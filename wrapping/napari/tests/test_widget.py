"""The plugin in the real napari."""

import subprocess
import sys
import threading

import dask.array as da
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from qtpy.QtCore import Qt

import itk_lbr
from itk_lbr._api.catalogue import ENTRIES
from itk_lbr._engine import crops
from itk_lbr._napari import job, layers, preview

PREVIEW = "itk-lbr preview"
CED = "coherence_enhancing_diffusion"
TILTED = {"scale": (0.5, 0.25), "translate": (7, -3), "rotate": 30, "affine": np.diag([2, 2, 1])}


def noisy(*shape, dtype="f4"):
    stripes = np.indices(shape).sum(0) // 9 % 2
    return (60 + 80 * stripes + np.random.default_rng(0).normal(0, 10, shape)).astype(dtype)


def applied(widget):
    """The new layer, once it is clear that the Python on show gives the same pixels."""
    widget.settle()
    viewer, before = widget.viewer, len(widget.viewer.layers) - (PREVIEW in widget.viewer.layers)
    widget.apply_button.native.click()
    widget.settle()
    assert len(viewer.layers) == before + 1, widget.status.text()
    made, names = viewer.layers.selection.active, {"viewer": viewer}
    assert made.metadata["itk_lbr"] == widget.code.toPlainText()
    exec(widget.code.toPlainText(), names)
    assert_array_equal(np.asarray(layers.pixels(made)), np.asarray(names["result"]), strict=True)
    return made


def test_the_package_does_not_import_napari():
    code = "import itk_lbr, sys; sys.exit(any(n in sys.modules for n in ('napari', 'qtpy')))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_it_opens_on_denoise_and_keeps_the_layers_place_and_look(viewer, widget):
    widget.settle()
    assert "open an image" in widget.status.text() and not widget.apply_button.enabled
    image = noisy(60, 70, dtype="u2")
    layer = viewer.add_image(image, colormap="green", contrast_limits=(20, 190), **TILTED)
    assert widget.method.value == "denoise"
    widget.forms["denoise"].strength.value = 1.5
    widget.settle()
    expected = itk_lbr.denoise(image, spacing=(1, 0.5), strength=1.5)
    assert_array_equal(viewer.layers[PREVIEW].data, expected)
    assert viewer.layers.selection.active is layer and len(widget.image.choices) == 1
    layer.contrast_limits = 30, 180
    assert viewer.layers[PREVIEW].contrast_limits == [30, 180]

    made = applied(widget)
    assert_array_equal(made.data, expected, strict=True)
    assert_allclose(made.data_to_world((5, 9)), layer.data_to_world((5, 9)))
    assert (made.contrast_limits, made.colormap.name) == ([30, 180], "green")
    assert PREVIEW not in viewer.layers and widget.image.value == layer


def test_every_method_opens_at_its_defaults(viewer, widget):
    widget.live.value = False
    viewer.add_image(noisy(20, 20), name="cells")
    assert set(widget.method.choices) == {entry.name for entry in ENTRIES if entry.command}
    for name in widget.method.choices:
        widget.method.value = name
        widget.settle()
        assert [form for form in widget.forms if widget.forms[form].visible] == [name]
        assert widget.code.toPlainText().endswith(
            f"itk_lbr.{name}(image, axes='YX', spacing=(1.0, 1.0))"
        )


def test_a_bad_value_is_named_until_it_is_mended(viewer, widget):
    widget.live.value = False
    viewer.add_image(noisy(20, 20))
    for text, valid in ("much", False), ("-1", False), ("1e1", True):
        widget.forms["denoise"].noise_sigma.value = text
        widget.settle()
        assert (
            widget.apply_button.enabled == valid != ("“Noise sigma” must" in widget.status.text())
        )
    assert "noise_sigma=10.0" in widget.code.toPlainText()


@pytest.mark.parametrize("channels", [3, 4])
def test_colours(viewer, widget, channels):
    image = noisy(40, 50, channels, dtype="u1")
    viewer.add_image(image, rgb=True)
    widget.settle()
    expected = itk_lbr.denoise(image, channel_axis=-1, has_alpha=channels == 4)
    assert_array_equal(viewer.layers[PREVIEW].data, expected)
    made = applied(widget)
    assert made.rgb and (made.data == expected).all()


@pytest.mark.parametrize(
    ("shape", "options", "axes"),
    [
        ((6, 20, 20), {}, [0, 1, 2]),
        ((6, 20, 20), {"axis_labels": ("T", "Y", "X")}, [1, 2]),
        ((6, 20, 20), {"units": ("s", "um", "um")}, [1, 2]),
        ((3, 20, 20), {"axis_labels": ("z", "y", "x")}, [0, 1, 2]),
        ((5, 6, 20, 20), {}, [1, 2, 3]),
        ((5, 6, 2, 20, 20), {}, [1, 3, 4]),
    ],
)
def test_the_axes_that_are_guessed(viewer, widget, shape, options, axes):
    widget.live.value = False
    viewer.add_image(noisy(*shape), **options)
    assert [k for k, box in enumerate(widget.axes) if box.value] == axes


def test_spacing_is_in_one_unit(viewer):
    layer = viewer.add_image(noisy(6, 9, 9), scale=(2, 500, -500), units=("um", "nm", "nm"))
    assert layers.spacing(layer, [0, 1, 2]) == (2000, 500, 500)


def test_frames_are_filtered_apart_under_one_mask(viewer, widget):
    image, labels = noisy(3, 2, 30, 40), np.zeros((30, 40), int)
    viewer.add_image(image)
    mask = viewer.add_labels(labels)
    widget.mask.value = mask
    viewer.dims.current_step = 2, 1, 0, 0
    widget.settle()
    widget.apply_button.native.click()
    assert "no labels" in widget.status.text()
    mask.brush_size, mask.name = 25, "it's renamed"
    mask.paint((15, 20), 4)
    mask.paint((15, 35), 4)
    widget.settle()
    mask.undo()
    widget.settle()
    expected = itk_lbr.denoise(image[2, 1], mask=labels)
    assert (expected != image[2, 1]).any()
    assert_array_equal(viewer.layers[PREVIEW].data, expected[None, None])
    assert_array_equal(viewer.layers[PREVIEW].translate, (2, 1, 0, 0))
    assert_array_equal(applied(widget).data[2, 1], expected)

    mask.translate = 5, 0
    widget.settle()
    assert "does not lie on the image" in widget.status.text()


def test_an_axis_named_as_channels_is_filtered_as_the_functions_do(viewer, widget):
    image, labels = noisy(2, 3, 30, 40), np.zeros((3, 30, 40), int)
    labels[1, :, :25] = 1
    viewer.add_image(image, axis_labels=("time", "channel", "y", "x"))
    widget.mask.value = viewer.add_labels(labels)
    viewer.dims.current_step = 1, 0, 0, 0
    widget.settle()
    expected = itk_lbr.denoise(image, axes="TCYX", mask=labels[1])
    assert_array_equal(viewer.layers[PREVIEW].data, expected[1:])
    assert_array_equal(applied(widget).data, expected)


def test_frames_between_the_filtered_axes(viewer, widget):
    image = noisy(24, 2, 30)
    widget.live.value = False
    viewer.add_image(image, scale=(2, 1, 3))
    widget.axes[1].value = False
    assert_array_equal(applied(widget).data[:, 1], itk_lbr.denoise(image[:, 1], spacing=(2, 3)))


@pytest.mark.parametrize("limit", [2**29, 20_000], ids=["loaded", "in blocks"])
@pytest.mark.parametrize("lazy", [da.from_array, zarr.array], ids=["Dask", "Zarr"])
def test_multiscale_layers(viewer, widget, monkeypatch, lazy, limit):
    monkeypatch.setattr(job, "IN_MEMORY", limit)
    image = noisy(2, 64, 80)
    widget.live.value = False
    levels = [lazy(image[:, ::n, ::n], chunks=(1, 32, 32)) for n in (1, 2, 4)]
    viewer.add_image(levels, multiscale=True)
    made = applied(widget)
    assert [level.shape for level in made.data] == [level.shape for level in levels]
    assert isinstance(made.data[0], da.Array) == (limit < image.nbytes)
    expected = itk_lbr.denoise(image[1])
    assert_allclose(made.data[0][1], expected, atol=0.02)
    assert_allclose(made.data[2][1], expected.reshape(16, 4, 20, 4).mean((1, 3)), atol=0.02)


@pytest.mark.parametrize(("multiscale", "blending"), [(False, "translucent"), (True, "additive")])
def test_the_preview_of_a_large_image_follows_the_view(
    viewer, widget, monkeypatch, multiscale, blending
):
    monkeypatch.setattr(crops, "PIXELS", 300**2)
    image = noisy(700, 800)
    image[50:90, 50:90] += 400  # out of view, and what Lambda is a share of
    levels = [da.from_array(image[::n, ::n], chunks=100) for n in (1, 2)]
    layer = viewer.add_image(levels if multiscale else image, multiscale=multiscale, **TILTED)
    widget.method.value = CED
    widget.forms[CED].enhancement.value = "cEED"
    layer.blending, camera = blending, layers.camera(viewer)
    camera.center, camera.zoom = layer.data_to_world((100, 100)), 20
    widget.settle()
    camera.center, camera.zoom = layer.data_to_world((450, 500)), 20
    widget.settle()

    assert "approximate" in widget.status.text()
    shown = viewer.layers[PREVIEW]
    y, x = np.round(layer.world_to_data(shown.data_to_world((0, 0)))).astype(int)
    height, width = shown.data.shape
    assert y < 400 and y + height > 500 and x < 450 and x + width > 550 and height * width < 300**2
    whole = itk_lbr.coherence_enhancing_diffusion(image, spacing=(1, 0.5), enhancement="cEED")
    assert abs(shown.data - whole[y : y + height, x : x + width]).mean() < 0.3


def test_a_volumes_preview_is_the_slice_in_view():
    image = da.zeros((4, 300, 2000, 2000))
    entry = next(entry for entry in ENTRIES if entry.name == CED)
    task = job.Job(entry, {}, [image], "TZYX", (2.0, 1.0, 1.0))
    region = preview.crop_in_view(task, [1, 3, 1990, 900], {2: slice(0, 2000), 3: slice(0, 2000)})
    assert region.shown[:2] == (slice(1, 2), slice(3, 4)) and region.filtered[1] == slice(0, 10)
    assert region.shown[2].stop == 2000 and region.shown[3].start < 700
    assert crops.PIXELS / 2 < image[region.filtered].size <= crops.PIXELS


def test_cancel_frees_the_panel_at_once_and_adds_nothing(viewer, widget, qtbot, monkeypatch):
    go_on, reports = threading.Event(), []

    def run(self, progress):
        for done in 0.5, 0.6:
            progress(done)
            reports.append(done)
            go_on.wait(60)

    monkeypatch.setattr(job.Job, "run", run)
    widget.live.value = False
    viewer.add_image(noisy(20, 20))
    widget.settle()
    widget.apply_button.native.click()
    qtbot.waitUntil(lambda: widget.progress.value() == 50)
    assert not widget.apply_button.enabled
    widget.cancel_button.native.click()
    assert widget.apply_button.enabled and not widget.cancel_button.enabled
    go_on.set()
    widget._runner._thread.submit(int).result()
    widget.settle()
    assert reports == [0.5] and len(viewer.layers) == 1


def test_the_preview_goes_with_its_image_or_the_panel(viewer, widget):
    first, _ = viewer.add_image(noisy(20, 20)), viewer.add_image(noisy(2, 20, 30))
    widget.settle()
    viewer.layers.remove(first)
    widget.settle()
    assert viewer.layers[PREVIEW].data.shape == (1, 20, 30)
    viewer.layers.remove(PREVIEW)
    widget.settle()
    assert not widget.live.value and PREVIEW not in viewer.layers
    widget.live.value = True
    widget.settle()
    assert PREVIEW in viewer.layers
    widget.hide()
    assert PREVIEW not in viewer.layers


def on_screen(viewer, qtbot):
    qtbot.wait(50)
    return viewer.screenshot(flash=False)[..., :3].astype(int)


def preview_with(widget, strength):
    widget.forms["denoise"].strength.value, widget.live.value = strength, True
    widget.settle()


@pytest.mark.parametrize("channel", [0, 1], ids=["opaque", "additive"])
def test_the_canvas_shows_the_preview_and_then_the_same_result(viewer, widget, qtbot, channel):
    """Of one channel among others, which all stay in view. The second round has an old result."""
    colours = ["red", "green", "blue"]
    widget.live.value = False
    made = viewer.add_image(
        noisy(3, 40, 50), channel_axis=0, colormap=colours, contrast_limits=(0, 200)
    )
    widget.image.value = made[channel]
    widget.settle()
    others = [k for k in range(3) if k != channel]
    for strength in 1, 0.4:
        before = on_screen(viewer, qtbot)
        preview_with(widget, strength)
        previewed = on_screen(viewer, qtbot)
        assert_array_equal(previewed[..., others], before[..., others])
        assert (previewed != before).any() and abs(previewed.mean() / before.mean() - 1) < 0.01
        viewer.layers[PREVIEW].visible = False
        assert_array_equal(on_screen(viewer, qtbot), before)
        viewer.layers[PREVIEW].visible = True
        assert_array_equal(on_screen(viewer, qtbot), previewed)
        applied(widget)
        assert_array_equal(on_screen(viewer, qtbot), previewed)


def test_the_preview_rises_above_a_new_image_but_not_above_labels(viewer, widget):
    viewer.add_image(noisy(20, 20), name="first")
    widget.settle()
    viewer.add_image(noisy(20, 20), name="second")
    viewer.add_labels(np.ones((20, 20), int), name="labels")
    preview_with(widget, 0.5)
    assert [layer.name for layer in viewer.layers] == ["first", "second", PREVIEW, "labels"]


def test_an_additive_image_is_hidden_only_while_it_has_a_preview(viewer, widget):
    layer = viewer.add_image(noisy(20, 20))
    for blending in "additive", "translucent", "minimum":
        layer.blending = blending
        widget.settle()
        assert PREVIEW in viewer.layers and layer.visible == (blending == "translucent")
    viewer.layers.remove(PREVIEW)
    assert layer.visible


def test_a_closed_panel_leaves_the_preview_of_another_alone(viewer, widget):
    closed = type(widget)(viewer)
    viewer.add_image(noisy(20, 20))
    widget.settle()
    closed._refresh()
    assert PREVIEW in viewer.layers and widget.live.value


def test_the_status_has_the_noise_and_whole_warnings_as_plain_text(viewer, widget, qtbot):
    image = noisy(40, 50)
    viewer.add_image(image, name="<b>cells</b>")
    widget.settle()
    noise = f"Noise {itk_lbr.estimate_noise(image):.3g}"
    assert noise in widget.status.text()
    applied(widget)
    assert noise in widget.status.text() and "Added <b>cells</b> denoise." in widget.status.text()
    assert widget.status.textFormat() == Qt.TextFormat.PlainText

    with pytest.warns(UserWarning, match="Lambda 0.05 will change next to nothing: try lambda_=15"):
        itk_lbr.perona_malik_diffusion(image)
    widget.method.value, widget.live.value = "perona_malik_diffusion", True
    widget.settle()
    assert "“Lambda” 0.05 will change next to nothing: try “Lambda” at 15." in widget.status.text()
    qtbot.waitUntil(
        lambda: widget.status.height() >= widget.status.heightForWidth(widget.status.width())
    )


def test_axes_have_names(viewer, widget):
    widget.live.value = False
    layer = viewer.add_image(noisy(6, 20, 30))
    slider = viewer.dims.axis_labels[0].removeprefix("axis ")
    titles = [f"axis {slider} (size 6)", "y (size 20)", "x (size 30)"]
    assert [box.text for box in widget.axes] == titles
    layer.axis_labels = "time", "v1", "v2"
    assert [box.text for box in widget.axes] == ["time (size 6)", "v1 (size 20)", "v2 (size 30)"]
    assert not widget.axes[0].value


def test_only_what_a_method_chooses_is_called_automatic(widget):
    def placeholder(method):
        return widget.forms[method].noise_sigma.native.placeholderText()

    assert placeholder("denoise") == "automatic"
    assert placeholder("total_variation_denoising") == "not used"
    assert widget.forms["gradient_anisotropic_diffusion"].enhancement.value == "not used"


def test_the_solvers_settings_are_folded_away(widget):
    widget.method.value, form = CED, widget.forms[CED]
    assert form.lambda_.visible and not (form.scheme.visible or form.time_step.visible)
    form.unfolded.value = True
    assert form.scheme.visible and form.time_step.visible
    form.scheme.value, form.unfolded.value = "FastExplicit", False
    assert form.settings() == {"scheme": "FastExplicit"}
    widget.method.value = "curvature_flow"
    assert widget.forms["curvature_flow"].time_step.visible
