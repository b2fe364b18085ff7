"""Locks for state that the whole process shares."""

import os
import threading


def lock_that_forks_wait_for() -> "threading.RLock":
    """Return a lock that no other thread holds when the process forks.

    A child has only the thread that forked. It would wait for ever for any other to finish.
    """
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


# Held while Numba or a kernel is imported, compiled or loaded, as those take locks of their own
LOADING_KERNELS = lock_that_forks_wait_for()
