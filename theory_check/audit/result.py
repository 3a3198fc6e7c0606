"""The fields of audit.json, which `audit` writes."""

from typing import NotRequired, TypedDict

from theory_check.common.results.means import Mean


class Effect(TypedDict):
    feature: str
    contrast: NotRequired[str]  # a level of a category, against its reference level
    estimate: float
    stderr: float
    ci_low: float
    ci_high: float


class Feature(Effect):
    pvalue: float
    adjusted_pvalue: float
    selected: bool
    resampled_t: float
    update_error: float
    bound: float  # Theorem 1's
    sign_changes: float
    group: str
    role: str
    sd: NotRequired[float]


class ErrorRates(TypedDict):
    fdr: Mean
    power: Mean


class Planted(TypedDict):
    runs: int
    signals: int
    strength: float
    methods: dict[str, ErrorRates]  # under Gaussian noise
    own_residuals: dict[str, ErrorRates]


class Shuffled(TypedDict):
    small_pvalues: Mean
    any_selected: Mean


class Audit(TypedDict):
    target: str
    classes: list[str] | None
    samples: int
    seed: int
    fdr: float
    alpha: float
    explanation: str
    features: list[Feature]
    levels: list[Effect]
    left_out: dict[str, str]  # with the reason
    warnings: list[str]
    update_error: float
    resampled_share: float
    planted: Planted
    null: dict[str, Shuffled]
    notes: list[str]
    input: NotRequired[str]
    command: NotRequired[str]
    family: str  # of the test, and of the made-up targets in `own_residuals`
    estimates_family: str
    cluster: str | None  # the columns that --cluster and --time named
    time: str | None
    twins: list[str]  # unselected columns that --groups auto would select
    fingerprint: NotRequired[str]  # of the code that made it
