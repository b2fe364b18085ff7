"""Small writers of CZI, ND2, LIF and DeltaVision files, with as much as the readers look at."""

import struct
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np


def czi_tile(pixels, x=0, y=0, covers=None, time=None, **index):
    """Return a tile of grey or RGB pixels. `covers` is its height and width, if it is scaled."""
    is_colour = pixels.ndim == 3
    code = {"uint8": (0, 3), "uint16": (1, 4), "float32": (2, 8), "int32": (12,)}
    height, width = covers or pixels.shape[:2]
    dimensions = [("X", x, width, pixels.shape[1]), ("Y", y, height, pixels.shape[0])]
    dimensions += [(letter, start, 1, 1) for letter, start in index.items()]
    note = f"<METADATA><Tags><AcquisitionTime>{time}</AcquisitionTime></Tags></METADATA>"
    data = (pixels[..., ::-1] if is_colour else pixels).tobytes()
    return code[pixels.dtype.name][is_colour], dimensions, note.encode() if time else b"", data


def write_czi(tiles, micrometres=(0.5, 0.25, 2), dimensions="", stamps=(), name="in.czi"):
    """`dimensions` is the XML that names channels and scenes."""
    content = bytearray(32 + 512)

    def append(kind, body):
        position, size = len(content), -(-len(body) // 32) * 32
        content.extend(struct.pack("<16sqq", kind, size, len(body)) + body.ljust(size, b"\0"))
        return position

    entries = []
    for code, axes, note, data in tiles:
        entry = struct.pack("<2siq14xi", b"DV", code, len(content), len(axes))
        entry += b"".join(struct.pack("<4sii4xi", a.encode(), *rest) for a, *rest in axes)
        head = struct.pack("<iiq", len(note), 0, len(data)) + entry
        append(b"ZISRAWSUBBLOCK", head.ljust(256, b"\0") + note + data)
        entries.append(entry)
    directory = append(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(tiles)) + b"".join(entries))

    scales = "".join(
        f'<Distance Id="{axis}"><Value>{size}E-06</Value></Distance>'
        for axis, size in zip("XYZ", micrometres, strict=False)
    )
    xml = (
        f"<ImageDocument><Metadata><Information><Image><Dimensions>{dimensions}</Dimensions></Image>"
        f"</Information><Scaling><Items>{scales}</Items></Scaling></Metadata></ImageDocument>"
    ).encode()
    metadata = append(b"ZISRAWMETADATA", struct.pack("<i252x", len(xml)) + xml)

    attachments = 0
    if len(stamps):
        data = struct.pack(f"<ii{len(stamps)}d", 8 + 8 * len(stamps), len(stamps), *stamps)
        entry = struct.pack("<2s10xq20x8s80s", b"A1", len(content), b"CZTIMS", b"TimeStamps")
        append(b"ZISRAWATTACH", struct.pack("<i12x128s112x", len(data), entry) + data)
        attachments = append(b"ZISRAWATTDIR", struct.pack("<i252x", 1) + entry)
    header = b"ZISRAWFILE", 512, 512, 1, 0, directory, metadata, attachments
    struct.pack_into("<16sqqii44xqq4xq", content, 0, *header)
    Path(name).write_bytes(content)


def czi_planes(pixels, axes, **more):
    """Return a tile for each plane of an array whose leading axes are `axes`."""
    return [
        czi_tile(pixels[at], **dict(zip(axes, at, strict=True)), **more)
        for at in np.ndindex(pixels.shape[: len(axes)])
    ]


def czi_channels(*names):
    listed = "".join(f"<Channel Name='{name}'/>" for name in names)
    return f"<Channels>{listed}</Channels>"


_ND2_SCALARS = {bool: (1, "<?"), int: (3, "<I"), float: (6, "<d")}


