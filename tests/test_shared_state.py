"""Threads and forks leave the process as they found it."""

import logging
import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from files import grey, in_a_folder_of_its_own, same  # noqa: F401
from support import run_python

import itk_lbr
from itk_lbr._files.failures import ignoring_warnings_of, logged


@pytest.mark.parametrize("name", ["{}.mha", "{}.mrc", "{}.dcm", "slices{}"])
def test_files_on_several_threads_leave_standard_error_and_warnings_alone(name):
    image = grey((3, 20, 22))[0 if name.endswith("dcm") else ...]

    def job(k):
        itk_lbr.write(image, name.format(k))
        same(itk_lbr.read(name.format(k)).array.squeeze(), image)

    job(0)
    filters, own = list(warnings.filters), os.dup(2)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(job, range(1, 33)))
        assert os.path.sameopenfile(2, own) and warnings.filters == filters
    finally:
        os.dup2(own, 2)
        os.close(own)


def test_blocks_that_ignore_warnings_may_end_in_any_order():
    filters, first, second = list(warnings.filters), *map(ignoring_warnings_of, "ab")
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None), second.__exit__(None, None, None)
    assert warnings.filters == filters


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_for_a_thread_that_is_loading_kernels():
    run_python(
        """
        import multiprocessing, os, threading, numpy, itk_lbr
        from itk_lbr._simd import cache

        image = numpy.random.default_rng(0).random((32, 32), "f4")
        loading, forking = threading.Event(), threading.Event()
        os.register_at_fork(before=forking.set)

        usual = cache.KernelCache.load_overload

        def load(*arguments):  # this runs under Numba's lock
            loading.set()
            assert forking.wait(60)
            return usual(*arguments)

        cache.KernelCache.load_overload = load
        job = {"target": itk_lbr.perona_malik_diffusion, "args": [image]}
        thread = threading.Thread(**job)
        thread.start()
        assert loading.wait(120)
        child = multiprocessing.get_context("fork").Process(**job, daemon=True)
        child.start()
        thread.join()
        child.join(120)
        assert child.exitcode == 0
        """
    )


def test_a_librarys_complaint_goes_to_the_thread_whose_file_it_is_about():
    """tifffile only logs damage, so a complaint that went astray would be a silent misread."""
    inner = logged("a library")
    with logged("a library") as own, ThreadPoolExecutor(1) as other_thread:
        others = other_thread.submit(inner.__enter__).result()
        logging.getLogger("a library").warning("damaged")
        other_thread.submit(inner.__exit__, None, None, None).result()
    assert (own, others) == (["damaged"], [])
