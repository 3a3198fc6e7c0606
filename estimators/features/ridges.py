"""The dense parts that a column's mean may have: none, a ridge, or a ridge on the factors alone.

Each is a prior covariance A⁻¹ for what the neighbours leave, where A multiplies the coordinates
of `Spectrum` by a damping. Column j must not predict itself, so it is taken out of A.
"""

from typing import NamedTuple

import numpy as np

from estimators._arrays import Floats
from estimators.features.spectrum import Spectrum

# In units of 1/max(n, p). The last two are all but least squares, for nearly collinear sets.
_WEIGHTS = (*4.0 ** np.arange(-3, 4), 4.0**5, 4.0**7)
# In units of 1/p. A ridge on everything cannot remove strong factors without fitting noise too.
_FACTOR_WEIGHTS = (4.0, 64.0)
# Factors end at the last such ratio between successive eigenvalues, among the first few.
_GAP, _MOST_FACTORS = 1.5, 20
# What a ridge must gain, as twice a log-likelihood: one more parameter, by Akaike's rule.
_COST = 2.0


class Ridges(NamedTuple):
    """The ridges that a column's mean may use, with a row of each array for each choice.

    `prices` is what each adds to a column's loss, whatever the fit.

    Taking column j out of A = (I + w ZZᵀ)⁻¹ is a change of rank one, which needs `weights`. The
    factors keep column j, so their weight is 0; `leaks[i, j]` is its share in them.
    """

    dampings: Floats
    weights: Floats
    prices: Floats
    leaks: Floats


def no_ridge(spectrum: Spectrum) -> Ridges:
    p, rank = spectrum.coordinates.shape
    return Ridges(np.ones((1, rank)), np.zeros(1), np.zeros(1), np.zeros((1, p)))


def all_ridges(spectrum: Spectrum) -> Ridges:
    (n, p), values = spectrum.Z.shape, spectrum.values
    weights = np.array([0.0, *_WEIGHTS]) / max(n, p)
    dampings, leaks = spectrum.damping(weights), np.zeros((len(weights), p))
    if count := _count_factors(values):
        on_factors = spectrum.damping(np.array(_FACTOR_WEIGHTS) / p)
        on_factors[:, :-count] = 1.0
        factor_leaks = (1 - on_factors[:, -count:]) @ (
            spectrum.coordinates[:, -count:] ** 2 / values[-count:]
        ).T
        weights, dampings = (
            np.pad(weights, (0, len(factor_leaks))),
            np.vstack([dampings, on_factors]),
        )
        leaks = np.vstack([leaks, factor_leaks])
    prices = _COST * (np.arange(len(weights)) > 0) - np.log(dampings).sum(axis=1)
    return Ridges(dampings, weights, prices, leaks)


def _count_factors(ascending: Floats) -> int:
    leading = ascending[::-1][: min(_MOST_FACTORS, len(ascending) // 4) + 1]
    return int(np.flatnonzero(leading[:-1] > _GAP * leading[1:]).max(initial=-1)) + 1
