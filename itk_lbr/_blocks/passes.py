"""Each method's loop again, as passes over blocks with reductions between them."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from .._images import tensor_fields
from .._images.layout import Layout
from .._images.levels import power_of_two_above
from .._methods.anisotropic import Anisotropic
from .._methods.base import Method, Reports
from .._methods.gradient_anisotropic import GradientAnisotropic
from .._methods.linear import Linear
from .._methods.stepping import Scheme, Steps
from .._methods.structure_tensor import StructureTensor
from .._numerics import gaussians
from .._numerics.stencils import Stencils
from .._numerics.structure import Traces
from .._run import pixel_name
from .block import Block
from .job import Job
from .store import Store

Build = Callable[[Block], Stencils]

_GAUSSIAN_TAIL = 1e-6  # what the halo leaves out of a Gaussian
_WIDEST_STEP_HALO = 50  # beyond this, another pass costs less than a wider halo


def _save_structure(method: StructureTensor | Anisotropic, store: Store, block: Block) -> Traces:
    work = block.load_image()
    planes = work.grid.planes(store.planes)
    method.structure(work, planes)
    block.save(store, planes)
    block.clear_halo(planes)
    return Traces.of(work, planes)


def _structure(method: StructureTensor | Anisotropic, job: Job) -> tuple[Store, Traces]:
    grid = job.grid
    scales = [method.noise_scale / grid.length, method.feature_scale / grid.length]
    if job.state.inside:
        scales.append(gaussians.extension_scale(grid, scales[0]))
    halo = tuple(sum(gaussians.reach(s / h, _GAUSSIAN_TAIL) for s in scales) for h in grid.spacing)
    store, parts = job.produce(grid.tensor_size, halo, partial(_save_structure, method))
    return store, Traces(
        max(p.largest for p in parts), math.fsum(p.total for p in parts), job.count
    )


def _measure(build: Build, block: Block) -> tuple[float, tuple[int, ...]]:
    stencils = build(block)
    return float(stencils.diagonal()[block.core].max()), stencils.reach


def _survey(job: Job, build: Build) -> tuple[float, tuple[int, ...]]:
    """The largest diagonal and the longest offsets. The first needs a halo of the second."""
    halo = tuple(math.ceil(12 / h) for h in job.grid.spacing)  # enough at Alpha 0.01
    while True:
        diagonals, reaches = zip(*job.each_block(halo, partial(_measure, build)), strict=True)
        reach = tuple(map(max, zip(*reaches, strict=True)))
        if all(r <= width for r, width in zip(reach, halo, strict=True)):
            return max(diagonals), reach
        halo = tuple(map(max, reach, halo))


def _save_steps(build: Build, dt: float, count: int, store: Store, block: Block) -> None:
    work, stencils = block.load_image(), build(block)
    with stencils.stepping(dt) as step:
        for _ in range(count):
            step()
    block.save(store, work.u)


def _take(
    job: Job, build: Build, steps: Steps, reach: tuple[int, ...], report: Callable[[float], object]
) -> None:
    most = max(_WIDEST_STEP_HALO // max(*reach, 1), 1)
    passes, done = -(-steps.count // most), 0
    for k in range(passes):
        count = steps.count * (k + 1) // passes - done
        job.advance(tuple(count * r for r in reach), partial(_save_steps, build, steps.dt, count))
        done += count
        report(done / steps.count)


def _structure_tensor(method: StructureTensor, job: Job) -> Reports:
    store, traces = _structure(method, job)
    unit, reports = method.scaling(job.state.levels.unit / job.grid.length, lambda: traces)
    job.result_tensors = store, unit
    return reports


def _from_structure(method: Anisotropic, store: Store, traces: Traces, block: Block) -> Stencils:
    stencils = Stencils(block.work, block.load(store))
    stencils.build(method.from_structure(block.work, stencils.tensors, lambda: traces))
    return stencils


def _anisotropic(method: Anisotropic, job: Job) -> Reports:
    remaining = method.diffusion_time
    while remaining > 0:
        store, traces = _structure(method, job)
        build = partial(_from_structure, method, store, traces)
        diagonal, reach = _survey(job, build)
        steps = method.plan_update(job.grid, remaining, partial(float, diagonal))

        def report(share: float, left: float = remaining, time: float = steps.time) -> None:
            job.monitor.progress(1 - (left - share * time) / method.diffusion_time)

        report(0.4)  # about what the two passes so far cost
        _take(job, build, steps, reach, lambda share: report(0.4 + 0.6 * share))
        store.delete()
        remaining -= steps.time
    return {}


def _given_tensors(store: Store, layout: Layout, block: Block) -> tuple[Any, tensor_fields.Namer]:
    planes, d = block.work.grid.view(block.load(store)), len(layout.shape)

    def name(index: tuple[int, ...]) -> str:
        return pixel_name(
            layout, tuple(i + r.start for i, r in zip(index, block.region, strict=True))
        )

    return {divmod(k, d): plane for k, plane in enumerate(planes)}, name


def _largest_given(store: Store, layout: Layout, block: Block) -> float:
    return tensor_fields.largest_entry(block.work, *_given_tensors(store, layout, block))


def _from_given(store: Store, layout: Layout, largest: float, block: Block) -> Stencils:
    entries, name = _given_tensors(store, layout, block)
    tensors = tensor_fields.read_tensors(block.work, entries, layout.selection(), largest, name)
    del entries
    stencils = Stencils(block.work, tensors.planes)
    stencils.build()
    return stencils


def _linear(method: Linear, job: Job) -> Reports:
    given = job.given_tensors, job.layout
    largest = max(job.each_block((0,) * job.grid.ndim, partial(_largest_given, *given)))
    build = partial(_from_given, *given, largest)
    diagonal, reach = _survey(job, build)
    steps = method.plan_run(job.grid, lambda: diagonal, power_of_two_above(largest))
    _take(job, build, steps, reach, job.monitor.progress)
    job.given_tensors.delete()
    return method.report(steps)


def _save_iterations(
    method: GradientAnisotropic,
    mean_square: float,
    parts: int,
    count: int,
    store: Store,
    block: Block,
) -> float:
    """Returns the block's share of the next measurement, which saves a pass."""
    work = block.load_image()
    for _ in range(count):
        method.step(work, mean_square, parts)
    block.save(store, work.u)
    block.clear_halo(work.links)
    return method.sum_squared_gradient(work)


