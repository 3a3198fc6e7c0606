"""`Probability`: a bound on the chance of an event, or on the mean of a number in [0, 1]."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from theory_check.common.errors import InputError, require_count
from theory_check.engine.claim import Findings, Outcome, Sides
from theory_check.engine.evidence.simulation import Simulation, number
from theory_check.engine.run import Run
from theory_check.engine.statistics import comparisons

_FIRST_RUNS, _GROWTH, _PIECES = 200, 1.3, 8
# To rule out an excess d at a limit p takes about 20 p/d² runs. This many almost always decide.
_AMPLE = 120
# A limit that needs more than the first number gets the second, which can still refute it.
_MOST_RUNS, _TOKEN_RUNS = 20_000_000, 100_000
# A limit of 0 or 1 has no size for the margin to be a share of.
_SIZE_OF_NEVER = 0.004


class Probability(Simulation):
    """Evidence that the chance of an event is within a limit.

    Runs are added until the limit is contradicted, or until any excess of more than the margin is ruled
    out. The confidence limits hold for any distribution, however often they are looked at.

    Parameters
    ----------
    event : rng -> bool, or a number in [0, 1]
        One run of the simulation, which draws from the NumPy generator that it is given.
    at_most, at_least : float
        The limits on the probability, or on the number's mean. Give one or both.
    margin : float
        "consistent" needs an excess of this share of the limit to be ruled out. For a limit above 1/2,
        it is a share of 1 − limit. The full profile halves it.
    false_alarm : float
        The chance of "refuted" if the claim is true.
    runs : int, optional
        Make exactly this many runs.
    label : str
        What the report calls the quantity.
    """

    def __init__(
        self,
        event: Callable[[np.random.Generator], Any],
        at_most: float | None = None,
        at_least: float | None = None,
        *,
        margin: float = 0.25,
        false_alarm: float = 1e-4,
        runs: int | None = None,
        label: str = "the probability",
    ) -> None:
        super().__init__(event, at_most, at_least, margin, false_alarm, label)
        self.runs = None if runs is None else require_count("runs", runs, 2)
        for _, limit, _ in self.limits:
            if not 0 <= limit <= 1:
                raise InputError(f"The limit {limit} on a probability is outside [0, 1].")

    def looks(self, run: Run, name: str) -> Iterator[list[Sides]]:
        slacks = [self.margin_in(run) * _size(limit) for _, limit, _ in self.limits]
        most = self.runs or max(map(_ample, (limit for _, limit, _ in self.limits), slacks))
        values = np.empty(0)
        while len(values) < most:
            goal = self.runs or min(max(_FIRST_RUNS, int(_GROWTH * len(values))), most)
            counts = np.diff(np.linspace(len(values), goal, _PIECES + 1).astype(int))
            calls = [(self, int(count)) for count in counts]
            for distinct, repeats in run.map(f"{name}, to {goal}", _draw, calls, title=name):
                values = np.append(values, np.repeat(distinct, np.array(repeats, int)))
            level = self.false_alarm / len(slacks)
            yield [
                comparisons.mean(
                    compare, self.label + words, values, limit, slack, level, self.runs is None
                )
                for (compare, limit, words), slack in zip(self.limits, slacks, strict=True)
            ]

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        records = [r for outcome in outcomes for r in outcome["records"] if "chance" in r]
        if not records or any(record["status"] != "ok" for record in records):
            return super().findings(outcomes)
        remarks = [
            f"In {records[0]['chance']['runs']:,} runs, {self.label} was "
            f"{records[0]['chance']['mean']:.3g}."
        ]
        for (compare, limit, _), record in zip(self.limits, records, strict=True):
            excess, is_upper = record["ruled_out"], compare is comparisons.at_most
            share = f"{excess / limit:.0%}" if excess > 0 and limit else f"{excess:.2g}"
            past = f"{share} past" if excess > 0 else "within"
            remarks.append(
                f"They rule out a true value {'above' if is_upper else 'below'} "
                f"{limit + (excess if is_upper else -excess):.3g}, which is {past} the limit of {limit:.3g}."
            )
        return replace(super().findings(outcomes), remarks=remarks)


def _size(limit: float) -> float:
    return min(limit, 1 - limit) or _SIZE_OF_NEVER


def _ample(limit: float, slack: float) -> int:
    needed = _AMPLE * (_size(limit) + slack) / slack**2 if slack else np.inf
    # The verdict usually comes at a sixth of the ample number.
    return int(min(needed, _MOST_RUNS)) + 1 if needed <= 3 * _MOST_RUNS else _TOKEN_RUNS


def _draw(evidence: Probability, count: int, rng: np.random.Generator) -> Any:
    """The distinct values of some runs, and how often each came up."""
    values = [number("event", evidence.call("event", rng), 1) for _ in range(count)]
    return np.unique(values, return_counts=True)
