"""One pool of threads for everything, with BLAS held to a single thread beneath it.

NumPy and SciPy each bring a BLAS with its own spinning workers, which fight each other and ours.
Work is cut into pieces by shape alone, so results are the same to the bit for any thread count.
"""

import functools
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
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

_budget: ContextVar[int | None] = ContextVar("thread_budget", default=None)


@contextmanager
def threads(n_jobs: int | None = None) -> Iterator[None]:
    """Allow `n_jobs` threads. None keeps the enclosing budget, or takes what BLAS would use."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a nonzero integer, not {n_jobs!r}.")
    with single_threaded() as usual:
        if n_jobs is None:
            count = _budget.get() or usual
        else:
            count = n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1)
        token = _budget.set(count)
        try:
            yield
        finally:
            _budget.reset(token)


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Kept between calls, since a new thread is slow to reach its own core. A fork gets its own."""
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
    if count <= 1:
        return [function(item) for _, item in waiting]
    results: dict[int, Result] = {}

    def work() -> None:
        try:
            with threads(1):
                while (task := _take(waiting)) is not None:
                    results[task[0]] = function(task[1])
        finally:
            # After an error, this stops the other threads too.
            waiting.clear()

    helpers = [_helpers(os.getpid()).submit(work) for _ in range(count - 1)]
    try:
        work()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(results))]


def blocks(length: int, most: int) -> list[slice]:
    """Nearly equal slices of at most `most` items that cover `range(length)`."""
    count = -(-length // most)
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


def _pieces(length: int, least: int) -> list[slice]:
    count = min(2 * max(length // (2 * least), 1), _MOST_PIECES)
    return blocks(length, -(-length // count))


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right` for matrices, split along the longest of the three dimensions."""
    (rows, inner), width = left.shape, right.shape[1]
    if rows * inner * width < _SPLIT_MULTIPLICATIONS and left.size + right.size < _SPLIT_ENTRIES:
        return left @ right
    if rows == 1 and right.flags.forc:
        return _vector_product(left[0], right)[None]
    if inner > 4 * max(rows, width):
        return functools.reduce(np.add, each(lambda s: left[:, s] @ right[s], _pieces(inner, 256)))
    result = np.empty((rows, width))
    if rows >= width:
        each(lambda s: np.matmul(left[s], right, out=result[s]), _pieces(rows, 256))
    else:
        each(lambda s: np.matmul(left, right[:, s], out=result[:, s]), _pieces(width, 256))
    return result


def _vector_product(vector: Floats, matrix: Floats) -> Floats:
    """By contiguous pieces, and by `dot`: `matmul` keeps the GIL when its result is small."""
    if matrix.flags.c_contiguous:
        parts = each(lambda s: np.dot(vector[s], matrix[s]), _pieces(len(matrix), 16))
        return np.asarray(functools.reduce(np.add, parts))
    return np.concatenate(
        each(lambda s: np.dot(vector, matrix[:, s]), _pieces(matrix.shape[1], 16))
    )


def sum_of_squares(flat: Floats) -> float:
    """Overflow gives infinity, in silence."""
    return sum(each(lambda s: float(np.vdot(flat[s], flat[s])), blocks(len(flat), _SPLIT_ENTRIES)))


def gram(matrix: Floats) -> Floats:
    """`matrix.T @ matrix`, at half the cost of a general product."""
    rows, width = matrix.shape
    if rows * width * width < 2 * _SPLIT_MULTIPLICATIONS:
        return matrix.T @ matrix
    if rows > 8 * width:
        return functools.reduce(
            np.add, each(lambda s: matrix[s].T @ matrix[s], _pieces(rows, 4 * width))
        )
    result, pieces = np.empty((width, width)), _pieces(width, 512)

    def fill(pair: tuple[slice, slice]) -> None:
        np.matmul(matrix[:, pair[0]].T, matrix[:, pair[1]], out=result[pair])
        if pair[0] != pair[1]:
            result[pair[::-1]] = result[pair].T

    # The blocks off the diagonal take twice as long, so they go first.
    each(fill, [*itertools.combinations(pieces, 2), *zip(pieces, pieces, strict=True)])
    return result
