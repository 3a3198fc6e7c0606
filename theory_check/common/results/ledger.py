"""The fields of ledger.json, which `certify` writes, and of the baseline, which is a view of it."""

from typing import Any, Literal, NotRequired, TypedDict

from theory_check.common.results.means import FittedPoints, Mean, SavedCurve
from theory_check.common.results.proofs import ShownProof
from theory_check.common.results.setting import Setting

Verdict = Literal["holds", "consistent", "refuted", "inconclusive"]
# Why a refuted statement is false. "reading" means that a reasonable reading of the text is true.
ErrorKind = Literal["typo", "slip", "reading", "missing assumption", "substance"]
# "undefined" is NaN, infinity or a crash: a failure of the check.
Status = Literal["ok", "violated", "undefined"]


class Rate(SavedCurve):
    quantity: str
    series: str  # the design
    proved: float  # the exponent that it is held to
    active: NotRequired[float]  # the least share of active columns
    counts: NotRequired[list[list[int]]]  # at each size, the swaps that changed 0, 1, ... signs


class Chance(Mean):
    """An estimated probability, and the limit that it is held to."""

    limit: float
    wide: list[float]  # an interval that is almost never wrong, which a baseline keeps


class Aside(TypedDict):
    """A case in which the left side was the larger, but was not trusted to be."""

    cause: str
    left: float
    right: float


class Record(TypedDict):
    """One inequality, judged. See `Sides` for the fields."""

    label: str
    left: float
    right: float
    ratio: float
    status: Status
    informative: bool
    detail: NotRequired[str]
    beneath: NotRequired[bool]
    false_alarm: NotRequired[float]
    rate: NotRequired[Rate]
    chance: NotRequired[Chance]
    ruled_out: NotRequired[float]  # the least excess over its limit that the runs exclude
    aside: NotRequired[Aside]
    smoothed: NotRequired[float]


class Part(TypedDict):
    """The tightest record of one label, with counts over all of them."""

    label: str
    left: float
    right: float
    ratio: float
    status: Status
    cases: int
    informative: int
    violations: int
    detail: NotRequired[str]
    beneath: NotRequired[bool]
    false_alarm: NotRequired[float]
    rate: NotRequired[Rate]
    chance: NotRequired[Chance]
    ruled_out: NotRequired[float]


class Counterexample(TypedDict):
    evidence: int  # its place in the claim's evidence
    case: dict[str, Any]
    file: NotRequired[str]


class WorstCase(TypedDict):
    """The case that came closest to breaking one of a claim's inequalities."""

    evidence: int
    label: str
    case: dict[str, Any]


class Row(TypedDict):
    """The verdict and the evidence of one claim. `Claim` describes the fields that hold its wording."""

    id: str
    section: str
    assumptions: str
    statement: str
    outside: str
    method: str
    argued: str
    note: str
    expected: Verdict
    cases: int
    informative: int
    violations: int
    worst_ratio: float
    false_alarm: float
    parts: list[Part]
    verdict: Verdict
    proved: bool  # a certificate for every n and p was verified in this run
    formal: bool  # Coq checked it from its definitions in this run
    uses: list[str]  # the claims that its proof cites
    fingerprint: str  # of the code that made the row; empty if a release recorded none
    remarks: list[str]  # sentences that qualify the verdict
    proof: NotRequired[ShownProof]
    worst: NotRequired[list[WorstCase]]
    reason: str
    error_kind: NotRequired[ErrorKind]
    counterexample: NotRequired[Counterexample]
    points: list[list[float]]  # (bound, error) pairs, for the plots


class FaultTrial(TypedDict):
    fault: str
    detector: str
    caught: bool
    evidence: str


class FalseAlarm(TypedDict):
    budget: float
    spent: float


class Tightness(TypedDict):
    """The three quartiles of bound / error, for Theorem 1's bound and for the sharp one."""

    design: str
    n: int
    swaps: int
    active: float  # the median number of other active columns
    printed: list[float]
    sharp: list[float]


class Superseded(TypedDict):
    """The mark of a result whose curves were measured on other sizes and designs than today's."""

    release: str  # that wrote it, as a message names it
    misjudged: list[str]  # false statements that it called consistent


class Source(TypedDict):
    """A user's own paper."""

    title: str
    file: str  # as it was given to --claims


class Ledger(Setting):
    paper: NotRequired[Source]
    seed: int
    profile: str
    false_alarm: FalseAlarm
    claims: list[Row]
    skipped: dict[str, str]  # with the reason
    faults: list[FaultTrial]
    accuracy: dict[str, float]
    tightness: list[Tightness]
    superseded: NotRequired[Superseded]


class Baseline(TypedDict):
    accuracy: dict[str, float]
    verdicts: dict[str, str]
    skipped: dict[str, str]
    rates: dict[str, dict[str, FittedPoints]]  # by claim, then by label
    chances: NotRequired[dict[str, dict[str, list[float]]]]  # their wide intervals, likewise
    proved: list[str]
    fingerprints: NotRequired[dict[str, str]]  # by claim
    superseded: NotRequired[Superseded]
    uncaught: NotRequired[list[str]]  # faults; known only when it is read from a ledger
