"""TIFF as ImageJ, Micro-Manager, OME's writers and electron microscopes write it."""

import json
import struct
from pathlib import Path
from xml.etree import ElementTree

import nibabel
import numpy as np
import pytest
import tifffile
from files import copy, grey, in_a_folder_of_its_own, same, smooth, smoothed  # noqa: F401
from PIL import Image

from itk_lbr import _files

STACK = grey((3, 20, 22))
RED = np.outer([256, 0, 0], np.arange(256)).astype("u2")
OME = "http://www.openmicroscopy.org/Schemas/OME/2016-06"


def ome(own, body):
    return f'<?xml version="1.0"?><OME xmlns="{OME}" UUID="urn:uuid:{own}">{body}</OME>'


def ome_image(planes):
    sizes = 'SizeX="22" SizeY="20" SizeZ="3" SizeC="1" SizeT="1" PhysicalSizeX="0.5"'
    pixels = f'{sizes} PhysicalSizeZ="2" Type="uint16" DimensionOrder="XYZCT"'
    return f'<Image ID="Image:0"><Pixels {pixels}><Channel Name="GFP"/>{planes}</Pixels></Image>'


def space_of(path):
    return _files.read(Path(path)).geometry


@pytest.mark.parametrize("opened", range(3))
@pytest.mark.parametrize("names_itself", [True, False])
def test_an_ome_set_opens_by_any_of_its_files(opened, names_itself):
    files = [f'<UUID FileName="{k}.ome.tif">urn:uuid:{k}</UUID>' for k in range(3)]
    files[0] = files[0] if names_itself else ""
    planes = "".join(f'<TiffData FirstZ="{k}" IFD="0">{files[k]}</TiffData>' for k in range(3))
    pointer = '<BinaryOnly MetadataFile="0.ome.tif" UUID="urn:uuid:0"/>'
    for k, body in enumerate([ome_image(planes), pointer, pointer]):
        tifffile.imwrite(f"{k}.ome.tif", STACK[k], description=ome(k, body), metadata=None)
    copy(f"{opened}.ome.tif", "out.tif")
    same(tifffile.imread("out.tif"), STACK)


def test_annotations_keep_their_namespaces_and_stale_digests_go():
    note = '<lab xmlns="">a &amp; "b"<x:y xmlns:x="urn:x"><z/></x:y></lab>'
    notes = f"<StructuredAnnotations><Value>{note}</Value></StructuredAnnotations>"
    planes = '<TiffData/><Plane TheZ="0" TheC="0" TheT="0"><HashSHA1>00</HashSHA1></Plane>'
    options = {"photometric": "minisblack", "metadata": None}
    tifffile.imwrite("in.tif", STACK, description=ome(0, ome_image(planes) + notes), **options)
    copy("in.tif", "out.tif")
    text = tifffile.tiffcomment("out.tif")
    (lab,) = ElementTree.fromstring(text).find(f"{{{OME}}}StructuredAnnotations/{{{OME}}}Value")
    assert [element.tag for element in lab.iter()] == ["lab", "{urn:x}y", "z"]
    assert lab.text == 'a & "b"' and "<OME " in text and "HashSHA1" not in text


def test_ome_without_a_namespace():
    xml = ome(0, ome_image("<TiffData/>")).replace(f' xmlns="{OME}"', "")
    tifffile.imwrite("in.tif", STACK, description=xml, photometric="minisblack", metadata=None)
    copy("in.tif", "out.tif")
    assert ElementTree.fromstring(tifffile.tiffcomment("out.tif")).tag == "OME"
    assert space_of("out.tif").spacing == (0.5, 0.5, 2)


def write_micro_manager(path, description):
    """A summary, the planes, an index of them, their metadata, and display settings."""
    counts = {"MicroManagerVersion": "2.0", "Frames": 1, "Slices": 3, "z-step_um": 2}
    summary, note = json.dumps(counts).encode().ljust(120), b'{"PixelSizeUm": 0.5}\0'
    xml, size = description.encode() + b"\0", STACK[0].nbytes
    starts = [160 + k * (162 + size) for k in range(4)]
    index = struct.pack("<17I", 3453623, 3, *np.ravel([(0, z, 0, 0, starts[z]) for z in range(3)]))
    offsets = 160, 54773648, starts[3], 483765892, 0, 99384722, 0, 2355492, 120
    data, end = b"II*\0" + struct.pack("<9I", *offsets) + summary, starts[3] + len(index)
    for k, following in enumerate([*starts[1:3], 0]):
        numbers = {256: 22, 257: 20, 258: 16, 259: 1, 262: 1, 273: starts[k] + 162, 274: 1}
        numbers |= {277: 1, 278: 20, 279: size, 296: 1}
        tags = [(code, 4, 1, value) for code, value in numbers.items()]
        tags += [(270, 2, len(xml), end + len(note)), (51123, 2, len(note), end)]
        data += struct.pack("<H", 13) + b"".join(struct.pack("<2H2I", *t) for t in sorted(tags))
        data += struct.pack("<I", following) + STACK[k].tobytes()
    Path(path).write_bytes(data + index + note + xml + b"display settings".ljust(200))


@pytest.mark.parametrize("is_renamed", [False, True])
def test_a_micro_manager_stack(is_renamed, capfd):
    file = '<UUID FileName="old.ome.tif">urn:uuid:1</UUID>' if is_renamed else ""
    planes = f'<TiffData PlaneCount="3">{file}</TiffData>'
    write_micro_manager("a_MMStack.ome.tif", ome(0, ome_image(planes)))
    smooth("a_MMStack.ome.tif", "out.ome.tif")
    same(tifffile.imread("out.ome.tif"), smoothed(STACK, spacing=(2, 0.5, 0.5)))
    assert space_of("out.ome.tif").spacing == (0.5, 0.5, 2) and capfd.readouterr().err == ""
    assert is_renamed or "GFP" in tifffile.tiffcomment("out.ome.tif")


