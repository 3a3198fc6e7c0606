"""A tableau over the columns that matter now, so that no p × p matrix is needed when p is large.

It grows and shrinks in place: fresh memory costs more than the arithmetic done in it.
"""

import numpy as np

from estimators import _lapack, _threads
from estimators._arrays import Floats, Ints
from estimators._jit import in_place
from estimators.solvers import pivoting
from estimators.solvers.columns import Columns

FOLD_EVERY = 64
# A tableau that has to move grows by half, but by no more than this.
_MOST_SPARE = 500
# New rows of the tableau are shared among threads in pieces of at most this many.
_PIECE = 256


class WorkingSet:
    """The columns `indices` of a design, swept on those with a nonzero coefficient.

    The tableau sees columns scaled to unit mean square. Methods take and give the caller's units.
    """

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.indices: Ints = np.empty(0, np.int64)
        self.scales = np.empty(0)
        self.pivots = 0  # in the last call of `follow`
        self._rows, self._matrix = np.empty((0, columns.shape[0])), np.empty((0, 0))
        self._install(np.empty(0), np.empty(0))

    @classmethod
    def at(cls, columns: Columns, coef: Floats, spare: int = 0) -> "WorkingSet | None":
        """Return a set swept on the support of `coef`, or None if those columns are too nearly dependent."""
        self, support = cls(columns), np.flatnonzero(coef)
        self._reserve(len(support) + spare)
        if not support.size:
            return self
        self.admit(support)
        square = self._matrix[: len(support), : len(support)]
        if not (_lapack.factor(square) and np.diag(square).min() ** 2 > pivoting.SINGULAR):
            return None
        _lapack.invert_factored(square)
        np.negative(square, out=square)
        self._install(coef[support] * self.scales, np.sign(coef[support]))
        return self

    @property
    def rows(self) -> Floats:
        """Return the columns themselves, as rows."""
        return self._rows[: len(self.indices)]

    @property
    def swept(self) -> Ints:
        return np.flatnonzero(self.tableau.sign)

    def admit(self, new: Ints) -> None:
        (n, p), m, size = self.columns.shape, len(self.indices), len(self.indices) + len(new)
        if not new.size:
            return
        old = self.tableau
        pivoting.fold(old)
        everything = len(new) == p and (np.diff(new) > 0).all()
        self._reserve(size, rows=not everything)
        if everything:
            self._rows = self.columns.dense().T
        else:
            self.columns.gather(new, self._rows[m:size])
        self.indices = np.concatenate([self.indices, new])
        entries, rows = self._matrix[m:size, :size], self._rows[m:size]
        if not self.columns.write_products(new, self.indices, self._matrix[m:size]):
            entries[:, :m] = _threads.product(rows, self._rows[:m].T)
            entries[:, m:] = _threads.gram(rows.T)
        scales = np.sqrt(np.diag(entries[:, m:]) / n)
        self.scales = np.concatenate([self.scales, np.where(scales > 0, scales, 1.0)])
        swept = old.sign[: np.flatnonzero(old.sign).max(initial=-1) + 1]
        cross = np.empty((len(new), len(swept)))
        _scale_rows(self._matrix, m, 1 / (np.sqrt(n) * self.scales), swept, cross)
        if swept.size:
            _threads.each(lambda piece: self._sweep_rows(cross, m, piece), _halves(len(new)))
        self._install(old.coef, old.sign)

    def _sweep_rows(self, cross: Floats, m: int, piece: slice) -> None:
        """Bring new rows up to date with the pivots so far.

        `cross` has their Gram entries up to the last swept column, with zeros for unswept ones.
        """
        M, k, rows = self._matrix, cross.shape[1], slice(m + piece.start, m + piece.stop)
        _lapack.subtract_product(M[rows, :k], cross[piece], M[:k, :k])
        M[rows, k:m] -= cross[piece] @ M[k:m, :k].T
        M[rows, m : rows.stop] -= M[rows, :k] @ cross[: piece.stop].T

    def keep(self, slots: Ints) -> None:
        """Forget all but the increasing `slots`, which must include every swept one."""
        old = self.tableau
        pivoting.fold(old)
        _compact(self._matrix, self._rows, slots)
        self.indices, self.scales = self.indices[slots], self.scales[slots]
        self._install(old.coef[slots], old.sign[slots])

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
        self.pivots = int(t.counts[pivoting.PIVOTS])
        return coefs[:reached] / self.scales

    def fitted(self, coefs: Floats) -> Floats:
        """Return fitted values, a row for each row of coefficients on this set."""
        return _threads.product(coefs, self.rows)

    def spread(self, coefs: Floats) -> Floats:
        """Expand rows of coefficients on this set to rows over all p columns."""
        full = np.zeros((len(coefs), self.columns.shape[1]))
        full[:, self.indices] = coefs
        return full

    def _reserve(self, size: int, rows: bool = True) -> None:
        (n, p), m = self.columns.shape, len(self.indices)
        if rows and size > len(self._rows):
            # Rows that are never written take no memory.
            held, self._rows = self.rows, np.empty((min(4 * size, p), n))
            self._rows[:m] = held
        if size > len(self._matrix):
            capacity = min(max(size, m + min(m // 2, _MOST_SPARE)), p)
            # An odd number of cache lines per row, or a column's entries would compete for one set.
            matrix, self._matrix = self._matrix, np.empty((capacity, (capacity + 7) // 16 * 16 + 8))
            self._matrix[:m, :m] = matrix[:m, :m]

    def _install(self, coef: Floats, sign: Floats) -> None:
        border = np.empty((0, len(self.indices)))
        self.tableau = t = pivoting.new_tableau(self._matrix, border, False, FOLD_EVERY)
        t.coef[: len(coef)], t.sign[: len(sign)], t.weight[:] = coef, sign, 1 / self.scales


def _halves(length: int) -> list[slice]:
    return _threads.blocks(length, min(_PIECE, -(-length // 2)) if length > 64 else length)


@in_place
def _scale_rows(matrix: Floats, m: int, units: Floats, sign: Floats, cross: Floats) -> None:
    """Scale the rows of Gram entries from m on, and move those of swept columns to `cross`."""
    for i in range(len(cross)):
        row, unit = matrix[m + i], units[m + i]
        for j in range(len(units)):
            row[j] *= unit * units[j]
        for j in range(len(sign)):
            cross[i, j] = row[j] * abs(sign[j])
            row[j] -= cross[i, j]


@in_place
def _compact(matrix: Floats, rows: Floats, slots: Ints) -> None:
    for i in range(len(slots)):
        if slots[i] != i:
            source, target = matrix[slots[i]], matrix[i]
            for j in range(i + 1):
                target[j] = source[np.uint64(slots[j])]
            for j in range(rows.shape[1]):
                rows[i, j] = rows[slots[i], j]
