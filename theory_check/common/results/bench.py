"""bench.json."""

from typing import NotRequired, TypedDict

from theory_check.common.results.means import SavedCurve
from theory_check.common.results.setting import Setting


class Race(TypedDict):
    job: str
    peer: str
    detail: str
    ours: float  # seconds
    theirs: float
    ratio: float
    must: float  # the target for the ratio


class Peers(TypedDict):
    headline: list[Race]
    shapes: list[Race]
    versions: dict[str, str]
    missing: list[str]


class Limit(TypedDict):
    what: str
    value: float
    unit: str
    limit: float
    at_most: bool


class Growth(SavedCurve):
    """Seconds against `variable`, whose exponent should not pass `stated`."""

    job: str
    variable: str
    stated: int
    peak_bytes: int | None
    # Only for a job that is timed with its Lasso set apart: by size, its count of multiply-adds.
    multiply_adds: NotRequired[list[int]]


class Tally(TypedDict):
    cases: int
    failed: int
    nasty: list[str]  # the catalogue's problems among those
    errors: list[str]
    worst: str


class SolverRow(TypedDict):
    solver: str
    settings: dict[str, float]
    tolerance: float
    checks: dict[str, Tally]


class Bench(Setting, total=False):
    """With the parts that have been run."""

    peers: Peers
    limits: list[Limit]
    sizes: list[Limit]
    releases: list[Race]
    complexity: list[Growth]
    solvers: list[SolverRow]
