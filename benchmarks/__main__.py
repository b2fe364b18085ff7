"""Speed, memory and quality, as Markdown tables. Linux only: memory is read from /proc."""

import argparse
import platform
import re
from importlib.metadata import version
from pathlib import Path

from itk_lbr._numerics.threads import default_threads

from . import out_of_core, quality, speed, stages

SECTIONS = {
    "peer": speed.against_the_wheel,
    "others": speed.against_other_libraries,
    "scaling": speed.scaling,
    "start": speed.start_up,
    "stages": stages.by_stage,
    "serial": stages.serial_share,
    "implicit": speed.semi_implicit,
    "psnr": quality.psnr,
    "family": quality.family,
    "zarr": out_of_core.store_to_store,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"all, or {', '.join(SECTIONS)}")
chosen = parser.parse_args().sections or ["peer"]
if unknown := set(chosen) - {"all", *SECTIONS}:
    parser.error(f"no section {unknown.pop()}: choose from all, {', '.join(SECTIONS)}")

processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(
    f"{processor[1] if processor else platform.machine()}, {default_threads()} cores;",
    f"Python {platform.python_version()},",
    ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "itk")),
)


def ticks():
    """The processor time used, and the time that a virtual machine's host gave to others."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


for name in SECTIONS if "all" in chosen else chosen:
    print(f"\n## {name}\n", flush=True)
    before = ticks()
    SECTIONS[name]()
    used, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    if stolen > 0.03 * used:
        print(
            f"\nThe host withheld {stolen / (used + stolen):.0%} of the processor: times are off."
        )
