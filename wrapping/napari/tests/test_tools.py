"""The button that suggests settings, and the orientation widget."""

import numpy as np
import pytest

import itk_lbr


def stripes(*shape):
    y, x = np.indices(shape)[-2:]
    noise = np.random.default_rng(0).normal(0, 0.2, shape)
    return (np.sin((y - x) / 2) + noise).astype(np.float32)


@pytest.mark.parametrize(
    "name, given",
    [
        ("coherence_enhancing_diffusion", {"enhancement": "cEED"}),
        ("coherence_enhancing_diffusion", {"enhancement": "CED"}),
        ("perona_malik_diffusion", {}),
        ("gradient_anisotropic_diffusion", {}),
    ],
)
def test_the_button_fills_in_what_the_function_suggests(viewer, widget, name, given):
    image, spacing = stripes(60, 64), (0.001, 0.001)
    viewer.add_image(image, scale=spacing)
    assert widget.suggest_button.native.isHidden()
    widget.live.value, widget.method.value = False, name
    widget.forms[name].fill(given)
    wanted = itk_lbr.suggest_settings(name, image, spacing=spacing, **given)
    for _ in range(2):  # the first values must not hold the second
        widget.suggest_button.native.click()
        widget.settle()
    widget.apply_button.native.click()
    widget.settle()
    np.testing.assert_array_equal(viewer.layers[-1].data, getattr(itk_lbr, name)(image, **wanted))


@pytest.mark.parametrize(
    "shape, by_slice", [((60, 64), False), ((8, 60, 64), True), ((8, 60, 64), False)]
)
def test_orientation_becomes_layers(viewer, qtbot, shape, by_slice):
    dock, widget = viewer.window.add_plugin_dock_widget("itk-lbr", "Orientation")
    widget.button.native.click()
    assert widget.status.value == "Open an image first."
    layer = viewer.add_image(stripes(*shape), name="a", translate=(5,) * len(shape))
    widget.by_slice.value, widget.of.value = by_slice, "normal"
    widget.button.native.click()
    qtbot.waitUntil(lambda: not widget._runner.busy, timeout=300_000)
    colours, lines = viewer.layers["a normal"], viewer.layers["a normal lines"]
    wanted = itk_lbr.orientation(layer.data, axes="TYX" if by_slice else None)
    np.testing.assert_array_equal(colours.data, wanted.colours("normal"))
    assert colours.rgb and (colours.translate == 5).all() and (lines.translate == 5).all()
    along = lines.data[:, 1, -2:]
    assert len(along) > 100 and np.median(along[:, 0] / along[:, 1]) == pytest.approx(-1, abs=0.05)
    viewer.window.remove_dock_widget(dock)
