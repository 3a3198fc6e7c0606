"""Move the entries of a case to where an inequality is tightest, by CMA-ES.

The entries move in floating point. Each case that they reach is judged by the claim's own check, in
exact arithmetic, so the optimiser cannot profit from rounding or from a sign that was misread.
"""

from dataclasses import replace

import numpy as np
from cmaes import CMA

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case, as_case
from theory_check.common.results.ledger import Record
from theory_check.engine.claim import Search
from theory_check.engine.generation import drive
from theory_check.engine.search import Outcome, examine, simplify

# An entry moves on a logarithmic scale until it is this share of the largest, and then through zero.
_LINEAR_BELOW = 0.1
# Entries stay within a factor of about e⁸ of where they began.
_REACH = 8.0
_STEPS = (0.4, 0.1, 0.02, 0.004, 0.001)
# The score of a case that could not have failed, which is below every other.
_UNINFORMATIVE = -3.0
# A violation by half is clear enough to survive having its entries rounded.
_CLEAR_VIOLATION = 0.2
_CANDIDATE_STARTS = 12


def score(record: Record) -> float:
    """How close a record is to a violation: it rises with left / right, and is positive at one."""
    left, right = record["left"], record["right"]
    if record["status"] == "undefined":
        return 1.0
    if not record["informative"] or left == right == 0:
        return _UNINFORMATIVE
    if left <= 0 < right:
        # The ratio says nothing here, so a narrower gap counts as progress.
        return -1 - (right - left) / (1 + right - left)
    value = (left - right) / (abs(left) + abs(right))
    return value if record["status"] == "violated" else min(value, 0.0)


def climb(
    search: Search, start: Case | None, turn: int, shrink: bool, rng: np.random.Generator
) -> list[Outcome]:
    """The end of one climb, from `start` or else from the best of some generated cases.

    A claim with several inequalities climbs on each in `turn`.
    """
    assert search.climb is not None
    unproved = replace(search, proof=None)
    starts = [] if start is None else [start]
    if start is None:
        drive(search.climb.starts(), starts.append, _CANDIDATE_STARTS, rng)
    judged = [(as_case(case), examine(unproved, case)["records"]) for case in starts]
    candidates = [(case, r) for case, records in judged for r in records if "beneath" not in r]
    if not (labels := sorted({record["label"] for _, record in candidates})):
        return []
    label = labels[turn % len(labels)]
    first = max(
        (pair for pair in candidates if pair[1]["label"] == label), key=lambda p: score(p[1])
    )[0]
    result = examine(search, _Ascent(unproved, first, label).run(search.climb.evaluations, rng))
    return [simplify(search, result) if shrink and "case" in result else result]


class _Ascent:
    """One CMA-ES search. Arrays and floats move; whole numbers and all-zero values stay fixed."""

    def __init__(self, search: Search, start: Case, label: str) -> None:
        self.search, self.start, self.label = search, start, label
        self.units = {
            name: _LINEAR_BELOW * np.abs(value).max()
            for name, value in start.items()
            if isinstance(value, np.ndarray | float) and np.any(value)
        }
        self.origin = np.concatenate(
            [np.arcsinh(np.ravel(start[name]) / unit) for name, unit in self.units.items()]
        )
        self.best, self.best_score, self.evaluations = start, -np.inf, 0
        self._score(start)

    def run(self, evaluations: int, rng: np.random.Generator) -> Case:
        seed = int(rng.integers(2**31))
        optimiser = CMA(np.zeros(len(self.origin)), self._first_step(rng), seed=seed)
        while self.evaluations < evaluations and self.best_score < _CLEAR_VIOLATION:
            moves = [optimiser.ask() for _ in range(optimiser.population_size)]
            optimiser.tell([(move, -self._score(self._moved(move))) for move in moves])
            if optimiser.should_stop():
                break
        return self.best

    def _first_step(self, rng: np.random.Generator) -> float:
        """Choose a step that stays near the start's score, since a tight case lies on a narrow ridge."""
        enough = self.best_score - 0.1
        for step in _STEPS:
            moves = step * rng.standard_normal((4, len(self.origin)))
            if any(self._score(self._moved(move)) >= enough for move in moves):
                break
        return step

    def _moved(self, move: Floats) -> Case:
        move = move.clip(-_REACH, _REACH)
        entries, case, at = np.sinh(self.origin + move), dict(self.start), 0
        for name, unit in self.units.items():
            value = self.start[name]
            if isinstance(value, float):
                # A lone number, such as the penalty, keeps its sign.
                case[name] = float(value * np.exp(move[at]))
            else:
                case[name] = unit * entries[at : at + value.size].reshape(value.shape)
            at += np.size(value)
        return case

    def _score(self, case: Case) -> float:
        self.evaluations += 1
        records = examine(self.search, case)["records"]
        relevant = [r for r in records if r["label"] == self.label or r["status"] != "ok"]
        value = max(map(score, relevant), default=_UNINFORMATIVE)
        if value > self.best_score:
            self.best, self.best_score = case, value
        return value
