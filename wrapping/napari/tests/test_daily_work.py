"""Channels, scenes, outputs, movies and messages, in the real napari."""

import re

import dask.array as da
import h5py
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from test_widget import PREVIEW, applied, noisy, on_screen

import itk_lbr
from itk_lbr._engine import crops
from itk_lbr._images import Image
from itk_lbr._napari import job, layers, reader, scenes

TWO = np.stack([noisy(40, 50, dtype="u2"), 3 * noisy(50, 40, dtype="u2").T])


def all_applied(widget):
    """Return the new layers, and the variables that the Python on show sets."""
    widget.settle()
    before, names = list(widget.viewer.layers), {"viewer": widget.viewer}
    widget.apply_button.native.click()
    widget.settle()
    exec(widget.code.toPlainText(), names)
    return [layer for layer in widget.viewer.layers if layer not in before], names


@pytest.fixture
def open_channels(viewer, tmp_path):
    itk_lbr.write(TWO, tmp_path / "cells.ome.tif", axes="CYX")
    return lambda: viewer.open(tmp_path / "cells.ome.tif", plugin="itk-lbr")


def test_a_files_channels_are_previewed_and_filtered_as_the_command_does(
    viewer, widget, qtbot, open_channels
):
    other, own = open_channels(), open_channels()
    for layer in other:
        layer.visible = False
    widget.settle()
    assert widget.all_channels.value and widget.all_channels.text == "All 2 channels"
    expected, previewed = itk_lbr.denoise(TWO, axes="CYX"), on_screen(viewer, qtbot)
    assert_array_equal([viewer.layers[f"{PREVIEW} of {c.name}"].data for c in own], expected)

    made, names = all_applied(widget)
    assert_array_equal([layer.data for layer in made], expected, strict=True)
    assert_array_equal(names["result"], expected)
    assert [layer.colormap for layer in made] == [layer.colormap for layer in own]
    assert_array_equal(on_screen(viewer, qtbot), previewed)
    widget.image.value = made[0]
    assert widget._chosen_layers() == made


def test_one_channel_by_itself(viewer, widget, open_channels):
    widget.live.value = False
    first, _ = open_channels()
    widget.all_channels.value = False
    viewer.layers.selection.active = first
    assert_array_equal(applied(widget).data, itk_lbr.denoise(TWO[0]))


def test_a_copy_of_a_channel_is_no_further_channel(viewer, widget, open_channels):
    widget.live.value = False
    first, second = open_channels()
    copy = viewer.add_image(first.data, **first.as_layer_data_tuple()[1])
    assert widget._chosen_layers() == [copy, second]
    viewer.layers.selection.active = second
    assert widget._chosen_layers() == [first, second]


def test_channels_have_their_names_and_the_colours_that_those_name(viewer, tmp_path, monkeypatch):
    named = itk_lbr.FileImage(Image(TWO, "CYX", channel_names=("Texas Red", "Green")))
    monkeypatch.setattr(reader, "read", lambda *_, **__: named)
    (tmp_path / "a.lif").touch()
    made = viewer.open(tmp_path / "a.lif", plugin="itk-lbr")
    assert [(c.name, c.colormap.name) for c in made] == [
        ("a Texas Red", "red"),
        ("a Green", "green"),
    ]


def test_channels_that_napari_split_are_offered_and_other_images_are_not(viewer, widget):
    widget.live.value = False
    split = viewer.add_image(TWO, channel_axis=0)
    viewer.add_image(TWO[0, :30], blending="additive")
    viewer.add_image(TWO[0], blending="additive", scale=(2, 2))
    viewer.add_image(TWO[0])
    assert not widget.all_channels.visible
    viewer.layers.selection.active = split[1]
    assert widget.all_channels.visible and not widget.all_channels.value
    widget.all_channels.value = True
    assert widget._chosen_layers() == split
    viewer.layers.remove(split[0])
    assert widget._chosen_layers() == split[1:] and not widget.all_channels.visible


def test_the_image_box_follows_the_selection_but_not_what_the_panel_adds(viewer, widget):
    first = viewer.add_image(noisy(6, 20, 20))
    widget.axes[0].value = False
    second = viewer.add_image(noisy(6, 20, 20))
    assert widget.image.value is second and not widget.axes[0].value
    viewer.layers.selection.active = first
    viewer.add_labels(np.ones((6, 20, 20), int))
    widget.settle()
    viewer.layers.selection.active = viewer.layers[PREVIEW]
    assert widget.image.value is first
    made = applied(widget)
    widget.live.value = True
    widget.settle()
    assert viewer.layers.selection.active == made and widget.image.value is first


def test_float_output_is_not_rounded(viewer, widget):
    faint = np.random.default_rng(0).poisson(noisy(60, 70) / 60).astype("u1")
    viewer.add_image(faint)
    widget.settle()
    assert re.search("Warning: rounding.*“Float output”.$", widget.status.text(), re.MULTILINE)
    widget.as_float.value = True
    widget.settle()
    expected = itk_lbr.denoise(faint, dtype="float32")
    assert "rounding" not in widget.status.text()
    assert_array_equal(viewer.layers[PREVIEW].data, expected, strict=True)
    assert_array_equal(applied(widget).data, expected, strict=True)


