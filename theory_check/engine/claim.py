"""A claim states something, and its evidence returns the two sides of it. Neither judges them."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, NotRequired, Self, TypedDict

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import Aside, Chance, ErrorKind, Rate, Record, Verdict
from theory_check.common.results.proofs import ShownProof
from theory_check.engine.drift import Measurement
from theory_check.engine.fingerprint import Place, calling_places
from theory_check.engine.run import Run

# A case in the form in which it is saved and sent between processes.
Saved = dict[str, Any]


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
    chance: Chance | None = None  # or the estimated probability
    ruled_out: float | None = None  # the least excess over its limit that the runs exclude
    aside: Aside | None = None  # an excess of the left side that was not trusted
    smoothed: float | None = None  # for a left side that is a count, a version that can be climbed
    instance: Any = None  # what the symbols of the evidence's proof are on this case


class Outcome(TypedDict):
    """One case, judged. An experiment's has only `records`.

    A failure keeps its `case`. Any other case is kept as `passed`, for as long as it is of use.
    """

    key: NotRequired[str]
    records: list[Record]
    case: NotRequired[Saved]
    passed: NotRequired[Saved]
    tried: NotRequired[int]  # the cases that were tried on the way to it, with itself
    visited: NotRequired[list[str]]  # the keys of the informative ones
    figures: NotRequired[Any]  # whatever else the evidence needs for its findings


@dataclass(frozen=True)
class Findings:
    """What one piece of evidence makes of its own outcomes."""

    shortfalls: Sequence[str] = ()  # reasons that it shows too little
    remarks: Sequence[str] = ()  # sentences that qualify its verdict
    proof: ShownProof | None = None  # verified in this run
    measurements: Mapping[str, Measurement] = field(default_factory=dict)


class Evidence(ABC):
    """One way to put a statement on trial. It owns its cases, and says when they are too few."""

    monte_carlo = False
    # A function and its arguments, by which a worker process finds this object for itself.
    address: tuple[Callable[..., Any], tuple[Any, ...]] | None = None

    @abstractmethod
    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        """Yield judged cases, each when it is asked for. `name` picks the random streams."""

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        """By default each comparison is one case, and every one of them must be informative."""
        records = [record for outcome in outcomes for record in outcome["records"]]
        unshown = [
            f"not shown: {record['label']} ({record.get('detail', 'it could not have failed')})"
            for record in records
            if not record["informative"]
        ]
        return Findings(unshown if records else ["the experiment compared nothing"])

    def replay(self, saved: Saved) -> Outcome:
        """Judge a saved case again."""
        raise TypeError("that evidence has no cases")

    def opened(self, saved: Saved) -> Any:
        """A saved case, as the user would hold it."""
        return saved

    def snippet(self, saved: Saved) -> str:
        """Python code that builds a saved case again, if there is such code."""
        return ""

    def without_proof(self) -> Self:
        """The evidence as it is tried against a planted fault."""
        return self

    def but(self, **changes: Any) -> Self:
        """A copy with some attributes changed."""
        other = copy.copy(self)
        vars(other).update(changes, address=None)
        return other

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.address or super().__reduce_ex__(protocol)


class Edit(NamedTuple):
    target: Callable[..., Any] | str  # a function, or its "module:name"
    old: str
    new: str


@dataclass(frozen=True)
class Fault:
    """Something false that a check must catch: `edits` to the source, or a false `variant` of a claim."""

    name: str
    edits: tuple[Edit, ...] = ()
    detector: str = ""  # the claim that must notice; filled in for a claim's own faults
    variant: Evidence | None = None


def fault(
    name: str, *edits: tuple[Callable[..., Any] | str, str, str], detector: str = ""
) -> Fault:
    """Make a `Fault`. Each edit is a function, the text to find in it, and the text to put there."""
    return Fault(name, tuple(Edit(*edit) for edit in edits), detector)


@dataclass(frozen=True)
class Claim:
    """One statement to be checked, with its evidence and the verdict that you expect.

    Parameters
    ----------
    id : str
        A short name, such as "lemma-2", which is unique within its paper.
    evidence : Bound, Probability, Rate or Implication, or a list of them
        With a list, one refutation refutes the claim, and a pass needs them all.
    statement : str
        The claim in words, for the report. LaTeX stands between dollar signs.
    expected : "refuted", optional
        Say so if the claim is known to be false. By default it should pass.
    uses : ids
        The claims that its proof rests on.
    must_fail : evidence, a list of it, or a dict from names to it
        False variants of the claim, which show that the check can fail. Unless each one is refuted,
        the claim is inconclusive.
    assumptions, method, note : str
        More wording for the report: what it assumes, how it is checked, and anything else.
    """

    id: str
    evidence: Any
    statement: str = ""
    expected: Verdict | None = None
    uses: Sequence[str] = ()
    must_fail: Any = ()
    _: KW_ONLY
    assumptions: str = ""
    method: str = ""
    note: str = ""
    section: str = ""
    outside: str = ""  # where the evidence leaves the assumptions
    # No finite run contradicts a statement about large n. That takes a family run over n, and an
    # argument that carries it to the limit.
    asymptotic: bool = False
    argued: str = ""
    needs_data: bool = False
    error_kind: ErrorKind | None = None  # of a statement that is expected to be refuted
    places: tuple[Place, ...] = field(default_factory=calling_places, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id.strip() and self.id.isprintable()):
            raise InputError(f"A claim's id must be a line of text, not {self.id!r:.60}.")
        if self.expected not in (None, "refuted", "holds", "consistent"):
            raise self._refusal(f'expected must be "refuted" or None, not {self.expected!r:.60}')
        for name in ("statement", "assumptions", "method", "note"):
            if not isinstance(text := getattr(self, name), str):
                raise self._refusal(f"{name} must be text, not {text!r:.60}")
        object.__setattr__(self, "evidence", self._listed("evidence", self.evidence, Evidence))
        object.__setattr__(self, "uses", self._listed("uses", self.uses, str))
        object.__setattr__(self, "must_fail", tuple(self._faults()))
        if not self.evidence:
            raise self._refusal("it has no evidence")
        if self.id in self.uses:
            raise self._refusal(f"uses goes in a circle: {self.id} → {self.id}")

    @property
    def monte_carlo(self) -> bool:
        """Whether any of its evidence is a simulation."""
        return any(part.monte_carlo for part in self.evidence)

    @property
    def expected_verdict(self) -> Verdict:
        """The verdict that it should get."""
        if self.expected == "refuted":
            return "refuted"
        return "consistent" if self.monte_carlo else "holds"

    def _faults(self) -> Iterator[Fault]:
        is_named = isinstance(self.must_fail, Mapping)
        given = list(self.must_fail.values()) if is_named else self.must_fail
        for place, item in enumerate(self._listed("must_fail", given, Evidence, Fault)):
            if isinstance(item, Fault):
                yield Fault(item.name, item.edits, self.id, item.variant)
            else:
                name = list(self.must_fail)[place] if is_named else f"false variant {place + 1}"
                yield Fault(f"{self.id}: {name}", detector=self.id, variant=item)

    def _listed(self, name: str, given: Any, *kinds: type) -> tuple[Any, ...]:
        is_several = isinstance(given, Iterable) and not isinstance(given, str)
        items = tuple(given) if is_several else (given,)
        wanted = (
            "the ids of claims" if str in kinds else "a Bound, Probability, Rate or Implication"
        )
        for item in items:
            if not isinstance(item, kinds):
                raise self._refusal(f"{name} takes {wanted}, not {item!r:.60}")
        return items

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"Claim {self.id!r}: {cause}.")
