"""The fields of rates.json, which `rates` writes."""

from typing import NotRequired, TypedDict

from theory_check.common.results.means import SavedCurve
from theory_check.common.results.setting import Setting


class Study(TypedDict):
    """The rate study of one design at one penalty. Each list has an entry for each size."""

    design: str
    alphas: list[float]
    units: list[float]  # of t, and of the coefficients
    sizes: list[int]
    p: list[float]
    active: list[float]
    curves: dict[str, SavedCurve]
    counts: list[list[int]]  # the swaps that changed 0, 1, 2, ... signs
    notes: list[str]


class MapCell(TypedDict):
    ratio: float  # p/n
    rho: float
    penalty: float  # a share of the largest
    active: float  # over n
    error: float
    changed: dict[str, list[int]]  # by method: the selections that differ, and all of them


class TrustMap(TypedDict):
    n: int
    replicates: int
    fdr: float
    cells: list[MapCell]


class Rates(Setting):
    studies: list[Study]
    map: NotRequired[TrustMap]
