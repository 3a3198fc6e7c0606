"""Exact refits with one column removed or replaced, by pivoting from the solution at hand."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import Bools, Floats, Ints, column_dots
from estimators.solvers import kkt
from estimators.solvers.fit import Fit, LassoFit
from estimators.solvers.lasso import solve_lasso
from estimators.solvers.smooth import SmoothFit, solve_smooth
from estimators.stability import formulas
from estimators.stability.formulas import Swap
from estimators.stability.new_columns import NewColumns
from estimators.stability.projections import Projections, project
from estimators.stability.shared_tableau import SharedTableau

# If leave-one-out fits lack columns, the tableau's set is chosen again, a few times.
_MOST_ROUNDS = 4
# Refits checked against X by one matrix product: at least, and if there are many, at most.
LEAST_BATCH, MOST_BATCH = 32, 160
_BATCH_ENTRIES = 2**19
# Below this relative size a denominator from the tableau is recomputed from X.
SMALL_DENOMINATOR = 1e-6


class Refitter:
    """Refits come in batches from a shared tableau. One that fails its check is solved on its own."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    @cached_property
    def tableau(self) -> SharedTableau | None:
        return SharedTableau.at(self.fit)

    def residuals_without(self) -> Floats:
        """A row for each nonzero coefficient: the residual of the fit without its column."""
        fit, active = self.fit, np.flatnonzero(self.fit.coef)
        residuals, jobs = np.empty((len(active), len(fit.y))), np.arange(len(active))
        if active.size and (tableau := self.tableau):
            for rounds_left in reversed(range(_MOST_ROUNDS)):
                jobs, demand = self._leave_out(tableau, active, jobs, residuals)
                if not (rounds_left and tableau.choose_again(demand)):
                    break

        def alone(job: int) -> None:
            residuals[job] = self.without(active[job], fit.coef).residual

        _threads.each(alone, jobs.tolist())
        return residuals

    def _leave_out(
        self, tableau: SharedTableau, active: Ints, jobs: Ints, residuals: Floats
    ) -> tuple[Ints, Floats]:
        """Fill the `jobs` of `residuals`. Return those that failed, and each column's largest |ψ| in them."""

        def solve(block: slice) -> tuple[Ints, Floats]:
            batch = tableau.by_blocks(active[jobs[block]])
            if (stuck := np.isnan(batch.violations)).any():
                again = tableau.by_pivots(active[jobs[block][stuck]])
                for name, values in vars(again).items():
                    getattr(batch, name)[stuck] = values
            residuals[jobs[block]], failed = batch.residuals, ~(batch.violations <= kkt.KKT_AIM)
            demand = np.nan_to_num(np.abs(batch.subgradients[failed])).max(axis=0, initial=0.0)
            return jobs[block][failed], demand

        found = _progress.each("leave-one-out fits", solve, self._batches(len(jobs)))
        failed, demands = zip(*found, strict=True)
        return np.concatenate(failed), np.max(demands, axis=0)

    def _batches(self, count: int, threads: int = 4) -> list[slice]:
        most = max(min(MOST_BATCH, _BATCH_ENTRIES // max(self.fit.X.shape)), 8)
        # With a multiple of four batches, two or four threads end together.
        batches = threads * max(-(-count // (threads * most)), 1)
        return _threads.blocks(count, max(-(-count // batches), min(LEAST_BATCH, most)))

    def without(self, j: int | Ints, start: Floats) -> Fit:
        """The whole fit with column j taken as zero; or several, at a positive Lasso penalty."""
        fit = self.fit
        if isinstance(fit, LassoFit) and fit.alpha > 0:
            return solve_lasso(fit.X, fit.y, fit.alpha, self._start(start, j), barred=j)
        return self._replace(j, np.zeros(len(fit.y)), start)

    def swaps(self, projections: Projections, columns: Floats, means: Floats) -> Swap:
        """Replace column `projections.indices[i]` by `columns[:, i]`, for each i in turn."""
        update = formulas.updated(self.fit, projections, columns, means)
        return self.corrected(
            update, projections.indices, NewColumns(columns, means, np.ones(columns.shape[1]))
        )

    def corrected(self, update: Swap, indices: Ints, new: NewColumns) -> Swap:
        """The formulas' `update`, with a refit in its place wherever the fit can move."""
        fit, columns, count = self.fit, new.columns, len(update.coef)
        # Draws of one column are already on a thread of their own, so they need not be split further.
        threads = 1 if len(indices) == 1 else 4
        indices = np.broadcast_to(indices, count)
        changes = np.zeros(count, np.int64) if isinstance(fit, LassoFit) else None
        results = Swap(np.zeros(count), update.debiased, update.statistic, changes)
        moving = np.arange(count)
        if isinstance(fit, LassoFit):
            # If neither column reaches the bound nothing moves, and the formulas are exact.
            reaches = np.abs(fit.residual @ columns) >= len(fit.y) * fit.alpha * (1 - 1e-3)
            moving = np.flatnonzero(reaches | (fit.signs[indices] != 0))
        tableau = self.tableau if moving.size else None

        def solve(block: slice) -> None:
            jobs = moving[block]
            starts, left = np.tile(fit.coef, (len(jobs), 1)), np.ones(len(jobs), bool)
            chosen = new.take(jobs)
            if tableau:
                found, starts, left = _swap(tableau, indices[jobs], chosen)
                _put(results, jobs, found)
            for i in np.flatnonzero(left):
                column, mean = chosen.columns[:, i], chosen.means[:, i]
                _put(
                    results, jobs[[i]], self._swap_alone(indices[jobs[i]], column, mean, starts[i])
                )

        _threads.each(solve, self._batches(len(moving), threads))
        return results

    def _swap_alone(self, j: int, column: Floats, mean: Floats, start: Floats) -> Swap:
        fit, refit = self.fit, self._replace(j, column, start)
        swap, _ = formulas.observed(refit, project(refit, np.array([j])), mean[:, None])
        if isinstance(refit, LassoFit) and isinstance(fit, LassoFit):
            changes = np.count_nonzero(refit.signs != fit.signs)
            return replace(swap, sign_changes=np.array([changes]))
        return swap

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


def _swap(tableau: SharedTableau, indices: Ints, new: NewColumns) -> tuple[Swap, Floats, Bools]:
    """The swaps, all the coefficients of each refit, and which of the refits must be made again."""
    fit, batch = tableau.fit, tableau.by_pivots(indices, new)
    signs = kkt.essential_signs(batch.coefs, batch.subgradients, batch.violations[:, None])
    coef = batch.coefs[np.arange(len(indices)), indices]
    score = column_dots(new.residualised, batch.residuals.T) / len(fit.y)
    overlap = formulas.unless_vanishing(batch.overlaps, new.columns, new.means, SMALL_DENOMINATOR)
    changes = (signs != fit.signs).sum(axis=1)
    found = Swap(coef, coef + score / overlap, overlap * coef + score, changes)
    # A tied column belongs in the projection, but the tableau has not swept it.
    tied = ((signs != 0) & (batch.coefs == 0)).any(axis=1)
    return found, batch.coefs, tied | np.isnan(overlap) | ~(batch.violations <= kkt.KKT_AIM)


def _put(results: Swap, jobs: Ints, found: Swap) -> None:
    for name, values in vars(found).items():
        if values is not None:
            getattr(results, name)[jobs] = values
