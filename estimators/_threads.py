"""One pool of threads for everything, with BLAS held to a single thread beneath it.

NumPy and SciPy each bring a BLAS with its own spinning workers, which fight each other and ours.
Work is cut into pieces by shape alone, so results are the same to the bit for any thread count.
"""

import functools
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TypeVar

import joblib
import numpy as np
from numpy.typing import NDArray

from estimators._blas import single_threaded

Floats = NDArray[np.float64]
Item = TypeVar("Item")
Result = TypeVar("Result")

# Below this many multiplications, or entries read, a product is over before a thread has started.
_SPLIT_MULTIPLICATIONS = 10_000_000
_SPLIT_ENTRIES = 2_000_000
_MOST_PIECES, _MOST_HELPERS = 8, 256
# More pieces are cut if one would take longer than this many: an abandoned job should end soon.
_PIECE_MULTIPLICATIONS = 10**10

_budget: ContextVar[int | None] = ContextVar("thread_budget", default=None)
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@contextmanager
def threads(n_jobs: int | None = None, abandoned: threading.Event | None = None) -> Iterator[None]:
    """Allow `n_jobs` threads. None keeps the enclosing budget, or takes what BLAS would use.

    Once `abandoned` is set, every thread of the job stops at its next `checkpoint`.
    """
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a nonzero integer, not {n_jobs!r}.")
    with single_threaded() as usual:
        if n_jobs is None:
            count = _budget.get() or usual
        else:
            count = n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1)
        budget, flag = _budget.set(count), _abandoned.set(abandoned or _abandoned.get())
        try:
            yield
        finally:
            _budget.reset(budget)
            _abandoned.reset(flag)


def checkpoint() -> None:
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        raise KeyboardInterrupt


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Return the pool of helper threads for this process, so that a fork gets a new one.

    It is kept between calls, since a new thread is slow to reach its own core.
    """
    return ThreadPoolExecutor(_MOST_HELPERS, thread_name_prefix="estimators")


def _take(queue: deque[Item]) -> Item | None:
    try:
        return queue.popleft()
    except IndexError:
        return None


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over the budgeted threads, of which the caller's is one. Nested calls run serially."""
    waiting = deque(enumerate(items))
    count = min(_budget.get() or 1, len(waiting))
    results: dict[int, Result] = {}

    def drain() -> None:
        while (task := _take(waiting)) is not None:
            checkpoint()
            results[task[0]] = function(task[1])

    if count <= 1:
        drain()
        return list(results.values())
    abandoned = _abandoned.get() or threading.Event()

    def work() -> None:
        try:
            with threads(1, abandoned):
                drain()
        finally:
            # After an error, this stops the other threads too.
            waiting.clear()

    helpers, started = [], []
    try:
        # Once the main thread has ended, the pool takes no work, and the caller does it all.
        with suppress(RuntimeError):
            for _ in range(count - 1):
                helpers.append(_helpers(os.getpid()).submit(copy_context().run, work))
        try:
            work()
        except Exception:
            wait([helper for helper in helpers if not helper.cancel()])
            raise
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    except KeyboardInterrupt:
        abandoned.set()
        raise
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(results))]


def blocks(length: int, most: int) -> list[slice]:
    """Return nearly equal slices of at most `most` items that cover `range(length)`."""
    count = -(-length // most)
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


def column_blocks(n: int, p: int) -> list[slice]:
    """Cut p columns into blocks that multiply efficiently, yet are a small share of a large matrix."""
    return blocks(p, 256 if n <= 1024 else min(max(p // 32, 8), 256))


def _pieces(length: int, least: int, wanted: int = 0) -> list[slice]:
    count = min(2 * max(length // (2 * least), 1), max(_MOST_PIECES, wanted))
    return blocks(length, -(-length // count))


def product(left: Floats, right: Floats) -> Floats:
    """Return the matrix product `left @ right`, split along the longest of the three dimensions."""
    (rows, inner), width = left.shape, right.shape[1]
    if rows * inner * width < _SPLIT_MULTIPLICATIONS and left.size + right.size < _SPLIT_ENTRIES:
        return left @ right
    if rows == 1 and right.flags.forc:
        return _vector_product(left[0], right)[None]
    if inner > 4 * max(rows, width) and rows * width <= 2**20:
        return functools.reduce(np.add, each(lambda s: left[:, s] @ right[s], _pieces(inner, 256)))
    result, wanted = np.empty((rows, width)), rows * inner * width // _PIECE_MULTIPLICATIONS
    if rows >= width:
        each(lambda s: np.matmul(left[s], right, out=result[s]), _pieces(rows, 256, wanted))
    else:
        each(lambda s: np.matmul(left, right[:, s], out=result[:, s]), _pieces(width, 256, wanted))
    return result


def _vector_product(vector: Floats, matrix: Floats) -> Floats:
    """Return `vector @ matrix`, computed over contiguous pieces of the matrix.

    It uses `dot`, because `matmul` keeps the GIL when its result is small.
    """
    if matrix.flags.c_contiguous:
        parts = each(lambda s: np.dot(vector[s], matrix[s]), _pieces(len(matrix), 16))
        return np.asarray(functools.reduce(np.add, parts))
    return np.concatenate(
        each(lambda s: np.dot(vector, matrix[:, s]), _pieces(matrix.shape[1], 16))
    )


def sum_of_squares(flat: Floats) -> float:
    """Return the sum of a vector's squares. Overflow gives infinity, with no warning."""
    return sum(each(lambda s: float(np.vdot(flat[s], flat[s])), blocks(len(flat), _SPLIT_ENTRIES)))


def gram(matrix: Floats) -> Floats:
    """Return `matrix.T @ matrix`, at half the cost of a general product."""
    rows, width = matrix.shape
    if rows * width * width < 2 * _SPLIT_MULTIPLICATIONS:
        return matrix.T @ matrix
    if rows > 8 * width and width <= 1024:
        return functools.reduce(
            np.add, each(lambda s: matrix[s].T @ matrix[s], _pieces(rows, 4 * width))
        )
    wanted = int(width * np.sqrt(rows / _PIECE_MULTIPLICATIONS))
    result, pieces = np.empty((width, width)), _pieces(width, 256 if wanted > 8 else 512, wanted)

    def fill(pair: tuple[slice, slice]) -> None:
        np.matmul(matrix[:, pair[0]].T, matrix[:, pair[1]], out=result[pair])
        if pair[0] != pair[1]:
            result[pair[::-1]] = result[pair].T

    # The blocks off the diagonal take twice as long, so they go first.
    each(fill, [*itertools.combinations(pieces, 2), *zip(pieces, pieces, strict=True)])
    return result
