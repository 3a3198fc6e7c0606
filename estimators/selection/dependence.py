"""Dependence that no law here describes: between rows, and between columns along a curve."""

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints, column_dots, column_norms, listing
from estimators._warn import warn
from estimators.features.fitted_law import LawPart
from estimators.features.shapes import centre_within, strata
from estimators.selection.design import Design, select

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
    suspects, chosen = [], select(Z, active)
    for block in (
        _threads.blocks(len(active), min(64, max(Z.shape[1] // 16, 8))) if active.size else ()
    ):
        own = Z[:, active[block]]
        curves = own**2 - 1
        curves -= own * (column_dots(own, curves) / len(Z))
        lengths = column_norms(curves)
        # A column with two values has no curve.
        curves /= np.where(lengths > 1e-6 * np.sqrt(len(Z)), lengths, np.inf)
        straight, bent = _slopes_and_bends(own, curves, chosen)
        for k, slot in np.argwhere(np.abs(bent) > _FOLLOWS):
            follower = chosen[:, slot]
            terms = curves[:, k] * (follower - straight[k, slot] * own[:, k])
            follows = abs(terms.sum()) > _SIGNIFICANT * np.linalg.norm(terms)
            # A 0/1 column that marks wide rows follows every square; row scales deal with that.
            if follows and len(np.unique(follower)) > 2:
                anywhere = _slopes_and_bends(own[:, [k]], curves[:, [k]], Z)[1]
                if np.abs(anywhere).max() < _IS_THE_CURVE:
                    suspects.append((active[slot], active[block][k], curves[:, k].copy()))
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


def _slopes_and_bends(own: Floats, curves: Floats, others: Floats) -> tuple[Floats, Floats]:
    """The correlations of `others` with each of `own`; and, given that, with its curve."""
    straight = _threads.product(own.T, others) / len(own)
    left = np.sqrt(len(own) * (1 - straight**2).clip(1e-9))
    return straight, _threads.product(curves.T, others) / left


def transformed(
    design: Design, columns: Ints, part: LawPart, weighed: Floats, pvalues: Floats
) -> list[int]:
    """A column beside its own logarithm, say, can have a clear slope, but no effect given the other.

    `columns` are the working columns behind those of `part`.
    """
    sd = part.noise_sd * column_norms(weighed)
    sloped = np.abs(column_dots(part.noise, weighed)) > _SLOPED * sd
    found = []
    for j in np.flatnonzero(part.irregular & sloped & (pvalues > _MISSED)).tolist():
        noise, prediction = part.noise[:, j], part.law.prediction(part.columns[j])
        # By ranks, so that one outlying row, alone in its stratum, cannot decide.
        ranks = np.asarray(np.argsort(np.argsort(noise)) - (len(noise) - 1) / 2, float)
        left = centre_within(strata(prediction, None), ranks)
        if (
            left @ left < (1 - _MOSTLY) * (ranks @ ranks)
            and design.testable[columns[j]]
            and len(np.unique(design.standard[:, columns[j]])) > 10
        ):
            found.append(int(columns[j]))
    return found


def warn_if_transformed(design: Design, found: list[int]) -> None:
    if found:
        warn(
            f"These columns are nearly a curved function of others, so little is left to test given "
            f"those: {listing(design.labels[design.varying[found]])}. Keep one form of each, or "
            "use DebiasedLasso for its slope."
        )


def _serial_correlation(centred: Floats) -> Floats:
    """By column; 0 unless it is significantly positive."""
    later, earlier = centred[1:], centred[:-1]
    sums = column_dots(later, earlier)
    errors = np.sqrt(np.einsum("ij,ij,ij,ij->j", later, later, earlier, earlier))
    significant = sums > _SIGNIFICANT * errors
    return np.asarray(sums / np.where(significant, column_dots(centred, centred), np.inf))
