"""Hold BLAS to one thread while our own threads run, from any number of callers at once."""

import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS before the controller looks for it)
from threadpoolctl import ThreadpoolController


@functools.cache
def _libraries() -> tuple[list[Any], list[Any]]:
    """Return the BLAS libraries whose thread limit is process-wide, and those where it is per thread."""
    found = ThreadpoolController().select(user_api="blas").lib_controllers
    shared = [lib for lib in found if getattr(lib, "threading_layer", "") == "pthreads"]
    return shared, [lib for lib in found if lib not in shared]


def _set_limits(libraries: list[Any], counts: list[int]) -> list[int]:
    before = [library.num_threads or 1 for library in libraries]
    for library, count in zip(libraries, counts, strict=True):
        # From 3.8, threadpoolctl ignores every thread but the first to set a shared limit. Ours
        # is counted instead, because the last caller out is often not the first one in.
        getattr(library, "_real_set_num_threads", library.set_num_threads)(count)
    return before


class _SharedLimit:
    def __init__(self) -> None:
        self.holders: list[int] = []  # a thread's id, once for each time that it has entered
        self.before: list[int] = []
        self.lock = threading.RLock()

    def after_fork(self) -> None:
        """Forget the other threads in a forked child, where they no longer exist and so can never leave."""
        was_held = bool(self.holders)
        self.holders = [holder for holder in self.holders if holder == threading.get_ident()]
        if was_held and not self.holders:
            _set_limits(_libraries()[0], self.before)
        self.lock = threading.RLock()

    def __enter__(self) -> list[int]:
        with self.lock:
            if not self.holders:
                self.before = _set_limits(_libraries()[0], [1] * len(_libraries()[0]))
            self.holders.append(threading.get_ident())
            return self.before

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.holders.remove(threading.get_ident())
            if not self.holders:
                _set_limits(_libraries()[0], self.before)


_shared_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _shared_limit.lock.acquire(),
        after_in_parent=lambda: _shared_limit.lock.release(),
        after_in_child=_shared_limit.after_fork,
    )


def _without_a_known_blas() -> int:
    """Return the number of threads to use when threadpoolctl finds no BLAS.

    It cannot see Apple's Accelerate, so the usual environment variables are read here.
    """
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        # OpenMP takes a list, with the outermost level first.
        if (value := os.environ.get(name, "").partition(",")[0].strip()).isdecimal() and int(value):
            return int(value)
    return int(joblib.cpu_count())


@contextmanager
def single_threaded() -> Iterator[int]:
    """Hold BLAS to one thread, and yield the number of threads that it would have used."""
    per_thread = _libraries()[1]
    with _shared_limit as shared:
        before = _set_limits(per_thread, [1] * len(per_thread))
        try:
            yield max(shared + before, default=0) or _without_a_known_blas()
        finally:
            _set_limits(per_thread, before)