@pytest.mark.parametrize("colours", [3, 4])
def test_colours_look_the_same_as_floats(viewer, widget, qtbot, colours):
    picture = noisy(40, 50, colours, dtype="u1")
    picture[:9, :, 3:], picture[9:, :, 3:] = 0, 255
    viewer.add_image(picture, rgb=True)
    widget.settle()
    rounded = on_screen(viewer, qtbot)
    widget.as_float.value = widget.keep_removed.value = True
    (_, removed), _ = all_applied(widget)
    assert_allclose(on_screen(viewer, qtbot), rounded, atol=2)
    assert removed.rgb and removed.data.shape == (40, 50, 3)


@pytest.mark.parametrize("lazy", [False, True])
def test_what_was_removed_is_signed_and_shown_about_zero(viewer, widget, monkeypatch, lazy):
    monkeypatch.setattr(job, "IN_MEMORY", 1000)
    widget.live.value = False
    levels = [da.from_array(TWO[:, ::n, ::n]) for n in (1, 2)]
    viewer.add_image(levels if lazy else TWO, channel_axis=0, multiscale=lazy)
    widget.all_channels.value = widget.keep_removed.value = True
    made, names = all_applied(widget)
    results, removed = (np.array(list(map(layers.pixels, part))) for part in (made[:2], made[2:]))
    assert_array_equal(removed, TWO.astype("f4") - results, strict=True)
    assert_array_equal(removed, names["removed"])
    for layer, values in zip(made[2:], removed, strict=True):
        low, high = layer.contrast_limits
        assert not layer.visible and low == -high and 0.98 < np.mean(abs(values) <= high) < 1


def test_a_movies_preview_is_one_window_and_a_part_is_outlined(viewer, widget, monkeypatch):
    movie = 0.5 * noisy(40, 50) + np.random.default_rng(1).normal(0, 9, (40, 40, 50)).astype("f4")
    viewer.add_image(movie, axis_labels=("t", "y", "x"))
    widget.forms["denoise"].across_frames.value = True
    viewer.dims.current_step = 25, 0, 0
    widget.settle()
    shown = viewer.layers[PREVIEW]
    assert_array_equal(shown.data, itk_lbr.denoise(movie, axes="TYX", across_frames=True)[20:])
    assert shown.translate[0] == 20 and not shown.bounding_box.visible

    monkeypatch.setattr(crops, "PIXELS", 20 * 36**2)
    viewer.dims.current_step = 5, 0, 0
    widget.settle()
    assert len(shown.data) == 20 and shown.translate[0] == 0 and shown.bounding_box.visible


def test_messages_and_tooltips_name_controls(viewer, widget):
    viewer.add_image(noisy(40, 50))
    widget.forms["denoise"].across_frames.value = True
    widget.settle()
    status = widget.status.text()
    assert "“Across frames” does nothing" in status and "“Filter along”" in status
    viewer.add_image(np.indices((40, 50)).sum(0).astype("f4"))
    widget.settle()
    status += widget.status.text()
    assert status.count("give “Noise sigma”") == 1
    tooltips = [control.tooltip or "" for form in widget.forms.values() for control in form]
    like_python = re.findall(r"\w+_\w*|\w*[a-z][A-Z][a-z]\w*|\w+=\S", " ".join([status, *tooltips]))
    assert set(like_python) <= set(itk_lbr.Scheme.__members__)  # those are choices in a box


def test_a_files_warnings_stand_in_the_panel(viewer, widget, tmp_path):
    widget.live.value = False
    fields = {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5}
    tifffile.imwrite(tmp_path / "a.ome.tif", noisy(5, 8, 9), metadata=fields)
    with pytest.warns(UserWarning, match="no z spacing.*the layer's scale"):
        viewer.open(tmp_path / "a.ome.tif", plugin="itk-lbr")
    assert "no z spacing" in widget.file_warnings.text() and widget.file_warnings.isVisible()
    viewer.add_image(noisy(8, 9))
    assert not widget.file_warnings.isVisible()


@pytest.fixture
def scene_list(viewer):
    yield lambda: viewer.window.dock_widgets[scenes.TITLE]
    viewer.window.remove_dock_widget(viewer.window.dock_widgets[scenes.TITLE])


def test_scenes_are_opened_from_a_list(viewer, tmp_path, scene_list):
    with h5py.File(tmp_path / "plate.h5", "w") as file:
        file["A1"], file["A2"], file["B1"] = TWO[0], TWO[1], TWO[1] + 1
    assert viewer.open(tmp_path / "plate.h5", plugin="itk-lbr") == []
    chooser = scene_list()
    assert chooser.isVisible() and chooser.list.count() == 3
    chooser.list.item(2).setSelected(True)
    chooser.open_button.click()
    assert_array_equal([layer.data for layer in viewer.layers], [TWO[0], TWO[1] + 1])
    (tmp_path / "plate.h5").unlink()
    chooser.open_button.click()
    assert "does not exist" in chooser.message.text()


def test_of_a_tiff_the_largest_image_is_opened_and_the_others_are_listed(
    viewer, tmp_path, scene_list
):
    with tifffile.TiffWriter(tmp_path / "two.ome.tif") as file:
        file.write(TWO[0, :9], metadata={"Name": "small"})
        file.write(TWO[1], metadata={"Name": "large"})
    with pytest.warns(UserWarning, match="the list of scenes"):
        viewer.open(tmp_path / "two.ome.tif", plugin="itk-lbr")
    scene_list().open_button.click()
    assert [layer.data.shape for layer in viewer.layers] == [(40, 50), (9, 50)]