def _nd2_tree(fields):
    """Return nested fields in Nikon's binary form: for each a type, a name and a value."""
    encoded = b""
    for key, value in fields.items():
        label = (key + "\0").encode("utf-16-le")
        if isinstance(value, dict):
            inner = _nd2_tree(value)
            end = 2 + len(label) + 12 + len(inner)
            code, body = 11, struct.pack("<IQ", len(value), end) + inner + bytes(8 * len(value))
        elif isinstance(value, str):
            code, body = 8, (value + "\0").encode("utf-16-le")
        elif isinstance(value, bytes):
            code, body = 9, struct.pack("<Q", len(value)) + value
        else:
            code, layout = _ND2_SCALARS[type(value)]
            body = struct.pack(layout, value)
        encoded += struct.pack("<BB", code, len(label) // 2) + label + body
    return encoded


def _numbered(items):
    return {f"i{k:010}": item for k, item in enumerate(items)}


def time_loop(count, period=0.0, noted=0.0):
    """Times are in milliseconds: the period that was set, and the mean that the program noted."""
    fields = {"dStart": 0.0, "dPeriod": period, "dDuration": 0.0, "dAvgPeriodDiff": noted}
    return {"eType": 1, "uLoopPars": {"uiCount": count, **fields}}


def phases_loop(*loops):
    phases = _numbered(loop["uLoopPars"] for loop in loops)
    return {"eType": 8, "uLoopPars": {"pPeriod": phases, "pPeriodValid": b"\1" * len(loops)}}


def position_loop(*names):
    points = _numbered({"dPosX": 1.0, "dPosName": name} for name in names)
    return {"eType": 2, "uLoopPars": {"uiCount": len(names), "Points": points}}


def z_loop(count, step=2.0):
    return {"eType": 4, "uLoopPars": {"uiCount": count, "dZStep": step}}


def write_nd2(frames, loops=(), channels=None, micrometres=0.5, times=None, compressed=False):
    """`frames` has the axes (frame, y, x, component). `channels` maps names to their components."""
    count, height, width, components = frames.shape
    channels = channels or {f"Dye {k}": 1 for k in range(components)}
    rows = frames.reshape(count, height, -1).view(np.uint8)
    rows = np.pad(rows, [(0, 0), (0, 0), (0, -rows.shape[2] % 4 * (not compressed))])
    bits = 8 * frames.itemsize
    attributes = {
        **{"uiWidth": width, "uiHeight": height, "uiWidthBytes": rows.shape[2]},
        **{"uiComp": components, "uiBpcInMemory": bits, "uiBpcSignificant": bits},
        **{"uiSequenceCount": count, "eCompression": 0 if compressed else 2},
    }
    probe = {"m_sName": "none"}
    planes = {
        f"a{k}": {"sDescription": name, "uiCompCount": n, "pFluorescentProbe": probe}
        for k, (name, n) in enumerate(channels.items())
    }
    picture = {
        "sPicturePlanes": {"uiCount": len(planes), "sPlaneNew": planes},
        "bCalibrated": bool(micrometres),
        "dCalibration": float(micrometres or 0),
        "dTimeAbsolute": 2460000.0,
    }
    chunks = {
        b"ImageAttributesLV!": _nd2_tree({"SLxImageAttributes": attributes}),
        b"ImageMetadataSeqLV|0!": _nd2_tree({"SLxPictureMetadata": picture}),
    }
    nested = {}
    for loop in reversed(loops):
        nested = loop | ({"ppNextLevelEx": _numbered([nested])} if nested else {})
    if nested:
        chunks[b"ImageMetadataLV!"] = _nd2_tree({"SLxExperiment": nested})
    if times is not None:
        chunks[b"CustomData|AcqTimesCache!"] = np.asarray(times, "<f8").tobytes()
    for k, frame in enumerate(rows):
        data = zlib.compress(frame.tobytes()) if compressed else frame.tobytes()
        chunks[b"ImageDataSeq|%d!" % k] = bytes(8) + data

    with open("in.nd2", "wb") as file:

        def append(name, data):
            place = struct.pack("<QQ", file.tell(), len(data))
            file.write(struct.pack("<IIQ", 0x0ABECEDA, len(name), len(data)) + name + data)
            return place

        append(b"ND2 FILE SIGNATURE CHUNK NAME01!", struct.pack("64s", b"Ver3.0"))
        listing = b"".join(
            name + append(struct.pack("4072s", name), data) for name, data in chunks.items()
        )
        ending = struct.pack("<32sQ", b"ND2 CHUNK MAP SIGNATURE 0000001!", file.tell())
        append(b"ND2 FILEMAP SIGNATURE NAME 0001!", listing + ending)


_LIF_AXES = {  # Leica's number, and a first value, step and unit
    "X": (1, 0, 0.5e-6, "m"),
    "Y": (2, 0, 0.25e-6, "m"),
    "Z": (3, 0, -2e-6, "m"),
    "T": (4, 0, 3, "s"),
    "λ": (5, 500e-9, 10e-9, "m"),
    "M": (10, 0, 1, ""),
}


def lif_image(pixels, axes, luts=("Green", "Red", "Blue"), row_padding=0):
    """Return an image's XML and bytes. `axes` are as stored, and S is blue, green, red."""
    rows = pixels.reshape(*pixels.shape[: axes.index("X")], -1).view(np.uint8)
    rows = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, row_padding)])
    strides = dict(zip(axes, rows.strides[:-1] + pixels.strides[rows.ndim - 1 :], strict=True))
    lengths = dict(zip(axes, pixels.shape, strict=True))
    image = Element("Image")
    description = SubElement(image, "ImageDescription")
    channels, dimensions = (SubElement(description, tag) for tag in ("Channels", "Dimensions"))
    for c, s in np.ndindex(lengths.get("C", 1), lengths.get("S", 1)):
        fields = dict.fromkeys(["Min", "Max", "IsLUTInverted", "BitInc"], 0) | {
            "DataType": int(pixels.dtype.kind == "f"),
            "Resolution": 12 if pixels.dtype == np.uint16 else 8 * pixels.itemsize,
            "ChannelTag": 3 - s if "S" in axes else 0,
            "LUTName": ("Blue", "Green", "Red")[s] if "S" in axes else luts[c],
            "BytesInc": c * strides.get("C", 0) + s * pixels.itemsize,
            "Unit": "",
            "NameOfMeasuredQuantity": "",
        }
        SubElement(channels, "ChannelDescription", {k: str(v) for k, v in fields.items()})
    for axis, (number, origin, step, unit) in _LIF_AXES.items():
        if n := lengths.get(axis):
            fields = {"DimID": number, "NumberOfElements": n, "BytesInc": strides[axis]}
            fields |= {"Origin": origin, "Length": step * (n - 1), "Unit": unit, "BitInc": 0}
            SubElement(dimensions, "DimensionDescription", {k: str(v) for k, v in fields.items()})
    return image, rows.tobytes()


