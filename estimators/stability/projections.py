"""All p of the paper's projections P_j at once, with no n × n matrix.

P projects onto the active columns and P_j onto those other than j. With w_j = (I − P_j) X_j,
they differ by rank one: I − P_j = I − P + gain_j w_j w_jᵀ. For a smooth penalty the same holds
with ridge-like smoothers in place of projections.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from estimators import _threads
from estimators._arrays import EPS, Floats, Ints, column_dots, column_norms
from estimators.solvers.fit import Fit, LassoFit
from estimators.solvers.smooth import SmoothFit, curvature

# Cholesky squares the condition number; beyond this it would lose over six digits.
_CHOLESKY_CONDITION = 1e6
# Smaller singular values, relative to the largest, are rounding error in dependent columns.
_RANK_CUT = 1e-12


@dataclass(frozen=True, eq=False)
class Projections:
    """The matrices I − P_j for each j in `indices`. A single index serves any number of vectors."""

    indices: Ints
    basis: Floats  # P = basis basisᵀ
    leftovers: Floats  # column i is w_j for j = indices[i]
    gains: Floats
    noise: float  # relative rounding error of a projected vector

    @property
    def ranks(self) -> Ints:
        return np.asarray(self.basis.shape[1] - (self.gains > 0), np.int64)

    def take(self, positions: slice | Ints) -> "Projections":
        leftovers, gains = self.leftovers[:, positions], self.gains[positions]
        return Projections(self.indices[positions], self.basis, leftovers, gains, self.noise)

    def complement(self, vectors: Floats) -> Floats:
        """Multiply column i of `vectors` by I − P_j, where j = indices[i]."""
        along = self.gains * column_dots(self.leftovers, vectors)
        return _off_basis(self.basis, vectors) + self.leftovers * along


def project(fit: Fit, indices: Ints | None = None, for_swaps: bool = False) -> Projections:
    """Return the projections of a fit for the columns `indices`, or for all its columns.

    A swap has no use for an inactive column's leftover, so `for_swaps` leaves those at zero.
    """
    indices = np.arange(len(fit.coef)) if indices is None else indices
    if isinstance(fit, SmoothFit):
        return _smoothers(fit, indices)
    assert isinstance(fit, LassoFit)
    support = np.flatnonzero(fit.signs)
    # Columns are handled as rows of the transpose, so that gathering and scattering is contiguous.
    columns = fit.X.T[support].T
    norms = column_norms(columns)
    columns /= norms
    basis, duals, condition = _by_cholesky(columns) or _by_svd(columns)
    squares = column_dots(duals, duals)
    duals *= np.divide(norms, squares, out=np.zeros(len(norms)), where=squares > 0)
    leftovers, gains = np.zeros((len(indices), len(fit.y))), np.zeros(len(indices))
    active = fit.signs[indices] != 0
    slots = np.searchsorted(support, indices[active])
    leftovers[active], gains[active] = duals.T[slots], (squares / norms**2)[slots]
    inactive = np.flatnonzero(~active & (not for_swaps))

    def fill(block: slice) -> None:
        leftovers[inactive[block]] = _off_basis(basis, fit.X.T[indices[inactive[block]]].T).T

    _threads.each(fill, _threads.blocks(len(inactive), 256))
    return Projections(indices, basis, leftovers.T, gains, 16 * EPS * max(condition, 16))


def _off_basis(basis: Floats, vectors: Floats) -> Floats:
    inside = _threads.product(_threads.product(vectors.T, basis), basis.T)
    return np.subtract(vectors.T, inside, out=inside).T


def _by_cholesky(columns: Floats) -> tuple[Floats, Floats, float] | None:
    """Return an orthonormal basis, the dual vectors X_S Π, and the growth of rounding error."""
    n, k = columns.shape
    if k == 0:
        return columns, columns, 1.0
    if k > n:
        return None
    gram = _threads.gram(columns)
    norm = np.abs(gram).sum(axis=0).max()
    factor, failed = lapack.dpotrf(gram.T, overwrite_a=True)
    reciprocal = 0.0 if failed else lapack.dpocon(factor, norm)[0]
    if reciprocal * _CHOLESKY_CONDITION < 1:
        return None
    inverse, _ = lapack.dtrtri(factor, overwrite_c=True)
    basis = blas.dtrmm(1.0, inverse, columns, side=1)
    return basis, blas.dtrmm(1.0, inverse, basis, side=1, trans_a=1), 1 / reciprocal


def _by_svd(columns: Floats) -> tuple[Floats, Floats, float]:
    """Return an orthonormal basis, the dual vectors and the condition number, at any rank.

    A column in the span of the others gets a zero dual.
    """
    left, values, right = linalg.svd(columns, full_matrices=False, lapack_driver="gesvd")
    rank = int(np.count_nonzero(values > _RANK_CUT * values[0]))
    left, values, right = left[:, :rank], values[:rank], right[:rank]
    condition = float(values[0] / values[-1])
    duals = left @ (right / values[:, None])
    if rank < columns.shape[1]:
        # Column j is dependent exactly when some null vector has a component on it.
        null_parts = column_norms(np.eye(columns.shape[1]) - right.T @ right)
        duals[:, null_parts > 1e3 * EPS * condition] = 0.0
    return left, duals, condition


def _smoothers(fit: SmoothFit, indices: Ints) -> Projections:
    n = len(fit.y)
    roots = np.sqrt(n * fit.alpha * curvature(fit.penalty, fit.coef))
    left, values, right = linalg.svd(fit.X / roots, full_matrices=False)
    right, roots, shrink = right[:, indices], roots[indices], 1 / (1 + values**2)
    # The diagonal of the inverse Hessian, in the units that make the penalty's Hessian I.
    inverse = shrink @ right**2
    if len(values) < len(fit.coef):
        inverse += (1 - column_dots(right, right)).clip(0)
    leftovers = (left * shrink) @ (left.T @ fit.X[:, indices]) / inverse
    basis = left * (values * np.sqrt(shrink))
    return Projections(indices, basis, leftovers, inverse / roots**2, 256 * EPS)
