"""A robust function of the leave-one-out residual.

r_j does not depend on column j, so any function of it leaves the test valid. Only power is at stake.
"""

import numpy as np

from estimators._arrays import Floats
from estimators.features.fitted_law import FittedLaw
from estimators.features.shapes import skew_and_kurtosis

# Heavy tails: an excess kurtosis above this, and above this many of its Gaussian standard errors.
_HEAVY, _SIGNIFICANT = 1.0, 4.0
# In robust standard deviations. With Gaussian noise this would cost 4% of the information.
_LIMIT = 1.5
# A column that lives on m rows reaches a z-score of at most √m times the limit: allow it this one.
_REACH = 6.0
# Where y has few values, or is zero for the most part, its large residuals are all it has to say.
_FEW_VALUES, _MOSTLY_ONE = 10, 1 / 3
_MAD_TO_SD = 1.4826


def suits(y: Floats) -> bool:
    counts = np.unique(y, return_counts=True)[1]
    return bool(len(counts) > _FEW_VALUES and counts.max() <= _MOSTLY_ONE * len(y))


def make_robust(residuals: Floats, law: FittedLaw, noise: Floats) -> None:
    """Weigh the rows of `residuals` by their noise, and clip heavy tails, in place."""
    if not law.unequal_rows:
        _clip_heavy_tails(residuals, noise)
        return
    levels = _noise_levels(residuals, law.rows)
    residuals -= np.average(residuals, axis=0, weights=levels**-2)
    residuals /= levels
    _clip_heavy_tails(residuals, noise)
    residuals /= levels


def _noise_levels(residuals: Floats, rows: Floats) -> Floats:
    """Fit each residual's size as a mix of a constant and the row's scale, by least squares."""
    sizes, excess = np.abs(residuals - np.median(residuals, axis=0)), rows / rows.mean() - 1
    slopes = excess @ sizes / (excess @ excess * sizes.mean(axis=0).clip(np.finfo(float).tiny))
    return np.asarray(1 + np.outer(excess, slopes.clip(0, 1)))


def _clip_heavy_tails(residuals: Floats, noise: Floats) -> None:
    n, kurtosis = len(residuals), skew_and_kurtosis(residuals - residuals.mean(axis=0))[1]
    heavy = np.flatnonzero(kurtosis > max(_HEAVY, _SIGNIFICANT * np.sqrt(24 / n)))
    if heavy.size:
        carriers = n / (3 + skew_and_kurtosis(noise[:, heavy])[1])
        centred = residuals[:, heavy] - np.median(residuals[:, heavy], axis=0)
        robust_sd = _MAD_TO_SD * np.median(np.abs(centred), axis=0)
        limits = robust_sd * np.maximum(_LIMIT, _REACH / np.sqrt(carriers))
        residuals[:, heavy] = centred.clip(-limits, limits)
