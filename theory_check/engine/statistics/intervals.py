"""Confidence limits, and the false-alarm budget that all Monte Carlo verdicts share."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from theory_check.engine.statistics.betting import lower_bound, upper_bound

# The chance that a whole run is contradicted by bad luck, split evenly among this many limits.
BUDGET, MOST_BOUNDS = 1e-3, 250
LEVEL = BUDGET / MOST_BOUNDS
# The chance that luck shows an effect that is not there. A claim needs every one of its effects
# shown, so these chances do not add up.
SHOWN = 1e-3


def bounded_mean(values: Sequence[float], level: float) -> tuple[float, float]:
    """Limits on the mean of independent values in [0, 1], each wrong with chance at most `level`."""
    return lower_bound(values, level), upper_bound(values, level)


def chance(hits: Sequence[float], level: float) -> tuple[float, float]:
    """Clopper and Pearson's exact limits on a probability, each wrong with chance at most `level`."""
    limits = stats.binomtest(int(np.sum(hits)), len(hits)).proportion_ci(1 - 2 * level)
    return float(limits.low), float(limits.high)
