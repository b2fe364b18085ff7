"""The snake-case functions: one call, and back comes the kind of image that went in."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

from .._engine import Outcome, run
from .._images import produced_by, wrap
from .._methods.base import Method
from .._numerics.workspace import Monitor, rising
from .._parameters import THREADS, bind, parameters_of
from .._progress import itk_progress, progress_bar
from .signatures import (
    annotation,
    explain,
    keyword,
    parameter_section,
    positional,
    present,
    section,
)

IMAGE = (
    "A 2D or 3D image, or a series of them: what `read` returns, a NumPy or Dask array, or an "
    "image of ITK, SimpleITK, nibabel or xarray. It is not changed."
)

OPTIONS = {
    "axes": (
        "str | None",
        'A letter for each axis of the array, such as "TZCYX". Z, Y and X are space, C holds '
        "channels, and T counts frames, which are filtered one by one. If unset, all axes are "
        "space, but for those that the image itself names.",
    ),
    "spacing": (
        "ArrayLike | None",
        "For arrays: the pixel size along each axis of space, in array order.",
    ),
    "channel_axis": ("int | None", "For arrays: the axis that holds colours or components."),
    "has_alpha": (
        "bool | None",
        "Whether the last channel passes through. If unset, it does if it is marked as alpha.",
    ),
    "mask": (
        "Any",
        "An image of the same size, for one frame or for each. Where it is 0, as where the image "
        "is NaN or infinite, pixels stay as they are and affect nothing.",
    ),
    "dtype": ("DTypeLike | None", "The output's pixel type; the input's if unset."),
    "threads": (
        "int | None",
        "Threads to use, which never changes the result. If unset, ITK's setting, "
        "OMP_NUM_THREADS or all cores.",
    ),
    "progress": (
        "bool | Callable[[float], object] | None",
        "True shows a bar. A function is called with the fraction done, from 0 to 1.",
    ),
}

_REPEAT = (
    "Any",
    "A second shot of the same scene with noise of its own, such as the other half of a tilt "
    "series. The result is then the denoised mean of the two, and the noise is measured on their "
    "difference. It must have the image's size and be registered to it.",
)

_GUIDE = (
    "Any",
    "Another image on the same grid, for one frame or for each, with any channels. The edges are "
    "taken from it, once, and none of its values are: Lambda and the scales then refer to it. It "
    "can print its own edges into the result.",
)

_GIVEN_TENSORS = (
    "tensors",
    "Any",
    "An array of shape (*image shape, d, d) in array-axis order, or an ITK or SimpleITK image "
    "of tensors in the physical frame.",
)
_RULE = "eigenvalues_transform", "Callable[[NDArray], ArrayLike]", "The rule for the eigenvalues."

_FILTERED = (
    "filtered",
    "A new image of the kind that was given, with its shape, pixel type and geometry. Lists, Torch "
    "tensors and other array-likes come back as NumPy arrays.",
)
_TENSORS = (
    "tensors",
    "For an array, matrices of the shape (*image shape, d, d) along its axes. For an image with a "
    "geometry, an image of the same kind with their components in the physical frame.",
)

_ITK_NAMES = {
    "number_of_work_units": "threads",
    "mask_image": "mask",
    "guide_image": "guide",
    "input": "image",
    "ttype": "ttype",
    "auto_progress": "auto_progress",
}


def second_arguments(kind: type[Method]) -> list[tuple[str, str, str]]:
    """Return the name, annotation and text of any argument that follows the image."""
    return [_GIVEN_TENSORS] * kind.takes_tensors + [_RULE] * kind.takes_rule


def options_of(kind: type[Method]) -> dict[str, tuple[str, str]]:
    """Return the annotation and text of each keyword that is not one of a method's parameters."""
    others = [("repeat", _REPEAT)] * kind.takes_repeat + [("guide", _GUIDE)] * kind.takes_guide
    return dict(others) | OPTIONS


def _method(defaults: Method, values: dict[str, Any]) -> Method:
    kind = type(defaults)
    settings = {
        key: p.check(values[key]) for key, p in parameters_of(kind).items() if key in values
    }
    if kind.takes_rule:
        settings["transform"] = rule = values["eigenvalues_transform"]
        if not callable(rule):
            raise TypeError(f"eigenvalues_transform must be callable, not {rule!r}")
    return dataclasses.replace(defaults, **settings)


