"""Linear algebra over the rationals. Every float is one, so converting loses nothing.

Vectors are one-column matrices. Irrational values are `arb` balls: intervals that are proved to
contain the true value.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat

from theory_check.common.arrays import Floats

Matrix = Any  # fmpq_mat, or arb_mat where stated
Number = Any  # fmpq or arb


def number(value: float) -> Number:
    return fmpq(*float(value).as_integer_ratio())


def matrix(array: Any) -> Matrix:
    table = np.asarray(array, float)
    table = table.reshape(len(table), -1)
    return fmpq_mat(*table.shape, [fmpq(*v.as_integer_ratio()) for v in table.ravel().tolist()])


def vector(entries: Sequence[Number]) -> Matrix:
    return fmpq_mat(len(entries), 1, list(entries))


def diagonal(entries: Sequence[Number], kind: Any = fmpq_mat) -> Matrix:
    result = kind(len(entries), len(entries))
    for i, entry in enumerate(entries):
        result[i, i] = entry
    return result


def identity(n: int) -> Matrix:
    return diagonal([1] * n)


def floats(exact: Matrix) -> Floats:
    return np.array([float(v) for v in exact.entries()]).reshape(exact.nrows(), exact.ncols())


def dot(u: Matrix, v: Matrix) -> Number:
    return (u.transpose() * v)[0, 0]


def norm(v: Matrix) -> Number:
    return arb(dot(v, v)).nonnegative_part().sqrt()


def columns(A: Matrix, indices: Iterable[int]) -> Matrix:
    kept, rows = list(indices), A.nrows()
    return type(A)(rows, len(kept), [A[i, k] for i in range(rows) for k in kept])


def beside(vectors: Sequence[Matrix]) -> Matrix:
    """The matrix with these columns."""
    return fmpq_mat([v.entries() for v in vectors]).transpose()


def echelon(A: Matrix) -> tuple[Matrix, list[int]]:
    """The reduced row echelon form, and its pivot columns: a basis of the column space."""
    reduced, rank = A.rref()
    return reduced, [next(k for k in range(A.ncols()) if reduced[i, k] != 0) for i in range(rank)]


def solve_any(M: Matrix, right: Matrix) -> Matrix:
    """Some solution of M x = right, for positive semidefinite M with `right` in its range."""
    with suppress(ZeroDivisionError):  # flint's way to say that M is singular
        return M.solve(right)
    pick = columns(identity(M.nrows()), echelon(M)[1])
    if not pick.ncols():
        return fmpq_mat(M.nrows(), right.ncols())
    return pick * (pick.transpose() * M * pick).solve(pick.transpose() * right)


def smoothed(A: Matrix, ridge: Sequence[Number | None], vectors: Matrix) -> Matrix:
    """A (AᵀA + diag(ridge))⁻¹ Aᵀ vectors, where None stands for +∞ and removes its column."""
    finite = [k for k, value in enumerate(ridge) if value is not None]
    kept = columns(A, finite)
    gram = kept.transpose() * kept + diagonal([ridge[k] for k in finite])
    return kept * solve_any(gram, kept.transpose() * vectors)


def projected(A: Matrix, indices: Iterable[int], vectors: Matrix) -> Matrix:
    """The projection of `vectors` onto the span of the given columns of A."""
    kept = columns(A, indices)
    transposed = kept.transpose()
    return kept * solve_any(transposed * kept, transposed * vectors)


def negative_direction(M: Matrix) -> Matrix | None:
    """An x with xᵀMx < 0, or None if the symmetric M is positive semidefinite."""
    n = M.nrows()
    form, basis = M, identity(n)
    # Symmetric elimination keeps form = basisᵀ M basis, and clears one row and column a step.
    for k in range(n):
        pivot, step = form[k, k], identity(n)
        if pivot < 0:
            return columns(basis, [k])
        for i in range(k + 1, n):
            if pivot != 0:
                step[k, i] = -form[k, i] / pivot
            elif form[k, i] != 0:
                weight = -(form[i, i] + 1) / (2 * form[k, i])
                return columns(basis, [k]) * weight + columns(basis, [i])
        form, basis = step.transpose() * form * step, basis * step
    return None


def tightest_direction(lower: Floats, upper: Floats) -> Matrix:
    """Roughly the x that maximises xᵀ lower x / xᵀ upper x, within the range of `upper`."""
    values, vectors = np.linalg.eigh(upper)
    kept = values > 1e-10 * np.abs(values).max()
    if not kept.any():
        return matrix(np.linalg.eigh(lower)[1][:, -1])
    whiten = vectors[:, kept] / np.sqrt(values[kept])
    best = whiten @ np.linalg.eigh(whiten.T @ lower @ whiten)[1][:, -1]
    return matrix(best / np.abs(best).max())


def worst_direction(lower: Matrix, upper: Matrix) -> Matrix:
    """An x with xᵀ lower x > xᵀ upper x if there is any, and otherwise one where they are closest."""
    x = negative_direction(upper - lower)
    return tightest_direction(floats(lower), floats(upper)) if x is None else x


def operator_norm(A: Matrix) -> Number:
    """A ball around the largest singular value."""
    below, above = squared_norm_limits(A)
    return arb(below).union(arb(above)).sqrt() if above else arb(0)


def squared_norm_limits(A: Matrix) -> tuple[Number, Number]:
    """Two rationals, one part in 10¹² apart, between which the squared operator norm lies."""
    gram = A.transpose() * A if A.ncols() <= A.nrows() else A * A.transpose()
    if gram.rank() == 0:
        return fmpq(0), fmpq(0)
    x = matrix(np.linalg.eigh(floats(gram))[1][:, -1])
    below = dot(x, gram * x) / dot(x, x)
    above = number(float(below) * (1 + 1e-12))
    if negative_direction(identity(gram.nrows()) * above - gram) is not None:
        raise ArithmeticError("The floating-point estimate of an operator norm was too low.")
    return below, above
