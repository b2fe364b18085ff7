"""`orientation`, and the maps that it returns."""

from __future__ import annotations  # so that they show as they are written

import dataclasses
import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine import Outcome
from .._images import Image, library_of, wrap
from .._images.eigensystems import Eigensystems
from .._images.history import Step
from .._images.maps import map_on
from .._methods.orientation import OrientationTensors
from .._parameters import parameters_of, whole_number
from . import directions
from .functions import IMAGE, OPTIONS, apply
from .signatures import parameter_section


def _ratio(part: Any, whole: Any) -> Any:
    """Return a share between 0 and 1, which is 0 where the image is flat."""
    return (part / np.maximum(whole, np.finfo(whole.dtype).tiny)).clip(0, 1)


class Orientation:
    """The local orientation of an image. Each map is of the image's kind, and made when first used.

    The eigenvalues are l1 ≤ l2 (≤ l3). Vectors have their components last: in the order of the axes
    for an array, and as x, y, z in the physical frame (ITK's) for an image with a geometry. A
    vector and its negative mean the same. Where the image is flat or masked out, every map is 0.
    """

    def __init__(self, _source: Image, _outcome: Outcome, _step: Step) -> None:
        self._source, self._found, self._step = _source, Eigensystems.of(_outcome.output), _step
        # The eigenvalues are kept as shares of these, so that no grey levels can overflow them.
        means = [reports["MeanEnergy"] for reports in _outcome.frame_reports]
        self._mean_energies = np.reshape(means, _source.series_shape + (1,) * len(_source.space))

    def _image(self, values: Any) -> Any:
        return map_on(self._source, values, self._step)

    def _vectors(self, name: str) -> Any:
        """Return the directions or the normals in the physical frame, listed from z to x."""
        found, matrix = self._found, self._source.direction
        if name == "direction":
            return directions.turned(matrix[:, found.axes], found.along)
        if name == "normal":
            return directions.turned(np.linalg.inv(matrix).T[:, found.axes], found.across)
        raise ValueError(f'of must be "direction" or "normal", not {name!r}')

    def _vector_image(self, name: str) -> Any:
        vectors = self._vectors(name)
        return self._image(vectors if self._source.adapter.is_plain else vectors[::-1])

    def _in_own_dimension(self, name: str) -> Any:
        """Return vectors with a component for each eigenvalue. A slice has its own frame."""
        vectors, found = self._vectors(name), self._found
        if len(vectors) == self.dimension:
            return vectors
        return found.along if name == "direction" else found.across

    def _values_in(self, dimension: int, name: str) -> Any:
        if dimension != self.dimension:
            raise AttributeError(
                f"{name} is for {dimension}D images, and this is {self.dimension}D"
            )
        return self._found.values

    def _in_grey_levels(self, values: Any) -> Any:
        means, limits = self._mean_energies, np.finfo(values.dtype)
        if means.max() > limits.max * limits.eps:  # which leaves room for pixels far above the mean
            raise OverflowError(f"the energy is too large for {values.dtype}: rescale the image")
        return self._image(values * means.astype(values.dtype))

    def _clarity(self, name: str) -> Any:
        """Return how far a vector's eigenvalue lies from the next, from 0 to 1."""
        values = self._found.values
        if self.dimension == 2:
            return self._coherence()
        return _ratio(
            values[1] - values[0] if name == "direction" else values[2] - values[1], values[2]
        )

    def _coherence(self) -> Any:
        values = self._found.values
        return _ratio(values[-1] - values[0], values[-1] + values[0])

    @property
    def dimension(self) -> int:
        """2 or 3. A volume of one slice counts as 2."""
        return len(self._found.axes)

    @cached_property
    def direction(self) -> Any:
        """Unit vectors along the structure, in which the image changes least."""
        return self._vector_image("direction")

    @cached_property
    def normal(self) -> Any:
        """Unit vectors across the structure, in which the image changes most."""
        return self._vector_image("normal")

    @cached_property
    def eigenvalues(self) -> Any:
        """The structure tensor's eigenvalues, increasing, in (grey levels per unit length)²."""
        return self._in_grey_levels(self._found.values)

    @cached_property
    def energy(self) -> Any:
        """The sum of the eigenvalues, which is the local mean of the squared gradient."""
        return self._in_grey_levels(self._found.values.sum(0))

    @cached_property
    def coherence(self) -> Any:
        """(largest - smallest) / (largest + smallest) eigenvalue: 0 if isotropic, 1 if aligned."""
        return self._image(self._coherence())

    @cached_property
    def angle(self) -> Any:
        """In 2D, the angle of `direction` from the x axis towards the y axis, 0 to 180 degrees."""
        self._values_in(2, "angle")
        return self._image(directions.angle(self._in_own_dimension("direction")))

    @cached_property
    def linearity(self) -> Any:
        """In 3D, (l2 - l1) / l3. It is near 1 in fibres, where `direction` is well defined."""
        self._values_in(3, "linearity")
        return self._image(self._clarity("direction"))

    @cached_property
    def planarity(self) -> Any:
        """In 3D, (l3 - l2) / l3. It is near 1 in sheets, where `normal` is well defined."""
        self._values_in(3, "planarity")
        return self._image(self._clarity("normal"))

    def colours(self, of: Literal["direction", "normal"] = "direction") -> Any:
        """Return an RGB image of bytes that is dark where the direction is unclear or faint.

        In 2D the hue is the angle: red along x, and cyan along y. In 3D red, green and blue are the
        parts along x, y and z, as in diffusion MRI. The brightness is the coherence, or in 3D the
        linearity or planarity, and fades where the energy is below its mean.
        """
        vectors, energy = self._in_own_dimension(of), self._found.values.sum(0)
        brightness = 255 * self._clarity(of) * np.sqrt(energy.clip(0, 1))
        return self._image(np.rint(directions.hues(vectors) * brightness).astype(np.uint8))

    def histogram(
        self,
        bins: int = 36,
        *,
        of: Literal["direction", "normal"] = "direction",
        weight: Literal["energy", "coherence"] = "energy",
    ) -> tuple[NDArray[Any], ...]:
        """Return each direction's share of each frame, and then the edges of the bins in degrees.

        In 2D that is `shares, angles`. In 3D it is `shares, azimuths, elevations`, with bins of
        equal area on the half of the sphere where z is not negative. A pixel counts by its
        coherence (in 3D, linearity or planarity) times its energy, or with `weight="coherence"` by
        the first alone, so that faint structures count as much as bright ones.
        """
        if weight not in ("energy", "coherence"):
            raise ValueError(f'weight must be "energy" or "coherence", not {weight!r}')
        vectors, weights = self._in_own_dimension(of), self._clarity(of)
        if weight == "energy":
            weights = weights * self._found.values.sum(0)
        edges = directions.bin_edges(_BINS.check(bins), self.dimension)
        series = self._source.series_shape
        sums = [
            directions.summed(vectors[(slice(None), *index)], weights[index], edges)
            for index in np.ndindex(series)
        ]
        shares = np.array([frame / (frame.sum() or 1) for frame in sums])
        return shares.reshape(series + shares.shape[1:]), *edges

    def __repr__(self) -> str:
        image = self._source
        lazy = ", lazy" if library_of(image.array) == "dask" else ""
        shape = image.series_shape + image.frame_shape
        return f"<itk_lbr.Orientation in {self.dimension}D, of shape {shape}{lazy}>"


