"""Solve a sum-of-squares program with cvxpy, and round its solution to an exact one.

The method is that of Peyrl and Parrilo, "Computing sum of squares decompositions with rational
coefficients" (2008): a solution inside the cone stays inside when it is rounded. A tight bound has no
such solution, so the program is first restricted to the face of the cone on which its solutions lie.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg

from theory_check.common.arrays import Floats

Polynomial = Any  # fmpq_mpoly

# The solver reaches about 1e-8, and on the boundary of the cone only the square root of that.
_ZERO_EIGENVALUE = 1e-4
# The faces of these small programs are spanned by vectors with small denominators.
_FACE_DENOMINATOR = 24
_GRIDS = [2**k for k in range(20)]


@dataclass(frozen=True)
class Block:
    """The term weight × zᵀQz × slack, where z is the `basis` and Q is unknown.

    Q is positive semidefinite, unless the premise is an equality; then it is any one number.
    """

    weight: Polynomial
    basis: list[Polynomial]
    slack: Polynomial
    premise: int | None
    is_free: bool
    times: Callable[[Polynomial, Polynomial], Polynomial]  # multiplies two entries of the basis

    @property
    def entries(self) -> list[tuple[int, int]]:
        return [(i, k) for i in range(len(self.basis)) for k in range(i + 1)]


Square = tuple[Block, Any, Polynomial]  # its block, its coefficient and what is squared


def exact_solution(blocks: list[Block], target: Polynomial) -> list[Square] | None:
    """Squares that add up to the target exactly, or None if none were found."""
    while blocks:
        system = _equations(blocks, target)
        if (solution := _solve(blocks, system)) is None:
            return None
        faces = [_face(block, Q) for block, Q in zip(blocks, solution, strict=True)]
        if [len(face.basis) for face in faces] == [len(block.basis) for block in blocks]:
            return _rounded(blocks, system, solution)
        blocks = [face for face in faces if face.basis]
    return None


def _equations(blocks: list[Block], target: Polynomial) -> Any:
    """The linear system: a row for each monomial, a column for each unknown, and the target last."""
    columns = [
        (
            block.weight
            * block.slack
            * block.times(block.basis[i], block.basis[k])
            * (2 - (i == k))
        ).to_dict()
        for block in blocks
        for i, k in block.entries
    ] + [target.to_dict()]
    monomials = sorted({monomial for column in columns for monomial in column})
    return fmpq_mat([[column.get(monomial, 0) for column in columns] for monomial in monomials])


def _solve(blocks: list[Block], system: Any) -> list[Floats] | None:
    """Solve the program with no objective, so that the solver ends at a solution of the largest rank."""
    reduced, rank = system.rref()
    rows = np.array(reduced.tolist()[:rank], float)
    unknowns = [
        cp.Variable((len(block.basis), len(block.basis)), symmetric=True) for block in blocks
    ]
    pairs = list(zip(blocks, unknowns, strict=True))
    entries = cp.hstack([Q[i, k] for block, Q in pairs for i, k in block.entries])
    cones = [Q >> 0 for block, Q in pairs if not block.is_free]
    program = cp.Problem(cp.Minimize(0), [rows[:, :-1] @ entries == rows[:, -1], *cones])
    with warnings.catch_warnings():
        # An inaccurate solution is still worth rounding.
        warnings.simplefilter("ignore")
        try:
            program.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return None
    return None if unknowns[0].value is None else [Q.value for Q in unknowns]


def _face(block: Block, Q: Floats) -> Block:
    """The block, with its basis cut down to the range of Q."""
    values, vectors = np.linalg.eigh(Q)
    span = vectors[:, values > _ZERO_EIGENVALUE].T
    if block.is_free or len(span) == len(Q):
        return block
    if not len(span):
        return replace(block, basis=[])
    # A subspace has one basis that is the identity on given coordinates, and that one is rational.
    pivots = np.sort(linalg.qr(span, pivoting=True)[2][: len(span)])
    basis = [
        sum(_nearest_fraction(entry) * z for entry, z in zip(row, block.basis, strict=True))
        for row in np.linalg.solve(span[:, pivots], span)
    ]
    return replace(block, basis=basis)


def _nearest_fraction(value: float) -> Any:
    return fmpq(*Fraction(value).limit_denominator(_FACE_DENOMINATOR).as_integer_ratio())


def _rounded(blocks: list[Block], system: Any, solution: list[Floats]) -> list[Square] | None:
    """Round the free unknowns to the coarsest grid that works, and solve for the others exactly."""
    floats = [
        Q[entry] for block, Q in zip(blocks, solution, strict=True) for entry in block.entries
    ]
    reduced, rank = system.rref()
    rows = {next(k for k, x in enumerate(row) if x != 0): row for row in reduced.tolist()[:rank]}
    free = [k for k in range(len(floats)) if k not in rows]
    if len(floats) in rows:  # the equations contradict each other
        return None
    for grid in _GRIDS:
        values = {k: fmpq(round(floats[k] * grid), grid) for k in free}
        values |= {k: row[-1] - sum(row[f] * values[f] for f in free) for k, row in rows.items()}
        in_order = (values[k] for k in range(len(floats)))
        found = [_squares(block, [next(in_order) for _ in block.entries]) for block in blocks]
        if None not in found:
            return [square for squares in found for square in squares or ()]
    return None


def _squares(block: Block, entries: list[Any]) -> list[Square] | None:
    """zᵀQz as a sum of squares, by completing them; None if Q is not positive semidefinite."""
    size, squares = len(block.basis), []
    Q = fmpq_mat(size, size)
    for (i, k), entry in zip(block.entries, entries, strict=True):
        Q[i, k] = Q[k, i] = entry
    for k in range(size):
        pivot, row = Q[k, k], Q.tolist()[k]
        if not any(row):
            continue
        if pivot <= 0 and not block.is_free:
            return None
        root = sum(entry / pivot * z for entry, z in zip(row, block.basis, strict=True))
        squares.append((block, pivot, root))
        Q -= fmpq_mat([row]).transpose() * fmpq_mat([row]) / pivot
    return squares
