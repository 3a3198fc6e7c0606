"""Move a case to where an inequality is tightest, by CMA-ES.

The numbers move in floating point. Each case that they reach is judged by the claim's own check, so the
optimiser cannot profit from anything that the check does not count as a violation.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from cmaes import CMA, SepCMA

from theory_check.common.results.ledger import Record
from theory_check.engine.claim import Outcome
from theory_check.engine.search.space import Chart, Space

# Entries stay within a factor of about e⁸ of where they began.
_REACH = 8.0
_STEPS = (0.4, 0.1, 0.02, 0.004, 0.001)
# The score of a case that could not have failed, which is below every other.
UNINFORMATIVE = -3.0
# A violation by half is clear enough to survive having its entries rounded.
_CLEAR_VIOLATION = 0.2
# Beyond this, a climb is too short to learn a whole covariance matrix.
_MOST_COUPLED = 40


def score(record: Record, smoothed: bool = False) -> float:
    """How close a record is to a violation: it rises with left / right, and is positive only at one."""
    left, right = record["left"], record["right"]
    if record["status"] == "undefined":
        return 1.0
    if record["status"] == "ok" and smoothed and "smoothed" in record:
        # The smoothed side may pass the right one, so all of its scores are shifted below zero.
        return (_closeness(record["smoothed"], right) - 1) / 2
    if not record["informative"] or left == right == 0:
        return UNINFORMATIVE
    if record["status"] == "violated":
        return max(_closeness(left, right), 1e-300)
    return min(_closeness(left, right), 0.0)


def _closeness(left: float, right: float) -> float:
    if left <= 0 < right:
        # The ratio says nothing here, so a narrower gap counts as progress.
        return -1 - (right - left) / (1 + right - left)
    return (left / 2 - right / 2) / (abs(left) / 2 + abs(right) / 2 or 1.0)


class Ascent:
    """One climb on the inequality called `label`. It keeps the point with the best true score."""

    def __init__(
        self, space: Space, examine: Callable[[Any], Outcome], label: str, smoothed: bool
    ) -> None:
        self.space, self.examine, self.label, self.smoothed = space, examine, label, smoothed
        self.best: Any = None
        self._best_score = self._lead_score = -np.inf
        self._lead: Any = None  # the best by the score that is climbed
        self._steps = 0

    def run(self, start: Any, steps: float, rng: np.random.Generator) -> Any:
        self._score(start)
        charts = self.space.charts(start)
        for turn, chart in enumerate(charts, 1):
            self._follow(chart(self._lead), steps * turn / len(charts), rng)
        return self.best

    def _follow(self, chart: Chart, steps: float, rng: np.random.Generator) -> None:
        if not chart.dimension or self._best_score >= _CLEAR_VIOLATION:
            return

        def height(move: Any) -> float:
            return self._score(chart.moved(move[: chart.dimension].clip(-_REACH, _REACH)))

        size = max(chart.dimension, 2)  # the library's least
        # A tight case lies on a narrow ridge, so the first step must stay near the start's score.
        enough = self._lead_score - 0.1
        for step in _STEPS:
            if any(height(move) >= enough for move in step * rng.standard_normal((4, size))):
                break
        kind = CMA if size <= _MOST_COUPLED else SepCMA
        optimiser = kind(np.zeros(size), step, seed=int(rng.integers(2**31)))
        while self._steps < steps and self._best_score < _CLEAR_VIOLATION:
            moves = [optimiser.ask() for _ in range(optimiser.population_size)]
            optimiser.tell([(move, -height(move)) for move in moves])
            if optimiser.should_stop():
                break

    def _score(self, point: Any) -> float:
        self._steps += 1
        records = [] if point is None else self.examine(point)["records"]
        relevant = [r for r in records if r["label"] == self.label or r["status"] != "ok"]
        true, climbed = (
            max((score(record, smoothed) for record in relevant), default=UNINFORMATIVE)
            for smoothed in (False, self.smoothed)
        )
        if true > self._best_score:
            self.best, self._best_score = point, true
        if climbed > self._lead_score:
            self._lead, self._lead_score = point, climbed
        return climbed