_BINS = dataclasses.replace(whole_number(36, "The number of bins.", most=3600), name="bins")


def orientation(
    image: Any,
    *,
    noise_scale: float | None = None,
    feature_scale: float | None = None,
    axes: str | None = None,
    spacing: ArrayLike | None = None,
    channel_axis: int | None = None,
    has_alpha: bool | None = None,
    mask: Any = None,
    threads: int | None = None,
    progress: bool | Callable[[float], object] | None = None,
) -> Orientation:
    """Find the direction of fibres, ridges or sheets at each pixel, and how clear it is.

    This is the eigen-analysis of the structure tensor, summed over the channels. Its Gaussians
    have no negative lobes, so no eigenvalue is negative and the coherence lies between 0 and 1. A
    Dask array is read in blocks during the call, and gives maps that are Dask arrays.

    {parameters}

    Returns
    -------
    Orientation
        It has the maps, a picture in colour, and a histogram.

    Examples
    --------
    >>> import numpy as np, itk_lbr
    >>> y, x = np.mgrid[:64, :64]
    >>> found = itk_lbr.orientation(np.sin((y - x) / 2))
    >>> round(float(found.angle[32, 32])), round(float(found.coherence[32, 32]), 2)
    (45, 1.0)
    """
    given = locals()
    method = OrientationTensors(**{key: p.check(given[key]) for key, p in _PARAMETERS.items()})
    source = wrap(image, spacing, channel_axis, has_alpha, axes)
    options = {key: given[key] for key in ("mask", "threads", "progress")}
    outcome = apply("orientation", method, options | {"image": source})
    step = Step(
        "orientation", method, len(source.space), inputs={} if mask is None else {"mask": None}
    )
    return Orientation(source, outcome, step)


_PARAMETERS = parameters_of(OrientationTensors)
_SECTION = parameter_section(
    [
        ("image", IMAGE),
        *((key, parameter.help) for key, parameter in _PARAMETERS.items()),
        *((key, text) for key, (_, text) in OPTIONS.items() if key != "dtype"),
    ]
)
orientation.__doc__ = inspect.cleandoc(orientation.__doc__ or "").format(parameters=_SECTION)
