"""Means over runs, alone or at several sizes, as several kinds of result hold them."""

from typing import TypedDict


class Mean(TypedDict):
    """A mean over runs, with its 95% Monte Carlo interval."""

    mean: float
    low: float
    high: float
    runs: int


class Points(TypedDict):
    sizes: list[int]
    means: list[float]
    errors: list[float]  # standard errors
    replicates: list[int]


class Slope(TypedDict):
    exponent: float
    interval: list[float]  # at 95%


class FittedPoints(Points):
    """Means at several sizes, and the power law through them. `level` is its height at the middle."""

    level: float
    exponent: float


class SavedCurve(FittedPoints, Slope):
    local: list[Slope]  # between neighbouring sizes
