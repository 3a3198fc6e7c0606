"""The distilled CRT with nothing resampled: z-scores of X̌_jᵀr_j, and their p-values."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_dots, column_norms
from estimators.features.fitted_law import LawPart
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.inference.blocks import Blocks
from estimators.selection.inference.tails import permutation_tails, sign_tails
from estimators.selection.preparing.design import Design
from estimators.selection.response.pairing import Pairs

# The log-odds of the upper side, per unit of the neighbours' z-score and of the null skewness.
_PER_HINT, _PER_SKEW = 1.5, 3.0
# The other side always keeps this share of the level, in case the hint is wrong.
_LEAST_SHARE = 0.1


def known_law(
    design: Design, law: GaussianFeatures, residuals: Floats, shared: Bools
) -> tuple[Floats, Floats]:
    """Return the z-score and p-value of each column, under a known Gaussian distribution.

    They are exact, since column j of `residuals` does not depend on column j of X. The `shared`
    columns all have one residual, so their conditional means need not be formed.
    """
    centred, own, scores = design.raw - law.mean, ~shared, np.empty(len(shared))
    residualised = _threads.product(law.precision[design.kept[own]], centred.T).T
    scores[own] = column_dots(residualised, residuals[:, own])
    if shared.any():
        products = residuals[:, np.argmax(shared)] @ centred @ law.precision
        scores[shared] = products[design.kept[shared]]
    spread = column_norms(residuals) / law.conditional_sd[design.kept]
    z = scores / np.where(spread > 0, spread, np.nan)
    return z, 2 * ndtr(-np.abs(np.nan_to_num(z)))


class Scores(NamedTuple):
    """The z-scores and p-values of some columns.

    `normal` is the standard normal value that is as far into its tail as the score is.
    """

    z: Floats
    pvalues: Floats
    normal: Floats


def fitted_law(
    pairs: Pairs, part: LawPart, blocks: Blocks | None, tests: list[tuple[slice, Ints]]
) -> Scores:
    """Return the scores of some columns, under a distribution that was estimated from X.

    This overwrites `pairs` with what is shuffled, after dividing so that the rows are alike.
    """
    law, n = part.law, len(pairs.noise)
    sums = None if blocks is None else blocks.members @ (pairs.noise * pairs.residuals)
    hints = pairs.residuals if pairs.hints is pairs.residuals else law.weigh(pairs.hints)
    weighed, predictions = law.weigh(pairs.residuals), law.predictions(part.columns)
    shortfall = None if blocks is None else blocks.shortfall(pairs.noise, tests)
    noise = pairs.noise = pairs.noise / law.rows[:, None] if law.unequal_rows else pairs.noise
    calibrated = part.score_sd(hints)
    calibrated = np.where(calibrated > 0, calibrated, np.nan)
    widening = calibrated / (part.noise_sd * column_norms(hints)) * np.sqrt(n / (n - pairs.curves))
    widening = np.where(pairs.taken, np.maximum(widening, np.sqrt(n / (n - pairs.taken))), widening)
    spread = widening * column_norms(noise) * column_norms(weighed) / np.sqrt(n - 1)
    z = column_dots(noise, weighed) / np.where(spread > 0, spread, np.nan)
    lower, upper = ndtr(z), ndtr(-z)
    leaning = _PER_HINT * column_dots(predictions, hints) / calibrated
    # Never below 1: a discrete score cannot be stretched past the largest value it can take.
    inflation, normal = np.maximum(widening, 1), np.nan_to_num(z)
    shuffled = part.irregular | np.isin(np.arange(len(z)), list(pairs.strata))
    for j in np.flatnonzero((shuffled | (blocks is not None)) & ~np.isnan(z)).tolist():
        if shuffled[j]:
            strata = pairs.strata[j] if j in pairs.strata else law.strata(part.columns[j])
            tails = permutation_tails(noise[:, j], weighed[:, j], strata, inflation[j])
            z[j], lower[j], upper[j] = tails.z, tails.lower, tails.upper
            leaning[j] += _PER_SKEW * tails.skew
        if sums is not None and shortfall is not None:
            # The filter may be wrong, and random signs are wrong for a rare column; so both must agree.
            tails = sign_tails(sums[:, j], float(np.sqrt(shortfall[j])))
            z[j] = min(z[j], tails.z, key=abs)
            lower[j], upper[j] = max(lower[j], tails.lower), max(upper[j], tails.upper)
        normal[j] = np.copysign(ndtri(np.clip(min(lower[j], upper[j]), 1e-300, 0.5)), z[j])
    return Scores(z, np.nan_to_num(two_sided(lower, upper, leaning), nan=1.0), normal)


def two_sided(lower: Floats, upper: Floats, leaning: Floats) -> Floats:
    """Split the level between the two sides, by log-odds that do not depend on the score.

    An effect of column j also shows, with its sign, in the neighbours' prediction of that column;
    and a skewed score can be extreme on its long side only. Any such split is uniform under the null.
    """
    share = expit(leaning).clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
    return np.asarray(np.minimum(upper / share, lower / (1 - share)).clip(max=1))
