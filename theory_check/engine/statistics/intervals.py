"""Confidence limits, and the false-alarm budget that all Monte Carlo verdicts share."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from theory_check.engine.statistics import BUDGET
from theory_check.engine.statistics.betting import lower_bound, upper_bound

# A run's chance of a false alarm is split evenly among this many limits.
MOST_BOUNDS = 250
LEVEL = BUDGET / MOST_BOUNDS
# The chance that luck shows an effect that is not there. A claim needs every one of its effects
# shown, so these chances do not add up.
SHOWN = 1e-3


def bounded_mean(values: ArrayLike, level: float) -> tuple[float, float]:
    """Limits on the mean of independent values in [0, 1], each wrong with chance at most `level`."""
    return lower_bound(values, level), upper_bound(values, level)


def chance(hits: ArrayLike, level: float) -> tuple[float, float]:
    """Clopper and Pearson's exact limits on a probability, each wrong with chance at most `level`."""
    limits = stats.binomtest(int(np.sum(hits)), np.size(hits)).proportion_ci(1 - 2 * level)
    return float(limits.low), float(limits.high)
