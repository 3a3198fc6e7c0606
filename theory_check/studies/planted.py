"""Signal planted on a given design, so that false and true discoveries can be counted."""

import numpy as np

from theory_check.arrays import Floats
from theory_check.designs.ensembles import Rng


def plant(X: Floats, signals: int, strength: float, rng: Rng) -> tuple[Floats, Floats]:
    """Coefficients ±strength/√n on random columns of a standardised X, and y with unit noise.

    `strength` is the z-score that a signal would have if the columns were orthogonal.
    """
    n, p = X.shape
    coef = np.zeros(p)
    coef[rng.choice(p, signals, replace=False)] = (
        rng.choice([-1, 1], signals) * strength / np.sqrt(n)
    )
    return coef, X @ coef + rng.standard_normal(n)


def score(selected: np.ndarray, signal: np.ndarray) -> list[float]:
    """The false discovery proportion, and the share of the signals found."""
    found = np.count_nonzero(selected & signal)
    return [(selected.sum() - found) / max(selected.sum(), 1), found / max(signal.sum(), 1)]
