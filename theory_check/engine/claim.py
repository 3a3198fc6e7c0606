"""A claim states something and returns the two sides of it. It never judges them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from hypothesis.strategies import SearchStrategy

from theory_check.arrays import Json
from theory_check.designs.strategies import Case
from theory_check.engine.run import Run

Verdict = Literal["holds", "consistent", "refuted", "inconclusive"]


@dataclass(frozen=True)
class Sides:
    """The assertion `left <= right`, between rationals, balls or floats.

    It is informative if it could have failed: by default, if either side is not zero.
    """

    label: str
    left: Any
    right: Any
    informative: bool | None = None
    detail: str = ""
    false_alarm: float = 0.0  # the chance that Monte Carlo error alone makes it fail
    rate: Json | None = None  # the fitted curve behind it, for the report


@dataclass(frozen=True)
class Search:
    """Evidence from cases that hypothesis generates. A case outside the assumptions yields nothing.

    `stored` cases are checked first, then any that `listed` picks for the run, then generated
    ones. The counts are those of the quick profile.
    """

    strategy: Callable[[], SearchStrategy[Case]] | None
    check: Callable[[Case], Iterable[Sides]]
    cases: int = 200
    least_informative: int = 40
    stored: tuple[Case, ...] = ()
    listed: Callable[[Run], list[Case]] | None = None


@dataclass(frozen=True)
class Experiment:
    """Evidence from a computation on the run's own replicates. Each comparison is one case."""

    measure: Callable[[Run], Iterable[Sides]]
    least_informative: int = 1
    monte_carlo: bool = True


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    method: str
    expected: Verdict
    evidence: tuple[Search | Experiment, ...]
    note: str = ""
    needs_data: bool = False
