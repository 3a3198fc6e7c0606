"""Exact refits with one column removed or replaced, by pivoting from the solution at hand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators import _threads
from estimators._arrays import EPS, Floats, Ints, column_dots, column_norms
from estimators.solvers import kkt, pivoting
from estimators.solvers.fit import Fit, LassoFit
from estimators.solvers.lasso import solve_lasso
from estimators.solvers.smooth import SmoothFit, solve_smooth
from estimators.solvers.working_set import WorkingSet
from estimators.stability import formulas
from estimators.stability.formulas import Swap
from estimators.stability.projections import Projections, project

# Inactive columns in the shared tableau. A refit that needs another is finished on its own.
SHARED_INACTIVE = 2500
# Refits checked against X by one matrix product.
BATCH = 32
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

    @cached_property
    def work(self) -> WorkingSet | None:
        """None where pivoting does not apply, and every refit is solved on its own."""
        fit = self.fit
        if not isinstance(fit, LassoFit) or fit.alpha == 0:
            return None
        work = WorkingSet.at(fit.X, fit.coef)
        if work is not None:
            inactive = np.flatnonzero(fit.coef == 0)
            nearest = np.argsort(-np.abs(fit.subgradient[inactive]), kind="stable")
            work.admit(np.sort(inactive[nearest[:SHARED_INACTIVE]]))
            work.flush()
            correlation = fit.alpha * fit.subgradient[work.indices]
            work.tableau.correlation[:] = correlation / work.scales
        return work

    def residuals_without(self) -> Floats:
        """n × p: column j is the residual of the fit without column j."""
        fit = self.fit
        residuals = np.tile(fit.residual, (len(fit.coef), 1))
        active = np.flatnonzero(fit.coef)
        work = self.work if active.size else None

        def solve(block: slice) -> None:
            indices, starts = active[block], np.tile(fit.coef, (len(active[block]), 1))
            unsolved = np.ones(len(indices), bool)
            if work is not None:
                batch = self._pivot(work, indices, None, None)
                residuals[indices], starts = batch.residuals, batch.coefs
                unsolved = ~(batch.violations <= kkt.KKT_AIM)
            for j, start in zip(indices[unsolved], starts[unsolved], strict=True):
                residuals[j] = self.without(j, start).residual

        _threads.each(solve, _threads.blocks(len(active), BATCH))
        return residuals.T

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

        _threads.each(solve, _threads.blocks(len(moving), BATCH))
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

    def _pivot(
        self, work: WorkingSet, indices: Ints, columns: Floats | None, residualised: Floats | None
    ) -> _Batch:
        fit, base, (n, p) = self.fit, work.tableau, self.fit.X.shape
        count, m, jobs = len(indices), len(work.indices), np.arange(len(indices))
        borders, extras, scales = np.empty((count, 0, m)), np.empty((count, 0)), np.ones((count, 2))
        if columns is not None and residualised is not None:
            borders, extras, scales = self._borders(work, columns, residualised)
        size = borders.shape[2]
        start = np.zeros((5, size))
        start[:, :m] = base.diagonal, base.coef, base.correlation, base.sign, base.weight
        slots = np.full(p, -1)
        slots[work.indices] = np.arange(m)
        capacity = 64 + min(n, m)
        tableau = pivoting.new_tableau(work.matrix, borders[0].copy(), True, capacity)
        solved, overlaps = np.empty((count, size)), np.zeros(count)
        slack = (kkt.ENTRY_SLACK + 4 * EPS) * fit.alpha
        pivoting.refit(
            tableau, start, slots[indices], borders, extras, fit.alpha, slack, solved, overlaps
        )
        kept = solved[:, :m] / work.scales
        coefs, residuals = work.spread(kept), fit.y - work.fitted(kept)
        if columns is not None:
            coefs[jobs, indices] = solved[:, m] / scales[:, 0]
            residuals -= (columns * coefs[jobs, indices]).T
        correlations = residuals @ fit.X / n
        correlations[jobs, indices] = (
            0 if columns is None else column_dots(columns, residuals.T) / n
        )
        violations = kkt.violations(coefs, correlations, fit.alpha).max(axis=1)
        overlaps *= scales.prod(axis=1)
        return _Batch(coefs, residuals, correlations / fit.alpha, violations, overlaps)

    def _borders(
        self, work: WorkingSet, columns: Floats, residualised: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Tableau rows for each B and B̌; their correlations and weights; and their scales."""
        n, count = columns.shape
        scales = np.stack([column_norms(columns), column_norms(residualised)], axis=1) / np.sqrt(n)
        scales[scales == 0] = 1.0
        pairs = np.stack([columns.T, residualised.T], axis=1) / scales[:, :, None]
        cross = pairs.reshape(2 * count, n) @ work.rows.T / (n * work.scales)
        sides = work.border(cross).reshape(count, 2, -1)
        swept_cross = cross.reshape(count, 2, -1)[:, :, work.swept]
        corners = pairs @ pairs.mT / n - sides[:, :, work.swept] @ swept_cross.mT
        weights = np.stack([1 / scales[:, 0], np.full(count, np.inf)], axis=1)
        extras = np.concatenate([pairs @ self.fit.residual / n, weights], axis=1)
        borders = np.concatenate([sides, corners], axis=2)
        return np.ascontiguousarray(borders), np.ascontiguousarray(extras), scales
