"""The distilled CRT with nothing resampled: z-scores of X̌_jᵀr_j, and their p-values."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from estimators._arrays import Floats, Ints, column_dots, column_norms
from estimators.features.conditionals import Conditionals
from estimators.features.fitted_law import LawPart
from estimators.selection.design import Design
from estimators.selection.indicators import straighten
from estimators.selection.robust import make_robust
from estimators.selection.tails import permutation_tails

# The log-odds of the upper side, per unit of the neighbours' z-score and of the null skewness.
_PER_HINT, _PER_SKEW = 1.5, 3.0
# The other side always keeps this share of the level, in case the hint is wrong.
_LEAST_SHARE = 0.1


def known_law(X: Floats, residuals: Floats, law: Conditionals) -> tuple[Floats, Floats]:
    """Exact for Gaussian features, since column j of `residuals` does not depend on column j."""
    spread = law.scales * column_norms(residuals)
    scores = column_dots(X, residuals) - column_dots(law.means, residuals)
    z = scores / np.where(spread > 0, spread, np.nan)
    return z, 2 * ndtr(-np.abs(np.nan_to_num(z)))


class Scores(NamedTuple):
    """`normal` is the standard normal value that is as far into its tail as the score is."""

    z: Floats
    pvalues: Floats
    normal: Floats


def fitted_law(design: Design, residuals: Floats, part: LawPart, indicators: list[slice]) -> Scores:
    """Overwrites `residuals` with what the scores were taken against.

    `indicators` has the positions in `part` of each test whose columns all have two values.
    """
    law = part.law
    make_robust(residuals, design.response, part)
    if design.steps.basis is not None:
        # The law is not relied on to know how the covariates bear on a column.
        residuals[:] = design.steps.adjust(residuals - residuals.mean(axis=0))
    weighed, predictions = law.weigh(residuals), law.predictions(part.columns)
    bent: dict[int, Ints] = {}
    for own in (own for own in indicators if predictions[:, own].any()):
        outside = predictions[:, own]
        if outside.shape[1] > 1:
            outside = law.predictions(part.columns[own], from_outside=True)
        if (found := straighten(outside, part.noise[:, own], weighed[:, own])) is not None:
            bent |= dict.fromkeys(range(own.start, own.stop), found)
    spread = part.score_sd(weighed)
    spread = np.where(spread > 0, spread, np.nan)
    z = column_dots(part.noise, weighed) / spread
    lower, upper = ndtr(z), ndtr(-z)
    leaning = _PER_HINT * column_dots(predictions, weighed) / spread
    # Never below 1: a discrete score cannot be stretched past the largest value it can take.
    inflation = np.maximum(spread / (part.noise_sd * column_norms(weighed)), 1)
    normal, shuffled = np.nan_to_num(z), part.irregular | np.isin(np.arange(len(z)), list(bent))
    for j in np.flatnonzero(shuffled & ~np.isnan(z)).tolist():
        strata = bent[j] if j in bent else law.strata(part.columns[j])
        tails = permutation_tails(part.noise[:, j], weighed[:, j], strata, inflation[j])
        z[j], lower[j], upper[j] = tails.z, tails.lower, tails.upper
        leaning[j] += _PER_SKEW * tails.skew
        normal[j] = np.copysign(ndtri(np.clip(min(lower[j], upper[j]), 1e-300, 0.5)), z[j])
    return Scores(z, np.nan_to_num(two_sided(lower, upper, leaning), nan=1.0), normal)


def two_sided(lower: Floats, upper: Floats, leaning: Floats) -> Floats:
    """Split the level between the two sides, by log-odds that do not depend on the score.

    An effect of column j also shows, with its sign, in the neighbours' prediction of that column;
    and a skewed score can be extreme on its long side only. Any such split is uniform under the null.
    """
    share = expit(leaning).clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
    return np.asarray(np.minimum(upper / share, lower / (1 - share)).clip(max=1))
