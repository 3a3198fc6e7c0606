"""The outer loop of the Lasso: choose columns, pivot, check against X, and repair."""

from dataclasses import dataclass

import numpy as np

from estimators import _threads
from estimators._arrays import EPS, Bools, Floats, Ints
from estimators.solvers import kkt, sketch
from estimators.solvers.columns import Columns
from estimators.solvers.safe import solve_safely
from estimators.solvers.working_set import WorkingSet

# Inactive columns held in the working set: at least this many, or this share of the active ones.
LEAST_ROOM, ROOM_SHARE = 120, 0.4
# On a tall X that fits in cache, another pass costs less than the Gram entries of spare columns.
SMALL_TALL_ROOM, CACHED_ENTRIES = 30, 2_000_000
# Each stage lowers the penalty at least to this share, so that few passes over X are needed.
STAGE_SHARE = 0.7
# Within a stage the penalty falls by steps of this share; longer ones cost extra pivots.
STEP_SHARE = 0.8
# Failures at one penalty, with no column to blame, before a rebuild and before the safe route.
REBUILD_AFTER, GIVE_UP_AFTER = 2, 4
# When most columns may enter, one tableau holds up to this many; from the second, a guess comes first.
HELD_WHOLE, LEAST_SKETCHED = 1200, 400
# A missing column is routine, but counting this many as one failure makes sure that the loop ends.
MISSES_PER_FAILURE = 25


@dataclass
class Path:
    """Solutions by row, one per penalty, with the work they took.

    If the columns have a screen, the correlations that are well inside the bound are approximate.
    """

    coefs: Floats
    residuals: Floats
    correlations: Floats
    violations: Floats
    pivots: int = 0
    fallbacks: int = 0


def gram_pays(n: int, p: int) -> bool:
    """Say whether all of XᵀX costs less than the blocks that a long path would ask for."""
    return p <= min(2048, max(4 * n, 300))


