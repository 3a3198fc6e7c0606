"""Exact refits with one column removed or replaced, by pivoting from the solution at hand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import EPS, Floats, Ints, column_dots, column_norms
from estimators._jit import mirror
from estimators.solvers import block_pivoting, kkt, pivoting
from estimators.solvers.columns import Columns
from estimators.solvers.fit import Fit, LassoFit
from estimators.solvers.lasso import solve_lasso
from estimators.solvers.smooth import SmoothFit, solve_smooth
from estimators.solvers.working_set import WorkingSet
from estimators.stability import formulas
from estimators.stability.formulas import Swap
from estimators.stability.projections import Projections, project

# Inactive columns in the shared tableau: four per active one, within these limits. A refit that
# needs another is finished on its own.
LEAST_INACTIVE, SHARED_INACTIVE = 1500, 2500
# If leave-one-out fits lack columns, the set is chosen again, a few times, from those that came this
# near to entering. Its tableau may then have this share of the size of X.
_NEAR_THE_BOUND, _MOST_ROUNDS, _SHARE_OF_X = 0.9, 4, 0.6
_ADMITTED_AT_ONCE = 1024
# Refits checked against X by one matrix product: at least, and if there are many, at most.
LEAST_BATCH, MOST_BATCH = 32, 160
_BATCH_ENTRIES = 2**19
# Below this relative size a denominator from the tableau is recomputed from X.
SMALL_DENOMINATOR = 1e-6


@dataclass
class _Batch:
    """Candidate refits by row. A new column's entries stand where the old column's did."""

    coefs: Floats
    residuals: Floats
    subgradients: Floats
    violations: Floats
    overlaps: Floats


class Refitter:
    """Shares one read-only tableau among all refits of `fit`, and all threads."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        room = int(np.sqrt(_SHARE_OF_X * fit.X.size)) - int(np.count_nonzero(fit.coef))
        self._most_inactive = max(min(room, 2 * SHARED_INACTIVE), SHARED_INACTIVE)

    @cached_property
    def work(self) -> WorkingSet | None:
        """None where pivoting does not apply, and every refit is solved on its own."""
        fit = self.fit
        if not isinstance(fit, LassoFit) or fit.alpha == 0:
            return None
        inactive = np.flatnonzero(fit.coef == 0)
        nearest = np.argsort(-np.abs(fit.subgradient[inactive]), kind="stable")
        spare = min(SHARED_INACTIVE, max(LEAST_INACTIVE, 4 * (len(fit.coef) - len(inactive))))
        work = WorkingSet.at(Columns(fit.X), fit.coef, min(self._most_inactive, len(inactive)))
        if work is not None:
            self._widen(work, inactive[nearest[:spare]])
        return work

    def _widen(self, work: WorkingSet, new: Ints) -> None:
        for piece in _threads.blocks(len(new), _ADMITTED_AT_ONCE):
            work.admit(np.sort(new[piece]))
        mirror(work.tableau.matrix, len(work.indices))
        assert isinstance(self.fit, LassoFit)
        work.tableau.correlation[:] = (
            self.fit.alpha * self.fit.subgradient[work.indices] / work.scales
        )

    def residuals_without(self) -> Floats:
        """A row for each nonzero coefficient: the residual of the fit without its column."""
        fit, active = self.fit, np.flatnonzero(self.fit.coef)
        residuals, jobs = np.empty((len(active), len(fit.y))), np.arange(len(active))
        work = self.work if active.size else None
        for rounds_left in reversed(range(_MOST_ROUNDS if work is not None else 0)):
            assert work is not None
            jobs, demand = self._leave_out(work, active, jobs, residuals)
            is_held = np.isin(np.arange(len(demand)), work.indices)
            if not (rounds_left and (demand[~is_held] > 1).any()):
                break
            demand[active] = np.inf
            wanted = np.argsort(-demand, kind="stable")[: len(active) + self._most_inactive]
            wanted = wanted[demand[wanted] > _NEAR_THE_BOUND]
            work.keep(np.flatnonzero(np.isin(work.indices, wanted)))
            self._widen(work, wanted[~is_held[wanted]])

        def alone(job: int) -> None:
            residuals[job] = self.without(active[job], fit.coef).residual

        _threads.each(alone, jobs.tolist())
        return residuals

    def _leave_out(
        self, work: WorkingSet, active: Ints, jobs: Ints, residuals: Floats
    ) -> tuple[Ints, Floats]:
        """Fill the `jobs` of `residuals`. Return those that failed, and each column's largest |ψ| in them."""

        def solve(block: slice) -> tuple[Ints, Floats]:
            batch = self._by_blocks(work, active[jobs[block]])
            if (stuck := np.isnan(batch.violations)).any():
                again = self._pivot(work, active[jobs[block][stuck]])
                for name, values in vars(again).items():
                    getattr(batch, name)[stuck] = values
            residuals[jobs[block]], failed = batch.residuals, ~(batch.violations <= kkt.KKT_AIM)
            demand = np.nan_to_num(np.abs(batch.subgradients[failed])).max(axis=0, initial=0.0)
            return jobs[block][failed], demand

        found = _progress.each("leave-one-out fits", solve, self._batches(len(jobs)))
        return np.concatenate([own for own, _ in found]), np.max([own for _, own in found], axis=0)

    def _batches(self, count: int) -> list[slice]:
        most = max(min(MOST_BATCH, _BATCH_ENTRIES // max(self.fit.X.shape)), 8)
        # A multiple of four, so that two or four threads end together.
        batches = 4 * max(-(-count // (4 * most)), 1)
        return _threads.blocks(count, max(-(-count // batches), min(LEAST_BATCH, most)))

    def without(self, j: int | Ints, start: Floats) -> Fit:
        """The whole fit with column j taken as zero; or several, at a positive Lasso penalty."""
        fit = self.fit
        if isinstance(fit, LassoFit) and fit.alpha > 0:
            return solve_lasso(fit.X, fit.y, fit.alpha, self._start(start, j), barred=j)
        return self._replace(j, np.zeros(len(fit.y)), start)

    def swaps(self, projections: Projections, columns: Floats, means: Floats) -> Swap:
        """Replace column `projections.indices[i]` by `columns[:, i]`, for each i in turn."""
        fit, count = self.fit, columns.shape[1]
        indices = np.broadcast_to(projections.indices, count)
        update = formulas.updated(fit, projections, columns, means)
        results = np.stack([np.zeros(count), update.debiased, update.statistic, np.zeros(count)])
        moving = np.arange(count)
        if isinstance(fit, LassoFit):
            # If neither column reaches the bound nothing moves, and the formulas are exact.
            reaches = np.abs(fit.residual @ columns) >= len(fit.y) * fit.alpha * (1 - 1e-3)
            moving = np.flatnonzero(reaches | (fit.signs[indices] != 0))
        work = self.work if moving.size else None

        def solve(block: slice) -> None:
            jobs = moving[block]
            results[:, jobs] = self._swap(work, indices[jobs], columns[:, jobs], means[:, jobs])

        _threads.each(solve, self._batches(len(moving)))
        changes = results[3].astype(np.int64) if isinstance(fit, LassoFit) else None
        return Swap(results[0], results[1], results[2], changes)

    def _swap(
        self, work: WorkingSet | None, indices: Ints, columns: Floats, means: Floats
    ) -> Floats:
        """Rows: coefficient, debiased coefficient, statistic, sign changes."""
        fit, jobs = self.fit, np.arange(len(indices))
        results, starts = np.empty((4, len(jobs))), np.tile(fit.coef, (len(jobs), 1))
        if work is not None and isinstance(fit, LassoFit):
            residualised = columns - means
            batch = self._pivot(work, indices, columns, residualised)
            signs = kkt.essential_signs(batch.coefs, batch.subgradients, batch.violations[:, None])
            coef, starts = batch.coefs[jobs, indices], batch.coefs
            score = column_dots(residualised, batch.residuals.T) / len(fit.y)
            overlap = formulas.unless_vanishing(batch.overlaps, columns, means, SMALL_DENOMINATOR)
            changes = (signs != fit.signs).sum(axis=1)
            results[:] = coef, coef + score / overlap, overlap * coef + score, changes
            # A tied column belongs in the projection, but the tableau has not swept it.
            tied = ((signs != 0) & (batch.coefs == 0)).any(axis=1)
            jobs = jobs[tied | np.isnan(overlap) | ~(batch.violations <= kkt.KKT_AIM)]
        for job in jobs:
            refit = self._replace(indices[job], columns[:, job], starts[job])
            own, _ = formulas.observed(refit, project(refit, indices[[job]]), means[:, [job]])
            results[:3, job] = own.coef[0], own.debiased[0], own.statistic[0]
            if isinstance(refit, LassoFit) and isinstance(fit, LassoFit):
                results[3, job] = np.count_nonzero(refit.signs != fit.signs)
        return results

    def _replace(self, j: int | Ints, column: Floats, start: Floats) -> Fit:
        fit, X = self.fit, self.fit.X.copy(order="K")
        X[:, j] = column
        if isinstance(fit, SmoothFit):
            return solve_smooth(X, fit.y, fit.alpha, fit.penalty, self._start(start, j))
        return solve_lasso(X, fit.y, fit.alpha, self._start(start, j))

    def _start(self, coef: Floats, j: int | Ints) -> Floats:
        start = (coef if np.isfinite(coef).all() else self.fit.coef).copy()
        start[j] = 0.0
        return start

    def _by_blocks(self, work: WorkingSet, indices: Ints) -> _Batch:
        t, solved = work.tableau, np.empty((len(indices), len(work.indices)))
        bound, removed = self.fit.alpha * t.weight, self._slots(work)[indices]
        free = len(self.fit.y) - len(work.swept)
        block_pivoting.leave_out(
            t.matrix, t.coef, t.correlation, t.sign, bound, kkt.ENTRY_SLACK, free, removed, solved
        )
        return self._check(work, indices, solved)

    def _pivot(
        self,
        work: WorkingSet,
        indices: Ints,
        columns: Floats | None = None,
        residualised: Floats | None = None,
    ) -> _Batch:
        fit, base, count, m = self.fit, work.tableau, len(indices), len(work.indices)
        borders = pivoting.Borders(np.empty((count, 0, m)), *np.empty((2, count, 0)))
        scales = np.ones((count, 2))
        if columns is not None and residualised is not None:
            borders, scales = self._borders(work, columns, residualised)
        start = pivoting.Point(base.diagonal, base.coef, base.correlation, base.sign, base.weight)
        capacity = 64 + min(len(fit.y), m)
        tableau = pivoting.new_tableau(base.matrix, borders.rows[0].copy(), True, capacity)
        solved, overlaps = np.empty((count, len(tableau.coef))), np.zeros(count)
        slack, removed = (kkt.ENTRY_SLACK + 4 * EPS) * fit.alpha, self._slots(work)[indices]
        pivoting.refit(tableau, start, removed, borders, fit.alpha, slack, solved, overlaps)
        solved[:, m : m + 1] /= scales[:, :1]
        batch = self._check(work, indices, solved, columns)
        batch.overlaps = overlaps * scales.prod(axis=1)
        return batch

    def _slots(self, work: WorkingSet) -> Ints:
        slots = np.full(len(self.fit.coef), -1)
        slots[work.indices] = np.arange(len(work.indices))
        return slots

    def _check(
        self, work: WorkingSet, indices: Ints, solved: Floats, columns: Floats | None = None
    ) -> _Batch:
        """Against X itself. In `solved`, a new column's coefficient follows those of the set."""
        fit, n, m, jobs = self.fit, len(self.fit.y), len(work.indices), np.arange(len(indices))
        kept = solved[:, :m] / work.scales
        coefs, residuals = work.spread(kept), fit.y - work.fitted(kept)
        if columns is not None:
            coefs[jobs, indices] = solved[:, m]
            residuals -= (columns * solved[:, m]).T
        correlations = residuals @ fit.X / n
        correlations[jobs, indices] = (
            0 if columns is None else column_dots(columns, residuals.T) / n
        )
        violations = kkt.violations(coefs, correlations, fit.alpha).max(axis=1)
        return _Batch(coefs, residuals, correlations / fit.alpha, violations, np.zeros(len(jobs)))

    def _borders(
        self, work: WorkingSet, columns: Floats, residualised: Floats
    ) -> tuple[pivoting.Borders, Floats]:
        """For each B and B̌, with their scales. `work` has its k swept columns first."""
        (n, count), m, k = columns.shape, len(work.indices), len(work.swept)
        scales = np.stack([column_norms(columns), column_norms(residualised)], axis=1) / np.sqrt(n)
        scales[scales == 0] = 1.0
        pairs = np.stack([columns.T, residualised.T], axis=1) / scales[:, :, None]
        sides = pairs.reshape(2 * count, n) @ work.rows.T / (n * work.scales)
        swept_cross, sides[:, :k] = sides[:, :k].copy(), 0.0
        sides -= swept_cross @ work.tableau.matrix[:k, :m]
        sides, swept_cross = sides.reshape(count, 2, m), swept_cross.reshape(count, 2, k)
        corners = pairs @ pairs.mT / n - sides[:, :, :k] @ swept_cross.mT
        weights = np.stack([1 / scales[:, 0], np.full(count, np.inf)], axis=1)
        rows = np.ascontiguousarray(np.concatenate([sides, corners], axis=2))
        correlations = np.ascontiguousarray(pairs @ self.fit.residual / n)
        return pivoting.Borders(rows, correlations, weights), scales
