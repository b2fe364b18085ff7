"""A data set in an HDF5 file, through h5py. Images in ITK's own layout are left to ITK."""

import importlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _memory
from ..._images import Image, history
from ..._images.axes import UNKNOWN, letter_of
from ..._images.geometry import Geometry
from .. import limits, pieces, staging
from ..choice import chosen
from ..failures import installed, require
from . import ITK, npy

_ELEMENT_SIZE = "element_size_um"  # z, y and x, as Fiji and ilastik give them
_FIRST_PLUGIN, _LZF = 256, 32000  # the codes of filters. h5py has LZF built in
_WITHOUT_SETTINGS = (307, 32004, 32015)  # bzip2, LZ4 and Zstandard need none
_OF_THE_TYPE = ("_FillValue", "valid_range", "valid_min", "valid_max", "actual_range")
_REFERENCES = ("DIMENSION_LIST", "REFERENCE_LIST")  # they point into the input


@dataclass(frozen=True)
class Header:
    path: Path
    name: str
    other_bytes: int  # what the rest of the file takes


def _images(tree: Any) -> dict[str, str]:
    found = {}

    def note(name: str, node: Any) -> None:
        if getattr(node, "ndim", 0) >= 2 and node.dtype.kind in "biufc":
            found["/" + name] = f"{node.dtype} {node.shape}"

    tree.visititems(note)
    return found


def _axes(data: Any) -> str:
    # Not through `data.dims`: HDF5 crashes there on labels that are stored with a fixed length.
    labels = np.ravel(data.attrs.get("DIMENSION_LABELS", ()))
    names = [
        label.decode("latin-1") if isinstance(label, bytes) else str(label) for label in labels
    ]
    if "axistags" in data.attrs:
        names = [axis["key"] for axis in json.loads(data.attrs["axistags"])["axes"]]
    letters = "".join(map(letter_of, names))
    return letters if len(letters) == data.ndim else UNKNOWN * data.ndim


def _files(data: Any) -> tuple[Path, ...]:
    home = Path(data.file.filename)
    names = [source.file_name for source in data.virtual_sources()] if data.is_virtual else []
    names += [name for name, *_ in data.external or ()]
    return (home, *(folder / name for name in names for folder in (home.parent, Path())))


def _plugin_filters(data: Any) -> dict[int, tuple[int, ...]]:
    """Their codes and settings."""
    pipeline = data.id.get_create_plist()
    filters = map(pipeline.get_filter, range(pipeline.get_nfilters()))
    return {
        code: values for code, _, values, _ in filters if code >= _FIRST_PLUGIN and code != _LZF
    }


def _pixels(data: Any) -> NDArray:
    import h5py

    _memory.require(data.nbytes, data.shape)
    if (filters := _plugin_filters(data)) and installed("hdf5plugin"):
        importlib.import_module("hdf5plugin")  # it registers Blosc, LZ4, Zstandard and others
    for code, settings in filters.items():
        if not h5py.h5z.filter_avail(code):
            raise ImportError(
                f"its compression (filter {code}) needs a plugin: install hdf5plugin, or convert "
                "it with h5repack where it was written"
            )
        if not settings and code not in _WITHOUT_SETTINGS:  # the plugin would crash
            raise ValueError(f"it is damaged: its compression (filter {code}) has no settings")
    try:
        return data[...]
    except OSError as failure:
        if "filter" in str(failure):
            raise OSError("it is damaged: its compressed values cannot be decoded") from failure
        raise


def read(path: Path, series: str | None) -> Image:
    if not installed("h5py"):
        try:
            return ITK.module.read(path, series)
        except OSError:
            require("hdf5", "h5py")
    import h5py

    with h5py.File(path, "r") as tree:
        if "ITKImage" in tree and series is None:
            return ITK.module.read(path, series)
        if not (series and isinstance(data := tree.get(series), h5py.Dataset)):
            data = tree[chosen(_images(tree), series, "data sets")]
        geometry = Geometry()
        if len(sizes := data.attrs.get(_ELEMENT_SIZE, ())) >= 2:
            geometry = Geometry.from_sizes([(size, "um") for size in sizes[::-1]])
        others = data.file.id.get_filesize() - min(data.id.get_storage_size(), data.nbytes)
        header = Header(Path(data.file.filename), data.name, max(others, 0))
        made_by = history.found_in(data.attrs.get(history.KEY))
        return Image(_pixels(data), _axes(data), geometry, header, _files(data), history=made_by)


