"""Dependence that no law here describes: between rows, and between columns along a curve."""

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints, column_dots, column_norms, listing
from estimators._warn import warn
from estimators.features.fitted_law import FittedLaw
from estimators.features.shapes import centre_within, strata
from estimators.selection.design import Design

# In standard errors, of a kind that a few outlying rows cannot reach.
_SIGNIFICANT = 4.0
# The rows may be sorted by one of this many strongest columns. More could fit the clusters' own
# effects, and so hide them.
_STRONGEST = 5
# To first order, two serial correlations multiply a score's variance by 1 + twice their product.
_MATERIAL = 0.02
# A column follows a curve if its correlation with it passes the first, and is the curve from the second.
_FOLLOWS, _IS_THE_CURVE = 0.5, 0.995
# Standard errors by which y must bend that way too. The follower has taken most of the bend.
_CURVED = 2.5
# Of a column's residual, the share that strata of its neighbours' prediction may take away.
_MOSTLY = 0.4
# That matters if the plain z-score is above the first, yet the p-value above the second.
_SLOPED, _MISSED = 3.0, 0.01


def warn_if_rows_depend(design: Design, coef: Floats) -> None:
    """Time series and clusters in blocks show as neighbouring rows that are alike."""
    Z, steps, y = design.standard, np.diff(design.response), design.y - design.y.mean()
    if (steps >= 0).all() or (steps <= 0).all():
        return  # sorting by y makes independent rows look the same way
    if not _serial_correlation(y[:, None])[0]:
        return
    sizes = np.abs(coef[: Z.shape[1]] * design.spreads / design.scales[: Z.shape[1]])
    strongest = Z[:, np.argsort(-sizes)[:_STRONGEST]]
    rest = y - strongest @ np.linalg.lstsq(strongest, y)[0]
    affected = _serial_correlation(rest[:, None]) * _serial_correlation(Z) > _MATERIAL
    if affected.any():
        warn(
            f"Neighbouring rows are alike in y and in {listing(design.labels[design.varying[affected]])}. "
            "If the rows are clustered or a time series, expect too many false discoveries among "
            "those columns: subtract each cluster's means, or use differences over time."
        )


def warn_if_columns_curve(design: Design, coef: Floats) -> None:
    """A column that follows the square of another can stand in for that one's curved effect."""
    Z, active = design.standard, np.flatnonzero(coef[: len(design.varying)])
    suspects = []
    for block in _threads.blocks(len(active), 64) if active.size else ():
        own = Z[:, active[block]]
        curves = own**2 - 1
        curves -= own * (column_dots(own, curves) / len(Z))
        lengths = column_norms(curves)
        # A column with two values has no curve.
        curves /= np.where(lengths > 1e-6 * np.sqrt(len(Z)), lengths, np.inf)
        straight = _threads.product(own.T, Z) / len(Z)
        bent = _threads.product(curves.T, Z) / np.sqrt(len(Z) * (1 - straight**2).clip(1e-9))
        unused = np.abs(bent).max(axis=1, keepdims=True) < _IS_THE_CURVE
        for k, j in np.argwhere(unused & (np.abs(bent) > _FOLLOWS) & (coef[: Z.shape[1]] != 0)):
            terms = curves[:, k] * (Z[:, j] - straight[k, j] * own[:, k])
            follows = abs(terms.sum()) > _SIGNIFICANT * np.linalg.norm(terms)
            # A 0/1 column that marks wide rows follows every square; row scales deal with that.
            if follows and len(np.unique(Z[:, j])) > 2:
                suspects.append((j, active[block][k], curves[:, k].copy()))
    if not suspects:
        return
    # What the active columns leave of y, and of each curve.
    both = np.column_stack([design.y - design.y.mean(), *(curve for _, _, curve in suspects)])
    both -= Z[:, active] @ np.linalg.lstsq(Z[:, active], both)[0]
    terms = both[:, 1:] * both[:, :1]
    curved = np.abs(terms.sum(axis=0)) > _CURVED * column_norms(terms)
    labels = design.labels[design.varying]
    pairs = [
        f"{labels[j]} (of {labels[k]})"
        for (j, k, _), seen in zip(suspects, curved, strict=True)
        if seen
    ]
    if pairs:
        warn(
            "These columns follow the square of another, and may be selected in place of its curved "
            f"effect: {listing(pairs)}. Add those squares to X."
        )


def warn_if_transformed(
    design: Design, columns: Ints, law: FittedLaw, weighed: Floats, pvalues: Floats
) -> None:
    """A column beside its own logarithm, say, can have a clear slope, but no effect given the other.

    `columns` are the working columns that the law was fitted to.
    """
    sd = law.noise_sd * column_norms(weighed)
    sloped = np.abs(column_dots(law.noise, weighed)) > _SLOPED * sd
    found = []
    for j in np.flatnonzero(law.irregular & sloped & (pvalues > _MISSED)).tolist():
        noise, prediction = law.noise[:, j], law.prediction(j)
        # By ranks, so that one outlying row, alone in its stratum, cannot decide.
        ranks = np.asarray(np.argsort(np.argsort(noise)) - (len(noise) - 1) / 2, float)
        left = centre_within(strata(prediction, None), ranks)
        if (
            left @ left < (1 - _MOSTLY) * (ranks @ ranks)
            and design.testable[columns[j]]
            and len(np.unique(design.standard[:, columns[j]])) > 10
        ):
            found.append(design.labels[design.varying[columns[j]]])
    if found:
        warn(
            f"These columns are nearly a curved function of others, so little is left to test given "
            f"those: {listing(found)}. Keep one form of each, or use DebiasedLasso for its slope."
        )


def _serial_correlation(centred: Floats) -> Floats:
    """By column; 0 unless it is significantly positive."""
    later, earlier = centred[1:], centred[:-1]
    sums = column_dots(later, earlier)
    errors = np.sqrt(np.einsum("ij,ij,ij,ij->j", later, later, earlier, earlier))
    significant = sums > _SIGNIFICANT * errors
    return np.asarray(sums / np.where(significant, column_dots(centred, centred), np.inf))
