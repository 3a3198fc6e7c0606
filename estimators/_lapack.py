"""LAPACK and BLAS, in place and without the GIL.

SciPy's own wrappers hold the GIL, so they stop every other thread, and Ctrl-C with them. Matrices
here are row-major, may be part of a wider array, and keep their values in the lower triangle.
"""

import ctypes
import functools
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from estimators import _threads
from estimators._arrays import Floats

# Above this size, dsyevd's two extra matrices and its single thread matter.
_LARGE = 1500
_PANEL = 192


@functools.cache
def _routine(name: str, arguments: int) -> Any:
    library = "blas" if name in ("dsymm", "dsyrk") else "lapack"
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(name: str, *arguments: Any) -> None:
    """Call a BLAS or LAPACK routine, passing every argument by address as Fortran expects."""
    kinds: dict[type, Any] = {str: ctypes.c_char, int: ctypes.c_int, float: ctypes.c_double}
    held = [
        value.ctypes.data
        if isinstance(value, np.ndarray)
        else ctypes.byref(kinds[type(value)](value.encode() if isinstance(value, str) else value))
        for value in arguments
    ]
    _routine(name, len(held))(*held)


def _succeeds(name: str, *arguments: Any) -> bool:
    info = np.zeros(1, np.int32)
    _call(name, *arguments, info)
    return not info[0]


def _with_stride(matrix: Floats) -> tuple[Floats, int]:
    (rows, width), (down, across) = matrix.shape, matrix.strides
    assert matrix.dtype == np.float64 and (width < 2 or across == 8)
    assert rows < 2 or down >= 8 * width
    return matrix, max(down // 8, width, 1)


def _described(matrix: Floats) -> tuple[str, int, Floats, int]:
    assert matrix.flags.writeable and len(matrix) == matrix.shape[1]
    # Fortran sees the transpose, so its upper triangle is our lower one.
    return "U", len(matrix), *_with_stride(matrix)


def subtract_product(target: Floats, left: Floats, symmetric: Floats) -> None:
    """Subtract `left @ symmetric` from `target`, in place."""
    assert target.shape == left.shape and symmetric.shape == (left.shape[1],) * 2
    factors = *_with_stride(symmetric), *_with_stride(left)
    _call("dsymm", "L", "U", *target.shape[::-1], -1.0, *factors, 1.0, *_with_stride(target))


def subtract_gram(target: Floats, rows: Floats) -> None:
    """Subtract `rows @ rows.T` from the lower triangle of `target`, in place."""
    assert target.shape == (len(rows),) * 2
    _call("dsyrk", "U", "T", *rows.shape, -1.0, *_with_stride(rows), 1.0, *_with_stride(target))


def factor(matrix: Floats) -> bool:
    """Overwrite a matrix with its Cholesky factor L. Return False if it is not positive definite."""
    return _succeeds("dpotrf", *_described(matrix))


def invert_factored(matrix: Floats) -> None:
    """Overwrite a Cholesky factor L with the lower triangle of (LLᵀ)⁻¹."""
    _succeeds("dpotri", *_described(matrix))


def eigenvectors(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the ascending eigenvalues, and their vectors as rows. This overwrites `matrix`."""
    size, values = len(matrix), np.empty(len(matrix))
    if size <= _LARGE:
        work, integers = 1 + 70 * size + 2 * size * size, 3 + 5 * size
        spaces = np.empty(work), work, np.empty(integers, np.int32), integers
        _decompose("dsyevd", "V", *_described(matrix), values, *spaces)
        return values, matrix
    # Step by step, so that threads can share the last.
    diagonal, beside, scales, scratch = *np.empty((3, size)), np.empty(64 * size)
    _decompose("dsytrd", *_described(matrix), diagonal, beside, scales, scratch, len(scratch))
    _threads.checkpoint()
    vectors = _tridiagonal_vectors(diagonal, beside, values)
    for first in range(0, size - 1, _PANEL):
        _reflect(vectors, matrix, scales, first, min(first + _PANEL, size - 1))
    return values, vectors


def _tridiagonal_vectors(diagonal: Floats, beside: Floats, values: Floats) -> Floats:
    size = len(values)
    vectors, supports = np.empty((size, size)), np.empty(2 * size, np.int32)
    problem = size, diagonal.copy(), beside.copy(), 0.0, 0.0, 0, 0, 0
    spaces = np.empty(18 * size), 18 * size, np.empty(10 * size, np.int32), 10 * size
    if not _succeeds(
        "dstemr", "V", "A", *problem, values, vectors, size, size, supports, 0, *spaces
    ):
        # It can fail on tight clusters. Divide and conquer needs another matrix.
        values[:], work, integers = diagonal, 1 + 4 * size + size * size, 3 + 5 * size
        spaces = np.empty(work), work, np.empty(integers, np.int32), integers
        _decompose("dstedc", "I", size, values, beside, vectors, size, *spaces)
    return vectors


def _reflect(vectors: Floats, matrix: Floats, scales: Floats, first: int, stop: int) -> None:
    """Apply dsytrd's reflections from `first` to `stop` to the rows of `vectors`, as I − VᵀTV."""
    V, scales = np.tril(matrix[first + 1 : stop + 1, :stop], first - 1), scales[first:stop]
    V[np.arange(stop - first), np.arange(first, stop)] = 1.0
    T = np.linalg.solve(np.eye(len(V)) + scales[:, None] * np.triu(V @ V.T, 1), np.diag(scales))

    def apply(rows: slice) -> None:
        piece = vectors[rows, :stop]
        piece -= piece @ V.T @ T @ V

    _threads.each(apply, _threads.blocks(len(vectors), 2 * _PANEL))


def least_eigenvalue(matrix: Floats) -> float:
    """Return the smallest eigenvalue of a symmetric matrix. This overwrites `matrix`."""
    size, values = len(matrix), np.empty(len(matrix))
    first_only, supports = (0.0, 0.0, 1, 1, 0.0, 0), np.empty(2 * size, np.int32)
    spaces = np.empty(70 * size), 70 * size, np.empty(10 * size, np.int32), 10 * size
    _decompose(
        "dsyevr", "N", "I", *_described(matrix), *first_only, values, 0.0, 1, supports, *spaces
    )
    return float(values[0])


def _decompose(name: str, *arguments: Any) -> None:
    if not _succeeds(name, *arguments):
        raise np.linalg.LinAlgError("The eigenvalues did not converge.")
