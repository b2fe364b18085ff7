"""Fit the constants of `denoise` from random ones, and write them to itk_lbr/_fitted.

Every seed is fixed. It needs the extra `fit`, and Debian's packages opencv-doc, mricron-data and
invesalius-examples, installed or unpacked. The dimensions are fitted side by side, each on one
core for about 40 minutes.
"""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .dimension import PARTS, fit


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fit", description=__doc__)
    add = parser.add_argument
    add("--dimensions", type=int, nargs="+", choices=(2, 3), default=(2, 3))
    add("--only", choices=PARTS, help="Keep the other part's constants.")
    add("--root", type=Path, default=Path("/"), help="Where the Debian packages lie.")
    options = parser.parse_args()
    names = [options.only] if options.only else list(PARTS)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the processes that start here
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        list(processes.map(partial(fit, names, options.root), options.dimensions))


if __name__ == "__main__":
    main()
