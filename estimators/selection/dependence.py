"""Dependence that no law here describes: between rows, and between columns along a curve."""

import warnings

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, column_dots, column_norms, listing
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


def warn_if_rows_depend(design: Design, coef: Floats) -> None:
    """Time series and clusters in blocks show as neighbouring rows that are alike."""
    Z, steps, y = design.standard, np.diff(design.y), design.y - design.y.mean()
    if (steps >= 0).all() or (steps <= 0).all():
        return  # sorting by y makes independent rows look the same way
    if not _serial_correlation(y[:, None])[0]:
        return
    sizes = np.abs(coef[: Z.shape[1]] * design.spreads / design.scales[: Z.shape[1]])
    strongest = Z[:, np.argsort(-sizes)[:_STRONGEST]]
    rest = y - strongest @ np.linalg.lstsq(strongest, y)[0]
    affected = _serial_correlation(rest[:, None]) * _serial_correlation(Z) > _MATERIAL
    if affected.any():
        warnings.warn(
            f"Neighbouring rows are alike in y and in {listing(design.labels[design.varying[affected]])}. "
            "If the rows are clustered or a time series, expect too many false discoveries among "
            "those columns: subtract each cluster's means, or use differences over time.",
            stacklevel=5,
        )


def warn_if_columns_curve(design: Design, coef: Floats) -> None:
    """A column that follows the square of another can stand in for that one's curved effect."""
    Z, active = design.standard, np.flatnonzero(coef[: len(design.varying)])
    pairs = []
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
            # A 0/1 column that marks wide rows follows every square; row scales deal with that.
            if len(np.unique(Z[:, j])) > 2 and abs(terms.sum()) > _SIGNIFICANT * np.linalg.norm(
                terms
            ):
                pairs.append(design.labels[design.varying[[j, active[block][k]]]])
    if pairs:
        warnings.warn(
            "These columns follow the square of another, and may be selected in place of its curved "
            f"effect: {listing([f'{j} (of {k})' for j, k in pairs])}. Add those squares to X.",
            stacklevel=5,
        )


def _serial_correlation(centred: Floats) -> Floats:
    """By column; 0 unless it is significantly positive."""
    later, earlier = centred[1:], centred[:-1]
    sums = column_dots(later, earlier)
    errors = np.sqrt(np.einsum("ij,ij,ij,ij->j", later, later, earlier, earlier))
    significant = sums > _SIGNIFICANT * errors
    return np.asarray(sums / np.where(significant, column_dots(centred, centred), np.inf))
