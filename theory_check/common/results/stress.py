"""The fields of stress.json, which `stress` writes."""

from typing import TypedDict

from theory_check.common.results.setting import Setting


class WorldShape(TypedDict):
    name: str
    n: int
    p: int
    signals: int


class WorldRow(TypedDict):
    """A selector in one world. What either does not offer is NaN.

    `fdr_low` is wrong with the world's share of the false-alarm chance, `fdr_high` with chance 5%.
    `coverage` is that of the worst kind of column, and `column_coverage` of the worst column.
    A selector with `groups_` is scored by group, and `group_size` is the mean of those selected.
    `null_mean` is the mean null p-value. `width` is that of a typical interval, relative to least
    squares on orthogonal columns, and `excluding_zero` the share of true features' intervals that do.
    """

    world: str
    verdict: str
    runs: int
    fdr: float
    fdr_se: float
    fdr_low: float
    fdr_high: float
    power: float
    power_se: float
    null_05: float
    null_001: float
    coverage: float
    column_coverage: float
    warned: float
    group_size: float
    reason: str
    null_mean: float
    width: float
    excluding_zero: float


class MethodRows(TypedDict):
    name: str
    default: bool  # one of ours at its defaults, so that a failure fails the run
    version: str
    rows: list[WorldRow]


class Stress(Setting):
    fdr: float
    false_alarm: float
    worlds: list[WorldShape]
    methods: list[MethodRows]
    missing: list[str]