def write_lif(images):
    """`images` maps paths in the file's tree, such as plate/A1, to what `lif_image` returns."""

    def block(head, text, data=b""):
        body = head + b"*" + struct.pack("<I", len(text)) + text.encode("utf-16-le")
        return struct.pack("<2I", 0x70, len(body)) + body + data

    root, blocks = Element("LMSDataContainerHeader", Version="2"), b""
    project = SubElement(SubElement(root, "Element", Name="project"), "Children")
    for path, (image, data) in images.items():
        *folders, name = path.split("/")
        children = project
        for folder in folders:
            children = SubElement(SubElement(children, "Element", Name=folder), "Children")
        element = SubElement(children, "Element", Name=name)
        SubElement(element, "Data").append(image)
        SubElement(element, "Memory", Size=str(len(data)), MemoryBlockID=path)
        blocks += block(b"*" + struct.pack("<Q", len(data)), path, data)
    Path("in.lif").write_bytes(block(b"", tostring(root, "unicode")) + blocks)


def write_dv(pixels, axes, order="<", seconds=None, filters=None, wavelengths=(), integers=8):
    """`axes` are the leading ones as they are stored. `filters` are pairs of wavelengths."""
    lengths, leading = dict(zip(axes, pixels.shape, strict=False)), pixels.shape[:-2]
    notes = np.zeros((*leading, integers + 32), order + "f4")
    for at in np.ndindex(leading):
        index = dict(zip(axes, at, strict=True))
        notes[at][integers + 1] = (seconds or 0) * (index.get("T", 0) + index.get("Z", 0) / 10)
        notes[at][integers + 10 : integers + 12] = filters[index["C"]] if filters else 0
    extended = notes.tobytes() if seconds or filters else b""
    code = next(
        number
        for number, stored in {0: "CTZ", 1: "TZC", 2: "TCZ", 4: "TMCZ"}.items()
        if "".join(axis for axis in stored if axis in axes) == axes
    )
    pixel_type = {"uint8": 0, "int16": 1, "float32": 2, "uint16": 6}[pixels.dtype.name]
    header = bytearray(1024)
    for offset, layout, *values in [
        (0, "4i", *pixels.shape[:-3:-1], np.prod(leading, dtype=int), pixel_type),
        (40, "3f", 0.5, 0.25, 2),
        (92, "iH", len(extended), 0xC0A0),
        (128, "2h", integers, 32),
        (160, "h", 100 * ("M" in axes)),
        (180, "2H", lengths.get("T", 0), code),
        (196, f"{1 + len(wavelengths)}h", lengths.get("C", 1), *wavelengths),
        (880, "i", lengths.get("M", 0)),
    ]:
        struct.pack_into(order + layout, header, offset, *values)
    data = pixels.astype(pixels.dtype.newbyteorder(order)).tobytes()
    Path("in.dv").write_bytes(header + extended + data)