def _is_plain(image: Image) -> bool:
    """Other images get ITK's layout, which holds their geometry."""
    return isinstance(image.header, Header | npy.Header) and installed("h5py")


def _copy_attributes(source: Any, target: Any) -> None:
    for name in set(source.attrs) - set(_REFERENCES):
        target.attrs.create(name, source.attrs[name], dtype=source.attrs.get_id(name).dtype)


def _copy_around(source: Any, target: Any, way: list[str]) -> None:
    """Copy everything but the data set at the end of `way`."""
    import h5py

    _copy_attributes(source, target)
    for name in set(source) - {way[0]}:
        link = source.get(name, getlink=True)
        if isinstance(link, h5py.HardLink):
            source.copy(name, target)
        else:
            target[name] = link
    if way[1:]:
        _copy_around(source[way[0]], target.create_group(way[0]), way[1:])


def _relink(source: Any, target: Any, name: str) -> None:
    """Copying group by group parts the names of one data set, as NeXus has them, and leaves
    dimension scales pointing into the input."""
    import h5py

    paths: list[str] = []
    source.visit_links(paths.append)
    first_names = {source[name]: name}
    for path in paths:
        is_hard = isinstance(source.get(path, getlink=True), h5py.HardLink)
        if is_hard and isinstance(source[path], h5py.Dataset):
            first = first_names.setdefault(source[path], "/" + path)
            if target[first] != target[path]:
                del target[path]
                target[path] = target[first]
    for path in first_names.values():
        for attribute in set(_REFERENCES) & set(target[path].attrs):
            del target[path].attrs[attribute]
    for data, path in first_names.items():
        for axis, scales in enumerate(data.attrs.get("DIMENSION_LIST", ())):
            for scale in filter(None, scales):
                target[path].dims[axis].attach_scale(target[first_names[source[scale]]])


def outputs(image: Image, path: Path) -> list[Path]:
    return [path] if _is_plain(image) else ITK.module.outputs(image, path)


def write(image: Image, path: Path) -> None:
    if not _is_plain(image):
        return ITK.module.write(image, path)
    import h5py

    header, array = image.header, pieces.in_memory(image.array)
    others = header.other_bytes if isinstance(header, Header) else 0
    staging.require_room(path, array.nbytes + others)
    with h5py.File(path, "w") as tree:
        if isinstance(header, Header):
            with h5py.File(header.path, "r") as source:
                _copy_around(source, tree, header.name.strip("/").split("/"))
                given = source[header.name]
                # A scale-offset filter counts digits of floats, but bits of integers.
                retyped: dict[str, Any] = {
                    "dtype": image.dtype,
                    "scaleoffset": None,
                    "fillvalue": None,
                }
                changes = retyped if "type" in image.overridden else {}
                if _plugin_filters(given):  # some are lossy, and others can only be read
                    changes |= {"compression": "gzip", "compression_opts": None}
                data = tree.create_dataset_like(header.name, given, data=array, **changes)
                _copy_attributes(given, data)
                for name in _OF_THE_TYPE if "type" in image.overridden else ():
                    data.attrs.pop(name, None)
                _relink(source, tree, header.name)
        else:
            data = tree.create_dataset("data", data=array)
        if image.history:
            data.attrs[history.KEY] = history.joined(image.history)
        if "spacing" in image.overridden:
            if _ELEMENT_SIZE in data.attrs:
                data.attrs[_ELEMENT_SIZE] = image.geometry.spacing[
                    : len(data.attrs[_ELEMENT_SIZE])
                ][::-1]
            else:
                limits.warn_of_lost_geometry(path.name)
    return None
