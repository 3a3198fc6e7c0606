"""Means over runs, with 95% Monte Carlo intervals."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from theory_check.common.results.means import Mean


def estimate(values: Sequence[float]) -> Mean:
    """The mean of a quantity that is never negative, with its 95% interval."""
    mean, half = float(np.mean(values)), stats.t.isf(0.025, len(values) - 1) * stats.sem(values)
    return Mean(mean=mean, low=max(mean - half, 0.0), high=mean + half, runs=len(values))


def proportion(values: Sequence[float]) -> Mean:
    found = estimate(values)
    found["high"] = min(found["high"], 1.0)
    if np.ptp(values) == 0:
        # Runs that all came out alike bound only the chance of one that does not.
        unseen = 1 - 0.025 ** (1 / len(values))
        found["low"] = found["mean"] * (1 - unseen)
        found["high"] = found["low"] + unseen
    return found
