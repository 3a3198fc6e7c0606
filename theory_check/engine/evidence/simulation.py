"""What a `Probability` and a `Rate` share: limits, and runs that are added until the verdict is clear."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from theory_check.common.errors import InputError, cause_of
from theory_check.engine.claim import Evidence, Outcome, Sides
from theory_check.engine.judge import broken, judge
from theory_check.engine.run import Run
from theory_check.engine.statistics import comparisons


class BadValue(Exception):
    """The simulated function raised an exception, or returned something that is not allowed."""


class Simulation(Evidence):
    """A simulated quantity that is held to an upper limit, a lower limit, or both."""

    monte_carlo = True

    def __init__(
        self, function: Any, at_most: Any, at_least: Any, margin: Any, false_alarm: Any, label: str
    ) -> None:
        kind = type(self).__name__
        if not callable(function):
            raise InputError(f"A {kind} needs a function to simulate, not {function!r:.60}.")
        if at_most is None and at_least is None:
            raise InputError(f"A {kind} needs a limit: give at_most, at_least or both.")
        self.function, self.label = function, str(label)
        self.at_most = None if at_most is None else _finite("at_most", at_most)
        self.at_least = None if at_least is None else _finite("at_least", at_least)
        self.margin, self.false_alarm = (
            _finite("margin", margin),
            _finite("false_alarm", false_alarm),
        )
        if self.at_most is not None and self.at_least is not None and self.at_least > self.at_most:
            raise InputError(f"at_least={at_least} is above at_most={at_most}.")
        if self.margin < 0:
            raise InputError(f"margin must not be negative, but is {margin}.")
        if not 0 < self.false_alarm < 0.5:
            raise InputError(f"false_alarm must lie between 0 and 0.5, not {false_alarm}.")

    @property
    def limits(self) -> list[tuple[Callable[..., Sides], float, str]]:
        """Each limit, with its comparison, and the words that tell it from the other."""
        both = [
            (comparisons.at_most, self.at_most, ", upper limit"),
            (comparisons.at_least, self.at_least, ", lower limit"),
        ]
        given = [(compare, limit, words) for compare, limit, words in both if limit is not None]
        return given if len(given) == 2 else [(*given[0][:2], "")]

    @abstractmethod
    def looks(self, run: Run, name: str) -> Iterator[list[Sides]]:
        """Yield the comparisons after each round of runs, until no more runs are allowed."""

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        try:
            for look in self.looks(run, name):
                records = list(map(judge, look))
                is_refuted = any(record["status"] == "violated" for record in records)
                if is_refuted or all(record["informative"] for record in records):
                    break
        except BadValue as error:
            records = [broken(str(error))]
        return (Outcome(records=[record]) for record in records)

    def margin_in(self, run: Run) -> float:
        return self.margin * run.by_profile(1.0, 0.5)

    def call(self, called: str, *arguments: Any) -> Any:
        try:
            return self.function(*arguments)
        except (Exception, SystemExit) as error:
            raise BadValue(f"{called} raised {cause_of(error)}") from error


def number(called: str, value: Any, most: float = math.inf) -> float:
    """What the user's function returned, if it is one number from 0 to `most`."""
    if isinstance(value, np.ndarray) and value.size != 1:
        raise BadValue(
            f"{called} must return one number, but returned an array of shape {value.shape}"
        )
    value = value.item() if isinstance(value, np.ndarray | np.generic) else value
    if not isinstance(value, bool | float | Real):
        raise BadValue(f"{called} must return a number, but returned {value!r:.60}")
    if value != value:
        raise BadValue(f"{called} returned NaN")
    if not (0 <= float(value) <= most and math.isfinite(value)):
        allowed = "outside [0, 1]" if most == 1 else "negative" if value < 0 else "not finite"
        raise BadValue(f"{called} returned {value}, which is {allowed}")
    return float(value)


def _finite(name: str, value: Any) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{name} must be a finite number, not {value!r:.60}.")
    return float(value)
