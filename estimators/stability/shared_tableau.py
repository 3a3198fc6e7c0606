"""One read-only tableau at a Lasso's solution, from which all threads make batches of refits."""

from dataclasses import dataclass

import numpy as np

from estimators import _threads
from estimators._arrays import EPS, Floats, Ints, column_dots
from estimators._jit import mirror
from estimators.solvers import block_pivoting, kkt, pivoting
from estimators.solvers.columns import Columns
from estimators.solvers.fit import Fit, LassoFit
from estimators.solvers.working_set import WorkingSet
from estimators.stability.new_columns import NewColumns

# Inactive columns in the tableau: four per active one, within these limits. A refit that needs
# another is finished on its own.
LEAST_INACTIVE, SHARED_INACTIVE = 1500, 2500
# When the set is chosen again, it is from the columns that came this near to entering. The tableau
# may then have this share of the size of X.
_NEAR_THE_BOUND, _SHARE_OF_X = 0.9, 0.6
_ADMITTED_AT_ONCE = 1024


@dataclass
class Batch:
    """Candidate refits by row. A new column's entries stand where the old column's did."""

    coefs: Floats
    residuals: Floats
    subgradients: Floats
    violations: Floats
    overlaps: Floats


@dataclass(frozen=True, eq=False)
class SharedTableau:
    fit: LassoFit
    work: WorkingSet
    most_inactive: int

    @classmethod
    def at(cls, fit: Fit) -> "SharedTableau | None":
        """Return the tableau at a fit's solution, or None where pivoting does not apply."""
        if not isinstance(fit, LassoFit) or fit.alpha == 0:
            return None
        inactive, active = np.flatnonzero(fit.coef == 0), int(np.count_nonzero(fit.coef))
        room = int(np.sqrt(_SHARE_OF_X * fit.X.size)) - active
        most = max(min(room, 2 * SHARED_INACTIVE), SHARED_INACTIVE)
        if (work := WorkingSet.at(Columns(fit.X), fit.coef, min(most, len(inactive)))) is None:
            return None
        nearest = np.argsort(-np.abs(fit.subgradient[inactive]), kind="stable")
        shared = cls(fit, work, most)
        shared._widen(inactive[nearest[: min(SHARED_INACTIVE, max(LEAST_INACTIVE, 4 * active))]])
        return shared

    def _widen(self, new: Ints) -> None:
        fit, work = self.fit, self.work
        for piece in _threads.blocks(len(new), _ADMITTED_AT_ONCE):
            work.admit(np.sort(new[piece]))
        mirror(work.tableau.matrix, len(work.indices))
        work.tableau.correlation[:] = fit.alpha * fit.subgradient[work.indices] / work.scales

    def choose_again(self, demand: Floats) -> bool:
        """Choose the tableau's columns again, by each one's largest |ψ| in the refits that failed.

        Return False, and change nothing, if none of those refits lacked a column.
        """
        work, active = self.work, self.fit.coef != 0
        is_held = np.isin(np.arange(len(demand)), work.indices)
        if not (demand[~is_held] > 1).any():
            return False
        demand = np.where(active, np.inf, demand)
        wanted = np.argsort(-demand, kind="stable")[: active.sum() + self.most_inactive]
        wanted = wanted[demand[wanted] > _NEAR_THE_BOUND]
        work.keep(np.flatnonzero(np.isin(work.indices, wanted)))
        self._widen(wanted[~is_held[wanted]])
        return True

    def by_blocks(self, indices: Ints) -> Batch:
        """Leave each of these active columns out."""
        t, solved = self.work.tableau, np.empty((len(indices), len(self.work.indices)))
        bound, removed = self.fit.alpha * t.weight, self._slots()[indices]
        free = len(self.fit.y) - len(self.work.swept)
        block_pivoting.leave_out(
            t.matrix, t.coef, t.correlation, t.sign, bound, kkt.ENTRY_SLACK, free, removed, solved
        )
        return self._check(indices, solved)

    def by_pivots(self, indices: Ints, new: NewColumns | None = None) -> Batch:
        """Leave each of these columns out, or put one of the `new` columns in its place."""
        fit, base, count, m = self.fit, self.work.tableau, len(indices), len(self.work.indices)
        borders = pivoting.Borders(np.empty((count, 0, m)), *np.empty((2, count, 0)))
        scales, columns = np.ones((count, 2)), None
        if new is not None:
            (borders, scales), columns = self._borders(new), new.columns
        start = pivoting.Point(base.diagonal, base.coef, base.correlation, base.sign, base.weight)
        capacity = 64 + min(len(fit.y), m)
        tableau = pivoting.new_tableau(base.matrix, borders.rows[0].copy(), True, capacity)
        solved, overlaps = np.empty((count, len(tableau.coef))), np.zeros(count)
        slack, removed = (kkt.ENTRY_SLACK + 4 * EPS) * fit.alpha, self._slots()[indices]
        pivoting.refit(tableau, start, removed, borders, fit.alpha, slack, solved, overlaps)
        solved[:, m : m + 1] /= scales[:, :1]
        batch = self._check(indices, solved, columns)
        batch.overlaps = overlaps * scales.prod(axis=1)
        return batch

    def _slots(self) -> Ints:
        slots = np.full(len(self.fit.coef), -1)
        slots[self.work.indices] = np.arange(len(self.work.indices))
        return slots

    def _check(self, indices: Ints, solved: Floats, columns: Floats | None = None) -> Batch:
        """Check the refits in `solved` against X itself, and return them as a batch.

        In `solved`, a new column's coefficient follows those of the working set.
        """
        fit, n, m, jobs = self.fit, len(self.fit.y), len(self.work.indices), np.arange(len(indices))
        kept = solved[:, :m] / self.work.scales
        coefs, used = self.work.spread(kept), np.flatnonzero(kept.any(axis=0))
        # Copying the rows that are used pays only if it leaves many out.
        taken = used if 4 * len(used) < 3 * m else slice(m)
        residuals = fit.y - _threads.product(kept[:, taken], self.work.rows[taken])
        if columns is not None:
            coefs[jobs, indices] = solved[:, m]
            residuals -= (columns * solved[:, m]).T
        correlations = residuals @ fit.X / n
        correlations[jobs, indices] = (
            0 if columns is None else column_dots(columns, residuals.T) / n
        )
        violations = kkt.violations(coefs, correlations, fit.alpha).max(axis=1)
        return Batch(coefs, residuals, correlations / fit.alpha, violations, np.zeros(len(jobs)))

    def _borders(self, new: NewColumns) -> tuple[pivoting.Borders, Floats]:
        """Return the tableau's rows for each B and B̌, at unit length, and the scales that gave them that."""
        (n, count), m, k = new.columns.shape, len(self.work.indices), len(self.work.swept)
        B, residualised = new.columns, new.residualised
        # The rows are linear in the vector, so draws that share a mean share its row.
        cross = np.vstack([B.T, new.directions.T]) @ self.work.rows.T / (n * self.work.scales)
        # `work` has its k swept columns first.
        swept = cross[:, :k].copy()
        cross[:, :k] = 0.0
        cross -= swept @ self.work.tableau.matrix[:k, :m]
        rows, swept_pairs = np.empty((count, 2, m + 2)), np.empty((count, 2, k))
        for pairs, stacked in ((rows[:, :, :m], cross), (swept_pairs, swept)):
            pairs[:, 0] = stacked[:count]
            pairs[:, 1] = stacked[:count] - stacked[count:] / new.scales[:, None]
        squares = np.stack([column_dots(B, B), column_dots(residualised, residualised)], axis=1) / n
        rows[:, [0, 1], [m, m + 1]] = squares
        rows[:, [0, 1], [m + 1, m]] = column_dots(B, residualised)[:, None] / n
        rows[:, :, m:] -= rows[:, :, :k] @ swept_pairs.mT
        scales = np.where(squares > 0, np.sqrt(squares), 1.0)
        rows /= scales[:, :, None]
        rows[:, :, m:] /= scales[:, None, :]
        weights = np.stack([1 / scales[:, 0], np.full(count, np.inf)], axis=1)
        residual = self.fit.residual / n
        correlations = np.stack([residual @ B, residual @ residualised], axis=1) / scales
        return pivoting.Borders(rows, correlations, weights), scales
