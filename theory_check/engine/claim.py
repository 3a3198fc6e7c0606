"""A claim states something and returns the two sides of it. It never judges them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from hypothesis.strategies import SearchStrategy

from theory_check.common.designs.strategies import Case
from theory_check.common.results.ledger import ErrorKind, Rate, Verdict
from theory_check.engine.proofs.instances import Instance
from theory_check.engine.proofs.statements import Proof
from theory_check.engine.run import Run


class Edit(NamedTuple):
    target: Callable[..., Any] | str  # a function, or its "module:name"
    old: str
    new: str


@dataclass(frozen=True)
class Sides:
    """The assertion `left <= right`, between rationals, balls or floats.

    It is informative if it could have failed: by default, if the left side is not zero.
    """

    label: str
    left: Any
    right: Any
    informative: bool | None = None
    detail: str = ""
    # A step of the proof, a sharper form or a premise, and not the statement's own inequality.
    beneath: bool = False
    # Monte Carlo sides are estimates. They are judged here, at their kindest confidence limit.
    at_limit: tuple[float, float] | None = None
    false_alarm: float = 0.0  # the chance that Monte Carlo error alone makes it fail
    rate: Rate | None = None  # the fitted curve behind it, for the report and the baseline
    instance: Instance | None = None  # what the symbols of the search's proof are on this case


@dataclass(frozen=True)
class Climb:
    """The settings of a local search that moves a case's entries to where its bound is tightest.

    One climb starts from each stored worst case, and `fresh` others start from cases of `starts`.
    """

    starts: Callable[[], SearchStrategy[Case]]
    fresh: int = 2  # in the quick profile
    evaluations: int = 400  # in each climb


@dataclass(frozen=True)
class Search:
    """Evidence from cases that hypothesis generates. A case outside the assumptions yields nothing.

    `stored` cases and the worst known ones are checked first. Then come any that `listed` picks for
    the run, the climbs, and generated cases. The counts are those of the quick profile. With a
    `proof`, each of the statement's own sides must bring an `instance` of it.
    """

    strategy: Callable[[], SearchStrategy[Case]] | None
    check: Callable[[Case], Iterable[Sides]]
    cases: int = 200
    least_informative: int = 40
    stored: tuple[Case, ...] = ()
    listed: Callable[[Run], list[Case]] | None = None
    climb: Climb | None = None
    proof: Proof | None = None


@dataclass(frozen=True)
class Experiment:
    """Evidence from a computation on the run's own replicates.

    Each comparison is one case, and every one of them must be informative.
    """

    measure: Callable[[Run], Iterable[Sides]]
    monte_carlo: bool = True


@dataclass(frozen=True)
class Fault:
    """A false version of a statement, or a bug beneath it, as edits to the source."""

    name: str
    edits: tuple[Edit, ...]
    detector: str = ""  # the claim that must notice; filled in for a claim's own faults


def fault(
    name: str, *edits: tuple[Callable[..., Any] | str, str, str], detector: str = ""
) -> Fault:
    """Make a `Fault`. Each edit is a function, the text to find in it, and the text to put there."""
    return Fault(name, tuple(Edit(*edit) for edit in edits), detector)


@dataclass(frozen=True)
class Claim:
    """One statement to be checked, with its wording, its evidence and its expected verdict.

    In the wording, LaTeX stands between dollar signs.
    """

    id: str
    statement: str
    method: str
    expected: Verdict
    evidence: tuple[Search | Experiment, ...]
    section: str = ""  # of the paper; none for a check of our own code
    assumptions: str = ""  # as printed
    outside: str = ""  # where the evidence leaves those assumptions
    note: str = ""
    faults: tuple[Fault, ...] = ()
    # No finite run contradicts a statement about large n. That takes a family run over n, and an
    # argument that carries it to the limit.
    asymptotic: bool = False
    argued: str = ""
    needs_data: bool = False
    error_kind: ErrorKind | None = None  # of a statement that is expected to be refuted

    @property
    def proof(self) -> Proof | None:
        """The proof that all of the claim's evidence shares, if there is one."""
        proofs = {part.proof if isinstance(part, Search) else None for part in self.evidence}
        return proofs.pop() if len(proofs) == 1 else None