FEI = [(34682, "s", 0, "[Scan]\r\nPixelWidth=4e-009\r\nPixelHeight=4e-009\r\n", True)]
ZEISS = [(34118, "s", 0, f"0\r\n0\r\n0\r\n{4e-9 * 22 / 1024}\r\nAP_MAG\r\nMag = 9 X\r\n", True)]
ZEISS_NAMED = [(34118, "s", 0, "AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 4.000 nm\r\n", True)]
GATAN = [(65003 + k, "s", 0, "µm".encode("latin-1"), True) for k in (0, 1)]
GATAN += [(65009 + k, "d", 1, 0.004, True) for k in (0, 1)]


@pytest.mark.parametrize("tags", [FEI, ZEISS, ZEISS_NAMED, GATAN])
def test_an_electron_microscopes_pixel_size_is_not_its_screens(tags):
    screen = {"resolution": (64, 64), "resolutionunit": "inch"}
    tifffile.imwrite("in.tif", STACK[0], metadata=None, extratags=tags, **screen)
    for name in "out.tif", "out.ome.tif", "out.mrc":
        copy("in.tif", name)
        same(space_of(name).to("nm").spacing[:2], (4, 4), 1e-5)
    copy("in.tif", "out.tif", "--spacing", 3, 3)
    same(space_of("out.tif").to(space_of("in.tif").unit).spacing[:2], (3, 3), 1e-5)


def test_imagej_leaves_out_a_step_of_1(capfd):
    text = "ImageJ=1.54f\nimages=3\nslices=3\nunit=micron\n"
    options = {"resolution": (4, 4), "resolutionunit": 1, "photometric": "minisblack"}
    tifffile.imwrite("in.tif", STACK, description=text, metadata=None, **options)
    copy("in.tif", "out.tif")
    assert space_of("in.tif").spacing == space_of("out.tif").spacing == (0.25, 0.25, 1)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("flags", [[], ["--memory-limit", "1GB"]])
@pytest.mark.parametrize(("c0", "c1", "dtype"), [(-32768, 1, "i2"), (0.5, -0.25, "f4")])
def test_imagejs_value_calibration(c0, c1, dtype, flags):
    if flags:
        pytest.importorskip("dask")
    fields = {"axes": "ZYX", "cf": 0, "c0": c0, "c1": c1, "vunit": "HU", "min": 8, "max": 80}
    tifffile.imwrite("in.tif", STACK, imagej=True, metadata=fields)
    real = c0 + c1 * STACK.astype(float)
    copy("in.tif", "out.nii", *flags)
    same(nibabel.load("out.nii").get_fdata().T, real)
    assert nibabel.load("out.nii").get_data_dtype() == dtype
    copy("in.tif", "out.ome.tif", *flags)
    same(tifffile.imread("out.ome.tif"), real)
    copy("in.tif", "out.tif", "--axes", "YXZ", *flags)  # in an order that ImageJ lacks
    same(_files.read(Path("out.tif")).arranged("YXZ"), real)
    copy("in.tif", "out.tif", *flags)
    same(tifffile.imread("out.tif"), STACK)
    same(_files.read(Path("out.tif")).array, real)
    copy("in.tif", "out.tif", "--output-type", "float32", *flags)
    with tifffile.TiffFile("out.tif") as file:
        same(file.asarray(), real)
        assert "cf" not in file.imagej_metadata and file.imagej_metadata["min"] == c0 + 8 * c1


def test_a_curved_calibration_is_kept_or_missed_aloud(capfd):
    tifffile.imwrite("in.tif", STACK[0], imagej=True, metadata={"cf": 1, "c0": 0, "c1": 1, "c2": 2})
    copy("in.tif", "out.tif")
    assert "c2=2" in tifffile.tiffcomment("out.tif") and capfd.readouterr().err == ""
    copy("in.tif", "out.nii")
    assert "lacks the input's value calibration" in capfd.readouterr().err


@pytest.mark.parametrize("output_type", [None, "uint8", "uint16", "float32"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_imagejs_display_settings_at_every_depth(dtype, output_type):
    lut = {"colormap": RED} if dtype == "u1" else {"extratags": [(320, "H", 768, RED.ravel())]}
    fields = {"axes": "ZYX", "min": 5.0, "max": 90.0}
    tifffile.imwrite("in.tif", STACK.astype(dtype), imagej=True, metadata=fields, **lut)
    copy("in.tif", "out.tif", *(["--output-type", output_type] if output_type else []))
    with tifffile.TiffFile("out.tif") as file:
        same(file.pages[0].colormap, RED)
        same(file.asarray(), STACK)
        assert (file.imagej_metadata["min"], file.imagej_metadata["max"]) == (5, 90)


@pytest.mark.parametrize("name", ["in.tif", "in.png", "in.bmp"])
@pytest.mark.parametrize("levels", [np.arange(256)[::-1], np.arange(256) * 7 % 256])
def test_a_grey_palette_gives_grey_levels(name, levels):
    picture = Image.fromarray(STACK[0].astype("u1"))
    picture.putpalette(np.repeat(levels, 3).tolist())
    picture.save(name)
    for output in "out.tif", "out.png":
        copy(name, output)
        same(np.asarray(Image.open(output)), levels[STACK[0]])