def _gradient_anisotropic(method: GradientAnisotropic, job: Job) -> Reports:
    if method.enhancement is not None:
        lbr, job.grid = method.as_lbr(job.grid), dataclasses.replace(job.grid, length=1.0)
        job.state = dataclasses.replace(job.state, grid=job.grid)
        return _anisotropic(lbr, job)
    parts = method.split(job.grid)
    total, done, mean_square, count = parts * method.number_of_iterations, 0, 0.0, 0
    while done < total:  # the first pass takes no step, and only measures
        task = partial(_save_iterations, method, mean_square, parts, count)
        shares = job.advance((count + 1,) * job.grid.ndim, task)
        done += count
        job.monitor.progress(done / total)
        if done % parts == 0 and method.measures_at(done // parts):
            mean_square = math.fsum(shares) / max(job.count, 1)
        count = 1
        while count < min(total - done, _WIDEST_STEP_HALO // 4) and not (
            (done + count) % parts == 0 and method.measures_at((done + count) // parts)
        ):
            count += 1
    return {}


_DRIVERS: dict[type, Callable[[Any, Job], Reports]] = {
    StructureTensor: _structure_tensor,
    Anisotropic: _anisotropic,
    Linear: _linear,
    GradientAnisotropic: _gradient_anisotropic,
}


def driver_for(name: str, method: Method) -> Callable[[Any, Job], Reports]:
    if getattr(method, "scheme", None) is Scheme.SemiImplicit:
        raise TypeError("the SemiImplicit scheme does not work in blocks, on Dask arrays or Zarr")
    for kind, driver in _DRIVERS.items():
        if isinstance(method, kind):
            return driver
    raise TypeError(
        f"{name} does not work in blocks, on Dask arrays or Zarr. Load the image first if it fits "
        "in memory, or use coherence-enhancing or gradient anisotropic diffusion"
    )
