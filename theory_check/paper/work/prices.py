"""What a call into NumPy, SciPy or LAPACK costs, in multiply-adds, from the shapes of its arguments.

A factorisation of an m × k matrix is priced at m k min(m, k), whatever its kind: only orders matter.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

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
# These can cost more than the size of their arguments, so one with no price must not pass for free.
_COSTLY_MODULES = ("numpy.linalg", "scipy.linalg", "scipy.sparse.linalg", "estimators._lapack")
_COSTLY_NAMES = {"dot", "inner", "tensordot", "cov", "corrcoef", "matvec", "vecmat", "convolve"}


def listed(function: Any) -> Callable[..., Price] | None:
    """The price of a linear algebra routine as a function of its arguments; None for any other."""
    if id(function) in _PRICES:
        return _PRICES[id(function)]
    name, module = getattr(function, "__name__", ""), getattr(function, "__module__", None) or ""
    is_ours = module.startswith("estimators") and not module.startswith(_COSTLY_MODULES)
    is_costly = module.startswith(_COSTLY_MODULES) or name in _COSTLY_NAMES
    if (is_costly and not is_ours) or type(function).__name__ == "fortran":
        raise NotImplementedError(
            f"{name} has no price in {__name__}, so its work cannot be counted."
        )
    return None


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
