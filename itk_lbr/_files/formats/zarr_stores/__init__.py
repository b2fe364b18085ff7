"""Zarr arrays and OME-Zarr images. Importing this module needs the `dask` extra."""

import contextlib
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import zarr

from ...._errors import warn
from ...._images import Image, history
from ...._images.axes import letter_of
from ...choice import chosen
from ...pieces import refuse_absurd_size
from ...registry import ZARR_METADATA, holds_zarr
from . import ngff

_READ_SIZE = 2**24  # small chunks are read and written several at a time
_NEW_CHUNK = 128
_ROUND_OFF = 1e-3  # of a pixel: transformations are stored with few digits


@dataclass(frozen=True)
class _Plain:
    array: Any


@dataclass(frozen=True)
class _Ome:
    group: Any
    folder: Path
    root: Path | None  # of a bioformats2raw store that has this image alone


def _lazy(array: Any, size: int = _READ_SIZE) -> Any:
    refuse_absurd_size(array)
    unit = getattr(array, "shards", None) or array.chunks
    chunks = da.core.normalize_chunks("auto", array.shape, size, array.dtype, previous_chunks=unit)
    whole = [max(sizes[0] // n, 1) * n for sizes, n in zip(chunks, unit, strict=True)]
    return da.from_array(array, chunks=tuple(whole), name=False)


def _image_in(path: Path, group: Any, series: str | None) -> _Ome:
    attributes = ngff.inner(group.attrs.asdict())
    if "multiscales" in attributes:
        return _Ome(group, path, None)
    if "bioformats2raw.layout" not in attributes or "plate" in attributes:
        raise ValueError("it is a Zarr group, but not an image: name one inside it")
    images = {
        name: str(child[ngff.levels(child.attrs.asdict())[0]].shape)
        for name, child in sorted(group.groups(), key=lambda item: (len(item[0]), item[0]))
        if "multiscales" in ngff.inner(child.attrs.asdict())
    }
    name = chosen(images, series)
    return _Ome(group[name], path / name, path if len(images) == 1 else None)


def _history_in(node: Any) -> history.History:
    return history.found_in(node.attrs.get(history.KEY))


def _history_of(image: Image) -> dict[str, list[str]]:
    return {history.KEY: list(image.history)} if image.history else {}


def read(path: Path, series: str | None) -> Image:
    if not holds_zarr(path):
        raise ValueError("it is not a Zarr store, or is an unfinished one")
    node = zarr.open(str(path), mode="r")
    if isinstance(node, zarr.Array):
        names = getattr(node.metadata, "dimension_names", None) or node.attrs.get(
            "_ARRAY_DIMENSIONS"
        )
        axes = "".join(map(letter_of, names or [""] * node.ndim))
        return Image(_lazy(node), axes, header=_Plain(node), history=_history_in(node))
    ome = _image_in(path, node, series)
    attributes = ome.group.attrs.asdict()
    array, axes = _lazy(ome.group[ngff.levels(attributes)[0]]), ngff.letters(attributes)
    if len(axes) != array.ndim:
        raise ValueError(f"its axes {axes} do not fit its shape {array.shape}")
    return Image(array, axes, ngff.geometry_of(attributes), ome, history=_history_in(ome.group))


@contextlib.contextmanager
def _metadata_hidden(store: Path) -> Iterator[None]:
    """Zarr reads a missing chunk as zeros, so a store with metadata always looks complete."""
    files = [path for name in ZARR_METADATA for path in store.rglob(name)]
    texts = {path: path.read_bytes() for path in sorted(files, key=lambda path: -len(path.parts))}
    for path in reversed(texts):
        path.unlink()
    yield
    for path, text in texts.items():
        path.write_bytes(text)


def _fill(target: Any, values: Any) -> None:
    da.store(da.asarray(values).rechunk(_lazy(target).chunks), target, lock=False)


def _shrunk(above: Any, shape: tuple[int, ...], sampling: Iterable[tuple[float, float]]) -> Any:
    """The next level of a pyramid, with each pixel where its transformation says. A level that is
    shifted to the centres of blocks has their means, and any other has samples."""
    exact = np.promote_types(above.dtype, np.float32)
    level = _lazy(above, _READ_SIZE * above.dtype.itemsize // exact.itemsize).astype(exact)
    for axis, (first, step) in enumerate(sampling):
        length = level.shape[axis]
        count = max(int(step + _ROUND_OFF), 1) if abs(first) > _ROUND_OFF else 1
        if (shape[axis], first, step) == (length, 0, 1):
            continue
        parts = []
        for offset in np.arange(count) - (count - 1) / 2:
            at = np.clip(first + offset + step * np.arange(shape[axis]), 0, length - 1)
            before = (at + _ROUND_OFF).astype(int)
            part = da.take(level, before, axis)
            if (share := at - before).max() > _ROUND_OFF:  # between pixels
                share = share.astype(exact).reshape(-1, *[1] * (level.ndim - 1 - axis))
                part += share * (da.take(level, np.minimum(before + 1, length - 1), axis) - part)
            parts.append(part)
        level = sum(parts) / count
    return (level if above.dtype.kind == "f" else da.rint(level)).astype(above.dtype)


def _like(source: Any, image: Image, folder: Path) -> Any:
    """An empty array with the same shape, chunks, shards, codecs, names and attributes."""
    metadata = source.metadata
    options = {"compressors": source.compressors or None, "attributes": source.attrs.asdict()}
    if metadata.zarr_format == 2:
        separator = {"name": "v2", "separator": metadata.dimension_separator}
        options |= {"chunk_key_encoding": separator, "order": source.order}
    else:
        options |= {"chunk_key_encoding": metadata.chunk_key_encoding, "shards": source.shards}
        options["dimension_names"] = metadata.dimension_names
    if "type" in image.overridden:
        options["dtype"] = image.dtype
    else:
        options |= {"dtype": source.dtype, "fill_value": source.fill_value}
        options |= {"filters": source.filters or None, "serializer": source.serializer or "auto"}
    return zarr.create_array(
        str(folder),
        shape=source.shape,
        chunks=source.chunks,
        zarr_format=metadata.zarr_format,
        **options,
    )


def _copy_root(root: Path, store: Path) -> None:
    store.mkdir()
    for name in set(ZARR_METADATA) - {".zmetadata"}:
        if (root / name).exists():
            shutil.copyfile(root / name, store / name)
    if (root / "OME").is_dir():
        shutil.copytree(root / "OME", store / "OME")


def _shapes(group: Any) -> list[tuple[int, ...]]:
    return [group[name].shape for name in ngff.levels(group.attrs.asdict())]


def _respace(group: Any, ratios: dict[str, float]) -> None:
    """An image, and the label images that lie on it."""
    if "multiscales" in ngff.inner(attributes := group.attrs.asdict()):
        group.attrs.put(ngff.respaced(attributes, _shapes(group), ratios))
    for _, child in group.groups():
        _respace(child, ratios)


def _write_kept(image: Image, source: _Ome, store: Path) -> None:
    folder = store
    if source.root and not image.overridden:  # its XML describes the pixels
        _copy_root(source.root, store)
        folder = store / source.folder.name
    attributes = ngff.kept(source.group.attrs.asdict(), image) | _history_of(image)
    version, names = source.group.metadata.zarr_format, ngff.levels(attributes)
    group = zarr.create_group(str(folder), zarr_format=version, attributes=attributes)
    for parent in {parent for name in names for parent in Path(name).parents[:-1]}:
        group.require_group(parent.as_posix())
    targets = [_like(source.group[name], image, folder / name) for name in names]
    if (source.folder / "labels").is_dir():
        stale = shutil.ignore_patterns(".zmetadata")
        shutil.copytree(source.folder / "labels", folder / "labels", ignore=stale)
    if "spacing" in image.overridden:
        ratios = np.divide(image.geometry.spacing, ngff.geometry_of(attributes).spacing)
        _respace(group, dict(zip("XYZ", ratios, strict=True)))
    shapes = _shapes(source.group)
    with _metadata_hidden(store):
        _fill(targets[0], image.array)
        for k in range(1, len(targets)):
            sampling = ngff.sampling(attributes, shapes, k)
            _fill(targets[k], _shrunk(targets[k - 1], shapes[k], sampling))


def _write_new(image: Image, store: Path) -> None:
    if image.geometry.is_turned:
        warn("OME-Zarr does not keep the image's direction")
    if isinstance(image.header, _Ome) and (image.header.folder / "labels").is_dir():
        warn("the input's labels are left out, since they have its axes")
    roles = image.present("TCZYX")
    array, group = image.arranged(roles), zarr.create_group(str(store), zarr_format=2)
    group.attrs.update(ngff.new(image, roles) | _history_of(image))
    chunks = [min(image.size(role), _NEW_CHUNK) if role in "ZYX" else 1 for role in roles]
    target = group.create_array(
        "0",
        shape=array.shape,
        dtype=image.dtype,
        chunks=chunks,
        chunk_key_encoding={"name": "v2", "separator": "/"},
    )
    with _metadata_hidden(store):
        _fill(target, array)


def outputs(image: Image, path: Path) -> list[Path]:
    return [path]


def write(image: Image, path: Path) -> None:
    """A plain array stays one, unless the name says .ome.zarr. All else becomes OME-Zarr."""
    header = image.header
    if isinstance(header, _Plain) and not path.name.lower().endswith(".ome.zarr"):
        target = _like(header.array, image, path)
        target.attrs.update(_history_of(image))
        with _metadata_hidden(path):
            _fill(target, image.array)
    elif isinstance(header, _Ome) and "axes" not in image.overridden:
        _write_kept(image, header, path)
    else:
        _write_new(image, path)
