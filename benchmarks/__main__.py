"""Speed, memory and quality, as Markdown tables. Linux only: memory is read from /proc."""

import argparse
import contextlib
import io
import platform
import re
import time
from importlib.metadata import version
from pathlib import Path

from itk_lbr._numerics.threads import default_threads

from . import command, many_cores, out_of_core, quality, schemes, speed, stages

PAGE = Path(__file__).parents[1] / "docs/performance.md"


def machine():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(
        f"{processor[1] if processor else platform.machine()}, {default_threads()} cores;",
        f"Python {platform.python_version()},",
        ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "itk")) + ".",
    )


ON_THE_PAGE = {
    "machine": machine,
    "peer": speed.against_the_wheel,
    "stages": stages.by_stage,
    "threads": speed.two_threads,
    "serial": many_cores.speed_up,
    "cycles": schemes.fast_explicit,
    "drop-ins": speed.drop_ins,
    "channels": speed.channels,
    "memory": speed.memory,
    "start": speed.start_up,
    "command": command.against_a_script,
}
SECTIONS = ON_THE_PAGE | {
    "revision": lambda: speed.against_a_revision(options.revision),
    "others": speed.against_other_libraries,
    "scaling": speed.scaling,
    "implicit": schemes.semi_implicit,
    "psnr": quality.psnr,
    "family": quality.family,
    "zarr": out_of_core.store_to_store,
    "files": out_of_core.files_in_pieces,
}
GROUPS = {"page": list(ON_THE_PAGE), "all": list(SECTIONS)}


def ticks():
    """The processor time used, and the time that a virtual machine's host gave to others."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def rewrite(name, text):
    """Replace the paragraph after the line <!-- name --> of the page."""
    pattern = rf"(?<=<!-- {name} -->\n\n)(.+\n)+"
    PAGE.write_text(re.sub(pattern, lambda _: text, PAGE.read_text("utf-8")), "utf-8")


names = ", ".join([*GROUPS, *SECTIONS])
parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", default=["peer"], help=names)
parser.add_argument("--revision", default="HEAD", help="what the section `revision` compares with")
parser.add_argument("--write", action="store_true", help="put the tables in docs/performance.md")
options = parser.parse_args()
chosen = [name for given in options.sections for name in GROUPS.get(given, [given])]
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"no section {unknown.pop()}: choose from {names}")

for name in dict.fromkeys(["machine", *chosen]):
    print(f"\n## {name}\n", flush=True)
    before, start = ticks(), time.monotonic()
    if options.write:
        with contextlib.redirect_stdout(io.StringIO()) as table:
            SECTIONS[name]()
        print(table.getvalue(), end="")
        rewrite(name, table.getvalue())
    else:
        SECTIONS[name]()
    used, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    withheld = f"; the host withheld {stolen / (used + stolen or 1):.0%}, so times are off"
    if name != "machine":
        print(f"\n({time.monotonic() - start:.0f} s{withheld * (stolen > 0.03 * used)})")