class PathSolver:
    """Solves at ever smaller penalties, from `start`, with the `barred` columns held at 0."""

    def __init__(
        self,
        columns: Columns,
        y: Floats,
        start: Floats | None = None,
        barred: int | Ints | None = None,
    ) -> None:
        self.columns, self.y, self.barred = columns, y, barred
        n, p = columns.shape
        small_and_tall = n > 4 * p and n * p < CACHED_ENTRIES
        self.least_room = SMALL_TALL_ROOM if small_and_tall else LEAST_ROOM
        self.level = 0.0  # the penalty that the working set is at
        self._restart(start, self.level)

    def solve(self, alphas: Floats) -> Path:
        """Solve the Lasso at each of the `alphas`, which are positive and decreasing."""
        (n, p), count = self.columns.shape, len(alphas)
        self.alphas, self.level = alphas, max(self.level, alphas[0])
        self.path = Path(
            np.zeros((count, p)), np.empty((count, n)), np.empty((count, p)), np.empty(count)
        )
        self.solved, self.failures = np.zeros(count, bool), np.zeros(count, int)
        if not self.work.indices.size:
            self._prepare_for_crowd()
        while not self.solved.all():
            _threads.checkpoint()
            pending = np.flatnonzero(~self.solved)
            reach = self._choose_columns()
            stage = min(reach, STAGE_SHARE * self.level)
            # A short last stage would cost a whole pass over X.
            last = self.alphas[pending[-1]]
            rows = pending if last >= 0.9 * stage else pending[self.alphas[pending] >= stage]
            self._pivot_to(self.alphas[rows] if rows.size else np.array([stage]), rows)
        return self.path

    def _prepare_for_crowd(self) -> None:
        """Take a short cut, or hold every column at once, if most columns may enter.

        A growing working set would then only cost time.
        """
        columns, (n, p) = self.columns, self.columns.shape
        # Gathering columns of a tall X costs about as much as their Gram matrix.
        crowd = self.alphas[-1] * (1 if n > 4 * p else 4)
        crowded = gram_pays(n, p) and 2 * np.count_nonzero(self.score > crowd) > p
        if crowded and n <= 4 * p and p >= LEAST_SKETCHED and len(self.alphas) == 1:
            self._take_short_cut()
        if self.solved.all() or self.work.indices.size:
            return
        if (crowded or columns.gram is not None) and p <= HELD_WHOLE:
            self._admit(np.arange(p))

    def _take_short_cut(self) -> None:
        X, y, alpha, row = self.columns.dense(), self.y, self.alphas[0], np.array([0])
        coef = sketch.guess(X, y, alpha, self.level) if self.barred is None else None
        if coef is None:
            return
        correlation = self._correlations((y - X @ coef)[None])[0]
        if finished := sketch.finish(self.columns, y, alpha, coef, correlation):
            coef, self.path.pivots = finished
            self._record(row, coef[None], (y - X @ coef)[None])
            self.solved[0] = self.path.violations[0] <= kkt.KKT_AIM
            if not self.solved[0] and np.count_nonzero(coef) <= len(y):
                self._restart(coef, alpha)

    def _restart(self, coef: Floats | None, level: float) -> None:
        warm = None if coef is None else WorkingSet.at(self.columns, coef)
        self.work = work = warm or WorkingSet(self.columns)
        residual = self.y[None]
        if warm and coef is not None:
            residual = residual - work.fitted(coef[None, work.indices])
        self.residual, self.correlation = residual[0], self._correlations(residual)[0]
        self.level = level if warm else self._largest()
        self.noise = 4 * EPS * self._largest()
        self.score = np.abs(self.correlation)

    def _largest(self) -> float:
        return float(np.abs(self.correlation).max())

    def _correlations(self, residuals: Floats, alphas: Floats | None = None) -> Floats:
        """Return each residual's correlations with the columns.

        They are exact; or, given the residuals' `alphas`, exact at least wherever they reach the bound.
        """
        n = len(self.y)
        correlations = self.columns.correlate(residuals, None if alphas is None else n * alphas) / n
        if self.barred is not None:
            correlations[:, self.barred] = 0.0
        return correlations

    def _choose_columns(self) -> float:
        """Hold the inactive columns with the highest scores; return the highest score left out."""
        work = self.work
        if len(work.indices) == len(self.score):
            return 0.0
        score, active = self.score.copy(), work.indices[work.swept]
        score[active] = np.inf
        # Columns this far below the last penalty are unlikely to matter, and cost time to hold.
        hopeful = int(np.count_nonzero(score > 0.5 * self.alphas[-1]))
        size = len(active) + max(self.least_room, int(ROOM_SHARE * len(active)))
        if hopeful <= 1.3 * size:
            wanted, reach = score > 0.5 * self.alphas[-1], 0.0
        else:
            order = np.argpartition(-score, size)
            wanted, reach = np.zeros(len(score), bool), float(score[order[size]])
            wanted[order[:size]] = True
        held = wanted[work.indices]
        wanted[work.indices] = False
        if np.count_nonzero(~held) > 0.2 * len(held) and wanted.any():
            work.keep(np.flatnonzero(held))
        self._admit(np.flatnonzero(wanted))
        return reach

    def _admit(self, new: Ints) -> None:
        self.work.admit(new)
        if self.barred is not None:
            self.work.tableau.weight[np.isin(self.work.indices, self.barred)] = np.inf

    def _pivot_to(self, targets: Floats, rows: np.ndarray) -> None:
        """Solve on the working set at `targets`, which are the path's `rows` or a way station."""
        steps = int(np.log(max(self.level / targets[-1], 1)) / -np.log(STEP_SHARE))
        ladder = self.level * STEP_SHARE ** np.arange(1, steps + 1)
        stops = np.unique(np.concatenate([ladder[ladder > targets[0]], targets]))[::-1].copy()
        noise = max(self.noise, 4 * EPS * self.alphas[0])
        if self.columns.screen is not None:
            self._make_held_correlations_exact()
        coefs = self.work.follow(self.correlation, stops, kkt.ENTRY_SLACK * stops + noise)
        self.path.pivots += self.work.pivots
        if len(coefs) < len(stops):
            stuck = np.flatnonzero(~self.solved & (self.alphas <= stops[len(coefs)]))[0]
            before = np.flatnonzero(stops[: len(coefs)] > self.alphas[stuck])[-1:]
            start = self.work.spread(coefs[before]).sum(axis=0)
            self._accept(*self._measure(coefs, stops, rows[self.alphas[rows] > stops[len(coefs)]]))
            self._fall_back(stuck, start)
            return
        if not rows.size:
            self.residual = self.y - self.work.fitted(coefs[-1:])[0]
            self.correlation = self._correlations(self.residual[None], stops[-1:])[0]
            self.level, self.score = stops[-1], np.abs(self.correlation)
            return
        self.level = stops[-1]
        self._accept(*self._measure(coefs, stops, rows))
        self.residual = self.path.residuals[rows[-1]].copy()
        self.correlation = self.path.correlations[rows[-1]].copy()
        failed = rows[~self.solved[rows]]
        latest = np.append(failed, rows[-1])
        relative = np.abs(self.path.correlations[latest]) / self.alphas[latest, None]
        self.score = relative.max(axis=0) * self.level
        if failed.size:
            self._repair(failed[0])

    def _make_held_correlations_exact(self) -> None:
        self.correlation[self.work.indices] = self.work.rows @ self.residual / len(self.y)
        if self.barred is not None:
            self.correlation[self.barred] = 0.0

    def _measure(self, coefs: Floats, stops: Floats, rows: np.ndarray) -> tuple[np.ndarray, Bools]:
        """Record `rows`; return them, and whether a column outside the set is at fault in each."""
        coefs = coefs[np.searchsorted(-stops, -self.alphas[rows])]
        violations = self._record(rows, self.work.spread(coefs), self.y - self.work.fitted(coefs))
        violations[:, self.work.indices] = 0.0
        return rows, violations.max(axis=1, initial=0) > kkt.KKT_AIM

    def _record(self, rows: np.ndarray, coefs: Floats, residuals: Floats) -> Floats:
        path, correlations = self.path, self._correlations(residuals, self.alphas[rows])
        violations = kkt.violations(coefs, correlations, self.alphas[rows, None])
        path.coefs[rows], path.residuals[rows] = coefs, residuals
        path.correlations[rows], path.violations[rows] = correlations, violations.max(axis=1)
        return violations

    def _accept(self, rows: np.ndarray, column_missing: Bools) -> None:
        self.solved[rows] = self.path.violations[rows] <= kkt.KKT_AIM
        self.failures[rows] += np.where(column_missing, 1, MISSES_PER_FAILURE)

    def _repair(self, row: int) -> None:
        """Deal with a `row` that failed its check: accept it, rebuild the tableau, or take the safe route.

        Its first failures need nothing, since starting again from true correlations refines it.
        """
        path, failures = self.path, self.failures[row] // MISSES_PER_FAILURE
        if failures < REBUILD_AFTER:
            return
        floor = kkt.rounding_floor(self.columns.dense(), self.y, path.coefs[row]) / self.alphas[row]
        if path.violations[row] <= (kkt.KKT_LIMIT if floor < kkt.KKT_LIMIT else 0) / 2:
            self.solved[row] = True
        elif failures < GIVE_UP_AFTER:
            self._restart(path.coefs[row], self.alphas[row])
        else:
            self._fall_back(row, path.coefs[row])

    def _fall_back(self, row: int, start: Floats) -> None:
        X, y, alpha = self.columns.dense(), self.y, self.alphas[row]
        if not np.sum((y - X @ start) ** 2) + 2 * len(y) * alpha * np.abs(start).sum() <= y @ y:
            start = np.zeros(len(start))
        coef = solve_safely(X, y, alpha, start, self.barred)
        self._record(np.array([row]), coef[None], (y - X @ coef)[None])
        self.solved[row] = True
        self.path.fallbacks += 1
        self._restart(coef, self.alphas[~self.solved].max(initial=0))
