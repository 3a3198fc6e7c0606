"""A tableau over the columns that matter now, so that no p × p matrix is needed when p is large."""

import numpy as np
from scipy.linalg import lapack

from estimators import _threads
from estimators._arrays import Floats, Ints
from estimators._jit import kernel
from estimators.solvers import pivoting

FOLD_EVERY = 64


class WorkingSet:
    """The columns `X[:, indices]`, swept on those with a nonzero coefficient.

    The tableau sees columns scaled to unit mean square. Methods take and give the caller's units.
    """

    def __init__(self, X: Floats) -> None:
        self.X = X
        self._flushed = True
        self.indices: Ints = np.empty(0, np.int64)
        self.rows = np.empty((0, len(X)))  # X[:, indices].T
        self.scales = np.empty(0)
        self.tableau = _tableau(np.empty((0, 0)))
        self.pivots = 0

    @classmethod
    def at(cls, X: Floats, coef: Floats) -> "WorkingSet | None":
        """Swept on the support of `coef`, or None if those columns are too nearly dependent."""
        self, support = cls(X), np.flatnonzero(coef)
        if not support.size:
            return self
        self.admit(support)
        factor, failed = lapack.dpotrf(self.tableau.matrix.T, overwrite_a=True)
        if failed or not np.diag(factor).min() ** 2 > pivoting.SINGULAR:
            return None
        inverse, _ = lapack.dpotri(factor, overwrite_c=True)
        self._install(np.ascontiguousarray(-inverse.T), coef[support] * self.scales)
        self.tableau.sign[:] = np.sign(coef[support])
        self._flushed = False
        return self

    def flush(self) -> None:
        """Bring both triangles of M up to date. Threads may share the set only after this."""
        if not self._flushed:
            pivoting.flush(self.tableau)
            self._flushed = True

    @property
    def matrix(self) -> Floats:
        self.flush()
        return self.tableau.matrix

    @property
    def swept(self) -> Ints:
        return np.flatnonzero(self.tableau.sign)

    def border(self, cross: Floats) -> Floats:
        """The rows of M for outside columns, given their Gram entries against this set."""
        swept = self.swept
        rows = cross.copy()
        rows[:, swept] = 0.0
        rows -= _threads.product(cross[:, swept], self.matrix[swept])
        return rows

    def admit(self, new: Ints, gram: Floats | None = None) -> None:
        """Add the columns `new`. Their `gram` matrix, if given, is used up."""
        n, p = self.X.shape
        if not new.size:
            return
        rows = self.X.T if len(new) == p and (np.diff(new) > 0).all() else self._gather(new)
        corner = _threads.gram(rows.T) if gram is None else gram
        scales = np.sqrt(np.diag(corner) / n)
        scales[scales == 0] = 1.0
        _rescale(corner, 1 / scales, 1 / (n * scales))
        m, old = len(self.indices), self.tableau
        matrix = corner
        if m:
            cross = _threads.product(rows, self.rows.T)
            _rescale(cross, 1 / scales, 1 / (n * self.scales))
            side, swept = self.border(cross), self.swept
            corner -= _threads.product(side[:, swept], cross[:, swept].T)
            matrix = np.block([[self.matrix, side.T], [side, corner]])
        self.rows = np.concatenate([self.rows, rows]) if m else rows
        self.indices = np.concatenate([self.indices, new])
        self.scales = np.concatenate([self.scales, scales])
        self._install(np.ascontiguousarray(matrix), old.coef)
        self.tableau.sign[:m] = old.sign

    def keep(self, slots: Ints) -> None:
        """Forget all but `slots`, which must include every swept one."""
        old = self.tableau
        self.indices, self.rows = self.indices[slots], self.rows[slots]
        self.scales = self.scales[slots]
        self._install(_submatrix(self.matrix, slots), old.coef[slots])
        self.tableau.sign[:] = old.sign[slots]

    def follow(self, correlation: Floats, alphas: Floats, slacks: Floats) -> Floats:
        """Solve on this set at each penalty, from the true `correlation` of the current point.

        Returns one row of coefficients per penalty reached: fewer if pivoting broke down.
        """
        t = self.tableau
        t.correlation[:] = correlation[self.indices] / self.scales
        t.counts[pivoting.PIVOTS] = 0
        t.counts[pivoting.BUDGET] = 1000 + 50 * len(self.indices)
        coefs = np.empty((len(alphas), len(self.indices)))
        reached = pivoting.follow(t, alphas, slacks, coefs)
        self._flushed = False
        self.pivots += int(t.counts[pivoting.PIVOTS])
        return coefs[:reached] / self.scales

    def fitted(self, coefs: Floats) -> Floats:
        """Fitted values, a row for each row of coefficients on this set."""
        return _threads.product(coefs, self.rows)

    def spread(self, coefs: Floats) -> Floats:
        """Rows of coefficients on this set, as rows over all p columns."""
        full = np.zeros((len(coefs), self.X.shape[1]))
        full[:, self.indices] = coefs
        return full

    def _gather(self, new: Ints) -> Floats:
        return self.X.T[new] if self.X.flags.f_contiguous else self.X.take(new, axis=1).T

    def _install(self, matrix: Floats, coef: Floats) -> None:
        self.tableau = _tableau(matrix)
        self.tableau.coef[: len(coef)] = coef
        self.tableau.weight[:] = 1 / self.scales


@kernel
def _rescale(matrix: Floats, by_row: Floats, by_column: Floats) -> None:
    for i in range(len(by_row)):
        for j in range(len(by_column)):
            matrix[i, j] *= by_row[i] * by_column[j]


@kernel
def _submatrix(matrix: Floats, slots: Ints) -> Floats:
    result = np.empty((len(slots), len(slots)))
    for i in range(len(slots)):
        for j in range(len(slots)):
            result[i, j] = matrix[slots[i], slots[j]]
    return result


def _tableau(matrix: Floats) -> pivoting.Tableau:
    return pivoting.new_tableau(matrix, np.empty((0, len(matrix))), False, FOLD_EVERY)
