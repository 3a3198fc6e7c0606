"""What a call into NumPy, SciPy or LAPACK costs, in multiply-adds, from the shapes of its arguments.

A factorisation of an m × k matrix is priced at m k min(m, k), whatever its kind: only orders matter.
"""

import math
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import joblib
import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from estimators import _lapack


class Price(NamedTuple):
    multiply_adds: int
    order: int = 0  # of the matrix that is factorised or inverted, if one is


def product(left: Any, right: Any, *_: Any) -> Price:
    """Of `left @ right`, for vectors, matrices and stacks of matrices."""
    a, b = np.shape(left), np.shape(right)
    stacks = math.prod(np.broadcast_shapes(a[:-2], b[:-2]))
    return Price(stacks * math.prod(a[-2:]) * (b[-1] if len(b) > 1 else 1))


def _einsum(subscripts: str, *operands: Any) -> Price:
    lengths: dict[str, int] = {}
    for letters, operand in zip(subscripts.split("->")[0].split(","), operands, strict=True):
        for letter, length in zip(letters, np.shape(operand), strict=True):
            lengths[letter] = max(length, lengths.get(letter, 0))
    return Price(math.prod(lengths.values()))


def _factorisation(matrix: Any, *right_sides: Any) -> Price:
    order = min(np.shape(matrix)[-2:])
    return Price(order * (np.size(matrix) + sum(map(np.size, right_sides))), order)


def _triangular(factor: Any, right: Any) -> Price:
    return Price(len(factor) * np.size(right))


def _single_pass(array: Any, *_: Any) -> Price:
    return Price(np.size(array))


_FACTORISE = (
    np.linalg.cholesky, np.linalg.eigh, np.linalg.inv, np.linalg.lstsq, np.linalg.pinv, np.linalg.qr,
    np.linalg.solve, np.linalg.svd, linalg.cho_factor, linalg.cholesky, linalg.eigh, linalg.inv,
    linalg.lstsq, linalg.orth, linalg.qr, linalg.solve, linalg.svd, lapack.dpotrf, lapack.dtrtri,
    _lapack.eigenvectors, _lapack.factor, _lapack.invert_factored, _lapack.least_eigenvalue,
)  # fmt: skip
# By identity, since not every callable can be hashed.
_PRICES: dict[int, Callable[..., Price]] = {
    **{id(function): _factorisation for function in _FACTORISE},
    id(np.dot): product,
    id(np.matmul): product,
    id(np.einsum): _einsum,
    id(np.vdot): _single_pass,
    id(np.linalg.norm): _single_pass,
    id(lapack.dpocon): _single_pass,
    id(linalg.solve_triangular): _triangular,
    id(linalg.cho_solve): lambda factor, right: _triangular(factor[0], right),
    id(blas.dtrmm): lambda _, factor, right: _triangular(factor, right),
}
# A call with no price is refused, unless it is known to cost no more than the size of its arrays.
_CHEAP_CALLS = (joblib.cpu_count, sparse.issparse, check_array, column_or_1d, validate_data)
_CHEAP_PACKAGES = {"numpy", "estimators", "theory_check", *sys.stdlib_module_names}
_CHEAP_MODULES = ("scipy.special", "scipy.stats", "sklearn.base", "threadpoolctl", "tqdm")
_COSTLY_MODULES = ("numpy.linalg", "numpy.fft", "numpy.polynomial", "estimators._lapack")
_COSTLY_NAMES = {
    "dot", "inner", "matmul", "imatmul", "__matmul__", "tensordot", "cov", "corrcoef", "convolve",
    "correlate", "polyfit", "matrix", "asmatrix",
}  # fmt: skip


def listed(function: Any) -> Callable[..., Price] | None:
    """The price of a linear algebra routine as a function of its arguments; None for a cheap call."""
    if id(function) in _PRICES:
        return _PRICES[id(function)]
    name = getattr(function, "__name__", type(function).__name__)
    if not _is_cheap(function, name):
        raise NotImplementedError(
            f"{name} has no price in {__name__}, so its work cannot be counted."
        )
    return None


def _is_cheap(function: Any, name: str) -> bool:
    if isinstance(function, np.ufunc):
        return function.signature is None  # one with a signature works on whole rows
    owner = type(getattr(function, "__self__", function))
    module = getattr(function, "__module__", None) or owner.__module__
    by_name = _is_cheap_by_name(module, name) if owner.__name__ != "fortran" else False
    return any(function is call for call in _CHEAP_CALLS) if by_name is None else by_name


@cache
def _is_cheap_by_name(module: str, name: str) -> bool | None:
    if module.startswith(_COSTLY_MODULES):
        return False
    if (package := module.partition(".")[0]) in _CHEAP_PACKAGES:
        return package == "estimators" or name not in _COSTLY_NAMES
    return module.startswith(_CHEAP_MODULES) or None


def elementwise(function: Any, arguments: tuple[Any, ...], result: Any) -> int:
    """Any other library call is priced at the largest array that it reads or makes. A view is free."""
    if function in (len, isinstance, hasattr, getattr, id):
        return 0
    inputs = [getattr(function, "__self__", None), *arguments]
    arrays = [value for value in inputs if isinstance(value, np.ndarray)]
    if isinstance(result, np.ndarray):
        if not isinstance(function, np.ufunc) and any(
            np.may_share_memory(result, a) for a in arrays
        ):
            return 0
        arrays.append(result)
    return max((array.size for array in arrays), default=0)
