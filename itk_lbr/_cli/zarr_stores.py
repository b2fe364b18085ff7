"""Zarr arrays and OME-Zarr images. Importing this module needs the `dask` extra."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import zarr

from .._errors import warn
from . import staging
from .volume import ZARR_METADATA, Volume

_READ_SIZE = 2**24  # small chunks are read and written several at a time


@dataclass(frozen=True)
class _Plain:
    array: Any
    channel_axis: int | None


@dataclass(frozen=True)
class _Ome:
    multiscales: Any
    version: str


def _lazy(array: Any) -> Any:
    unit = getattr(array, "shards", None) or array.chunks
    chunks = da.core.normalize_chunks(
        "auto", array.shape, _READ_SIZE, array.dtype, previous_chunks=unit
    )
    whole = [max(sizes[0] // n, 1) * n for sizes, n in zip(chunks, unit, strict=True)]
    return da.from_array(array, chunks=tuple(whole), name=False)


def _volume_dims(dims: list[str]) -> list[str]:
    """OME's names for the axes of `Volume.pixels`."""
    return [*"tzyx"[0 if "t" in dims else 1 if "z" in dims else 2 :], "c"]


def _rearranged(array: Any, dims: list[str], wanted: list[str]) -> Any:
    """Axes that only one of the two lists names have length 1."""
    array = array[tuple(slice(None) if dim in wanted else 0 for dim in dims)]
    dims = [dim for dim in dims if dim in wanted]
    missing = [dim for dim in wanted if dim not in dims]
    return array[(None,) * len(missing)].transpose([(missing + dims).index(dim) for dim in wanted])


def _read_ome(path: Path, group: Any) -> Volume:
    import ngff_zarr

    attributes = dict(group.attrs).get("ome", group.attrs)
    if "multiscales" not in attributes:
        raise ValueError(f"{path} is a Zarr group, but not an image: name one inside it")
    multiscales = ngff_zarr.from_ngff_zarr(str(path))
    image, dims = multiscales.images[0], list(multiscales.images[0].dims)
    if not {"y", "x"} <= set(dims) <= set("tczyx"):
        raise ValueError(f"the axes of {path} must be among t, c, z, y and x, not {dims}")
    if "labels" in group:
        warn(f"the labels in {path} are not copied to the output")
    axes = _volume_dims(dims)
    return Volume(
        _rearranged(_lazy(group[multiscales.metadata.datasets[0].path]), dims, axes),
        tuple(float(image.scale.get(dim, 1)) for dim in axes[:-1]),
        np.eye(len(axes) - 1),
        np.array([image.translation.get(dim, 0.0) for dim in axes[:-1]]),
        source=_Ome(multiscales, attributes.get("version", "0.4")),
    )


def read(path: Path, spacing: list[float] | None, channel_axis: int | None) -> Volume:
    if not any((path / name).exists() for name in ZARR_METADATA):
        raise ValueError(f"{path} is not a Zarr store, or is an unfinished one")
    node = zarr.open(str(path), mode="r")
    if isinstance(node, zarr.Group):
        if spacing or channel_axis is not None:
            raise ValueError("--spacing and --channel-axis are not for OME-Zarr, which has both")
        return _read_ome(path, node)
    array = _lazy(node)
    pixels = array[..., None] if channel_axis is None else da.moveaxis(array, channel_axis, -1)
    ndim = pixels.ndim - 1
    if spacing and len(spacing) != min(ndim, 3):
        raise ValueError(f"--spacing needs {min(ndim, 3)} numbers for the shape {node.shape}")
    full = (*[1.0] * ndim, *(spacing or ()))[-ndim:]
    return Volume(pixels, full, np.eye(ndim), np.zeros(ndim), source=_Plain(node, channel_axis))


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
    da.store(values.rechunk(_lazy(target).chunks), target, lock=False)


def _shrunk(level: Any, shape: tuple[int, ...], centred: bool) -> Any:
    """The next level of a pyramid: block means if it is `centred` on blocks, else samples."""
    factors = [max(round(n / m), 1) for n, m in zip(level.shape, shape, strict=True)]
    sizes = [m * factor for m, factor in zip(shape, factors, strict=True)]
    missing = [(0, max(size - n, 0)) for size, n in zip(sizes, level.shape, strict=True)]
    level = da.pad(level, missing, mode="edge")[tuple(map(slice, sizes))]
    if not centred:
        return level[tuple(slice(None, None, factor) for factor in factors)]
    means = da.coarsen(np.mean, level, dict(enumerate(factors)))
    return (means if level.dtype.kind == "f" else da.rint(means)).astype(level.dtype)


def _new_multiscales(volume: Volume) -> _Ome:
    import ngff_zarr

    axes = [*"tzyx"[-len(volume.shape) :], "c"]
    dims = [dim for dim in "tczyx" if dim in axes and (dim != "c" or volume.pixels.shape[-1] > 1)]
    image = ngff_zarr.NgffImage(
        _rearranged(volume.pixels, axes, dims),
        dims,
        dict(zip(axes[:-1], volume.spacing, strict=True)),
        dict(zip(axes[:-1], volume.origin.tolist(), strict=True)),
    )
    if not np.allclose(volume.direction, np.eye(len(volume.shape))):
        warn("OME-Zarr does not keep the image's direction")
    return _Ome(ngff_zarr.to_multiscales(image, scale_factors=[], cache=False), "0.4")


def _write_ome(volume: Volume, store: Path) -> None:
    import ngff_zarr

    source = volume.source if isinstance(volume.source, _Ome) else _new_multiscales(volume)
    images = [
        dataclasses.replace(image, data=image.data.astype(volume.pixels.dtype))
        for image in source.multiscales.images
    ]
    multiscales = dataclasses.replace(source.multiscales, images=images)
    ngff_zarr.to_ngff_zarr(str(store), multiscales, version=source.version, metadata_only=True)
    targets = [
        zarr.open_array(str(store / d.path), mode="r+") for d in multiscales.metadata.datasets
    ]
    dims = list(images[0].dims)
    with _metadata_hidden(store):
        _fill(targets[0], _rearranged(volume.pixels, _volume_dims(dims), dims))
        for k in range(1, len(targets)):
            centred = images[k].translation != images[0].translation
            _fill(targets[k], _shrunk(_lazy(targets[k - 1]), targets[k].shape, centred))


def _write_plain(volume: Volume, source: _Plain, store: Path) -> None:
    axis, like = source.channel_axis, source.array
    values = volume.pixels[..., 0] if axis is None else da.moveaxis(volume.pixels, -1, axis)
    options = {"shape": like.shape, "chunks": like.chunks, "dtype": values.dtype}
    target = zarr.open_array(str(store), mode="w", zarr_format=like.metadata.zarr_format, **options)
    target.attrs.update(dict(like.attrs))
    with _metadata_hidden(store):
        _fill(target, values)


def write(volume: Volume, output: Path) -> None:
    """A plain array stays one, unless the name says .ome.zarr. All else becomes OME-Zarr."""
    volume = dataclasses.replace(volume, pixels=da.asarray(volume.pixels))
    with staging.folder_beside(output) as folder:
        store = folder / "store"
        if isinstance(volume.source, _Plain) and not output.name.lower().endswith(".ome.zarr"):
            _write_plain(volume, volume.source, store)
        else:
            _write_ome(volume, store)
        staging.put_in_place(store, output)
