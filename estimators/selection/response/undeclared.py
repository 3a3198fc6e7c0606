"""Warnings for rows that depend on each other, when the user has not said so."""

import numpy as np

from estimators._arrays import Floats, Ints, column_dots, column_norms, listing
from estimators._warn import warn
from estimators.exceptions import DependentRowsWarning, RepeatedRowsWarning
from estimators.selection.preparing.design import Design
from estimators.selection.response.model import Response
from estimators.selection.response.rows import Rows

# In standard errors, of a kind that a few outlying rows cannot reach.
_SIGNIFICANT = 4.0
# The rows may be sorted by one of this many strongest columns. More could fit the clusters' own
# effects, and so hide them.
_STRONGEST = 5
# To first order, two serial correlations multiply a score's variance by 1 + twice their product.
_MATERIAL = 0.02
# The search for each row's nearest other row uses at most this many columns, and asks of this many rows.
_MOST_COLUMNS, _MOST_ROWS, _LEAST_COLUMNS = 256, 512, 8
# Near rows share every effect that is left in y, so that search fits as many columns as the rows allow.
_ROWS_PER_COLUMN, _MOST_FITTED = 30, 100
# The correlation of their residuals that matters, and how much nearer than chance they must be.
_ALIKE, _NEARER = 0.2, 0.9
# Repeats matter from this share of the rows. Chance would give far more rows that agree only in part.
_REPEATED, _IN_PART = 0.02, 1.25


def warn_if_rows_depend(design: Design, coef: Floats) -> None:
    """Warn if the rows look repeated, serial or clustered. The Lasso's `coef` ranks the columns."""
    if count := _repeats(design):
        message = (
            f"{count} rows are exact copies of others, as after oversampling or a join, so expect too "
            "many false discoveries. Drop the copies, or give each set of them one label in "
            "fit(X, y, clusters=labels)."
        )
        return warn(RepeatedRowsWarning(message))
    Z, y = design.standard, design.y - design.y.mean()
    sizes = np.abs(coef[: Z.shape[1]] * design.spreads / design.scales[: Z.shape[1]])
    ranked = np.argsort(-sizes)

    def without(count: int) -> Floats:
        strongest = Z[:, ranked[:count]]
        return np.asarray(y - strongest @ np.linalg.lstsq(strongest, y)[0])

    advice = (
        "If the rows are clustered or a time series, expect too many false discoveries: say so with "
        "fit(X, y, clusters=labels) or rows='series', which CRT and DebiasedLasso take."
    )
    if (labels := design.labels[design.varying[_serial(design, without(_STRONGEST))]]).size:
        message = f"Neighbouring rows are alike in y and in {listing(labels)}. {advice}"
        warn(DependentRowsWarning(message, labels))
    elif _come_in_sets(
        design, without(min(max(len(y) // _ROWS_PER_COLUMN, _STRONGEST), _MOST_FITTED))
    ):
        warn(
            DependentRowsWarning(f"The rows come in sets that are alike in both X and y. {advice}")
        )


def _serial(design: Design, rest: Floats) -> Ints:
    """Return the columns in which neighbouring rows are alike, if they are so in y too."""
    steps, y = np.diff(design.response), design.y - design.y.mean()
    # Sorting by y makes independent rows look the same way.
    if (steps >= 0).all() or (steps <= 0).all() or not _serial_correlation(y[:, None])[0]:
        return np.empty(0, np.int64)
    products = _serial_correlation(rest[:, None]) * _serial_correlation(design.standard)
    return np.flatnonzero(products > _MATERIAL)


def _serial_correlation(centred: Floats) -> Floats:
    """Return each column's lag-one correlation, or 0 unless it is significantly positive."""
    later, earlier = centred[1:], centred[:-1]
    sums = column_dots(later, earlier)
    errors = np.sqrt(np.einsum("ij,ij,ij,ij->j", later, later, earlier, earlier))
    significant = sums > _SIGNIFICANT * errors
    return np.asarray(sums / np.where(significant, column_dots(centred, centred), np.inf))


def _come_in_sets(design: Design, rest: Floats) -> bool:
    """Say whether the rows form clusters, in whatever order they stand.

    They do if rows have a neighbour in X that is too near for chance, and is alike in y.
    """
    rng, (n, p) = np.random.default_rng(0), design.standard.shape
    if p < _LEAST_COLUMNS:
        return False
    Z, asked = (
        design.standard[:, rng.permutation(p)[:_MOST_COLUMNS]],
        rng.permutation(n)[:_MOST_ROWS],
    )
    nearest, closeness = _nearest(Z, asked)
    first, second = np.unique(np.sort([asked, nearest], axis=0), axis=1)

    def are_alike(residual: Floats) -> bool:
        products = residual[first] * residual[second]
        least = _ALIKE * len(first) * np.mean(residual**2)
        return bool(products.sum() > max(_SIGNIFICANT * float(np.linalg.norm(products)), least))

    # They share any curve too, so the model of y must agree.
    if not (are_alike(rest) and are_alike(Response(design, "auto", Rows(n)).model.residual)):
        return False
    # Independent Gaussian rows with the same covariance.
    values, vectors = np.linalg.eigh(Z.T @ Z)
    chance = _nearest(rng.standard_normal(Z.shape) * np.sqrt(values.clip(0)) @ vectors.T, asked)[1]
    return bool(np.median(1 - closeness) < _NEARER * np.median(1 - chance))


def _nearest(Z: Floats, asked: Ints) -> tuple[Ints, Floats]:
    """Return the nearest other row to each of those `asked`, by cosine, and those cosines."""
    unit = (Z / column_norms(Z.T).clip(np.finfo(float).tiny)[:, None]).astype(np.float32)
    nearest, closeness = np.empty(len(asked), np.int64), np.empty(len(asked))
    # Each block reads all of Z, so there are few of them.
    for block in np.array_split(np.arange(len(asked)), min(1 + len(Z) // 512, 16)):
        cosines = unit[asked[block]] @ unit.T
        cosines[np.arange(len(block)), asked[block]] = -1
        nearest[block], closeness[block] = cosines.argmax(axis=1), cosines.max(axis=1)
    return nearest, closeness


def _repeats(design: Design) -> int:
    """Return the number of rows that copy an earlier one in X and y, unless chance can explain them."""
    Z, y = design.standard, design.response
    least = max(_REPEATED * len(y), 3)
    if len(y) - len(np.unique(y)) < least:
        return 0
    weights = np.asarray(np.random.default_rng(0).standard_normal(Z.shape[1]))
    # Unlike BLAS, einsum rounds every row alike.
    halves = [np.einsum("ij,j->i", Z[:, k::2], weights[k::2]) for k in (0, 1)]
    parts = np.column_stack([y, *halves])
    copies = len(y) - len(np.unique(parts, axis=0))
    in_part = min(_equal_pairs(parts[:, [k]]) for k in range(3))
    return copies if copies >= least and in_part <= _IN_PART * _equal_pairs(parts) else 0


def _equal_pairs(table: Floats) -> int:
    counts = np.unique(table, axis=0, return_counts=True)[1]
    return int(counts @ (counts - 1) // 2)