def _progress(name: str, values: dict[str, Any]) -> AbstractContextManager[Any]:
    """It gives the function to report to, or None."""
    progress = values.get("progress")
    if progress is True:
        return progress_bar(name)
    if progress is None or progress is False:
        show = itk_progress(values.get("auto_progress"))
        return nullcontext(show and partial(show, name))
    if not callable(progress):
        raise TypeError(f"progress must be True, False or callable, not {progress!r}")
    return nullcontext(progress)


@contextmanager
def monitoring(name: str, values: dict[str, Any]) -> Iterator[Monitor]:
    """Give the monitor that the keyword `progress` asks for."""
    with _progress(name, values) as progress:
        yield Monitor() if progress is None else Monitor(rising(progress))


def apply(name: str, method: Method, values: dict[str, Any]) -> Outcome:
    """Run a method on `values["image"]`, with any of the `OPTIONS`."""
    given, output_type = produced_by(values["image"]), None
    if values.get("ttype") is not None:
        from .._images.itk_images import template_options, template_types

        output_type = template_types(values["ttype"])[1]
        chosen = {key: value for key, value in values.items() if value is not None}
        values = template_options(given, values["ttype"]) | chosen
    layout = {key: values.get(key) for key in ("spacing", "channel_axis", "has_alpha", "axes")}
    image = wrap(given, **layout, itk_output_type=output_type)
    keys = "mask", "tensors", "repeat", "guide", "dtype"
    options: dict[str, Any] = {key: values.get(key) for key in keys}
    threads = THREADS.check(values.get("threads"))
    with monitoring(name, values) as monitor:
        outcome = run(method, image, threads=threads, monitor=monitor, name=name, **options)
    method.warn_of_shortfall(outcome.frame_reports)
    return outcome


def _on_dask(method: Method) -> str:
    if not method.works_in_blocks():
        return "This method needs each frame in memory, so it refuses a Dask array."
    return (
        "A Dask array is filtered in blocks during the call, through scratch files in Dask's "
        "temporary-directory. The result is a Dask array that reads them."
    )


def function_of(
    defaults: Method, name: str, example: str, papers: Sequence[str] = ()
) -> Callable[..., Any]:
    """The public function for a method. `example` is the arguments of a call that works."""
    kind = type(defaults)
    inputs = [("image", "Any", IMAGE), *second_arguments(kind)]
    parameters = parameters_of(kind)
    options = options_of(kind)
    aliases = {alias: key for alias, key in _ITK_NAMES.items() if key != "guide" or key in options}

    def function(*args: Any, **keywords: Any) -> Any:
        leading = [key for key, _, _ in inputs]
        values = bind(name, leading, [*parameters, *options], aliases, args, keywords)
        for key in leading:
            if values.get(key) is None:
                raise TypeError(f"{name} has no input: {key!r} is missing")
        return apply(name, _method(defaults, values), values).output

    entries = [(key, text) for key, _, text in inputs]
    entries += [(key, explain(parameter)) for key, parameter in parameters.items()]
    entries += [(key, text) for key, (_, text) in options.items()]
    example_shape = (32, 32, 2, 2) if kind.makes_tensors else (32, 32)
    sections = [
        inspect.cleandoc(kind.__doc__ or ""),
        parameter_section(entries),
        parameter_section([_TENSORS if kind.makes_tensors else _FILTERED], "Returns"),
        section("Notes", [_on_dask(defaults)]),
        section("References", [f".. [{k}] {paper}" for k, paper in enumerate(papers, 1)], "   "),
        "Examples\n--------\n>>> import numpy as np, itk_lbr\n"
        ">>> image = np.random.default_rng(0).random((32, 32))\n"
        f">>> itk_lbr.{name}({example}).shape\n{example_shape}",
    ]
    arguments = [positional(key, hint) for key, hint, _ in inputs]
    arguments += [
        keyword(key, annotation(p), getattr(defaults, key)) for key, p in parameters.items()
    ]
    arguments += [keyword(key, hint) for key, (hint, _) in options.items()]
    function.__module__ = "itk_lbr"
    return present(function, name, "\n\n".join(filter(None, sections)), arguments, "Any")
