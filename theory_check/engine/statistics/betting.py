"""Confidence bounds on the mean of independent values in [0, 1], by betting against it.

Staking a share c of one's wealth on each value exceeding m multiplies it by 1 − c + c x/m. If the
mean is at most m, the chance that the wealth ever reaches 1/level is at most level (Ville's
inequality). So the bounds hold for any law, and however often one looks before stopping. See
Waudby-Smith and Ramdas, arXiv:2010.09686.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

# The wealth is spread evenly over these stakes. Steady values favour the large ones.
_STAKES = np.array([0.03, 0.1, 0.25, 0.55, 0.95])
_TINY = 1e-12


def lower_bound(values: ArrayLike, level: float) -> float:
    """A lower confidence bound, which is above the true mean with chance at most `level`."""
    distinct, counts = np.unique(np.asarray(values, float), return_counts=True)

    def excess(mean: float) -> float:
        logs = np.log1p(np.outer(_STAKES, distinct / mean - 1)) @ counts
        return float(np.logaddexp.reduce(logs) + np.log(level / len(_STAKES)))

    return float(optimize.brentq(excess, _TINY, 1)) if excess(_TINY) > 0 else 0.0


def upper_bound(values: ArrayLike, level: float) -> float:
    return 1 - lower_bound(1 - np.asarray(values, float), level)
