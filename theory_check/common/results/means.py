"""Means over runs, as several results hold them."""

from typing import TypedDict


class Mean(TypedDict):
    """With its 95% Monte Carlo interval."""

    mean: float
    low: float
    high: float
    runs: int
