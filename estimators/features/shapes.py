"""What is left of a column after its mean: Gaussian, or to be taken as it is."""

import numpy as np

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_dots

# Jarque and Bera's statistic passes this in about 1 Gaussian column in 1,000, from 50 to 300 rows.
_NOT_GAUSSIAN = 30.0
# In standard deviations. Cuts by value keep tied rows together, and set outlying ones apart.
_PREDICTION_CUTS, _SCALE_CUTS = (-2.5, -1.2, -0.4, 0.4, 1.2, 2.5), (-0.7, 0.3, 1.3)
# Each stratum costs a degree of freedom, so with fewer rows than this there are fewer cuts.
_MANY_ROWS, _FEW_PREDICTION_CUTS, _FEW_SCALE_CUTS = 150, (-1.2, 1.2), (0.5,)


def skew_and_kurtosis(columns: Floats) -> tuple[Floats, Floats]:
    """Return the skewness and excess kurtosis of centred columns; a column of zeros gets 0."""
    n = len(columns)

    def powers(block: slice) -> Floats:
        squares = columns[:, block] ** 2
        return (
            np.array([column_dots(squares, columns[:, block]), column_dots(squares, squares)]) / n
        )

    third, fourth = np.hstack(_threads.each(powers, _threads.column_blocks(*columns.shape)))
    variances = column_dots(columns, columns) / n
    safe = np.where(variances > 0, variances, 1.0)
    return third / safe**1.5, fourth / safe**2 - 3 * (variances > 0)


def not_gaussian(columns: Floats) -> Bools:
    skew, kurtosis = skew_and_kurtosis(columns)
    return np.asarray(len(columns) * (skew**2 / 6 + kurtosis**2 / 24) > _NOT_GAUSSIAN)


def strata(prediction: Floats, rows: Floats | None) -> Ints:
    """Number, from 0, the groups of rows that have a similar prediction and a similar scale.

    A count, an amount or a 0/1 column varies more where its mean is high, and not every column
    widens with its row. So residuals can be exchanged only within such groups.
    """
    many = len(prediction) >= _MANY_ROWS
    cells = _cells(prediction, _PREDICTION_CUTS if many else _FEW_PREDICTION_CUTS)
    if rows is not None:
        cuts = _SCALE_CUTS if many else _FEW_SCALE_CUTS
        cells = cells * (len(cuts) + 1) + _cells(np.log(rows), cuts)
    return np.asarray((np.cumsum(np.bincount(cells) > 0) - 1)[cells], np.int64)


def _cells(values: Floats, cuts: tuple[float, ...]) -> Ints:
    centred = values - values.sum() / len(values)
    edges = np.multiply(cuts, np.sqrt(centred @ centred / len(values)))
    return np.asarray(np.searchsorted(edges, centred))


def centre_within(groups: Ints, values: Floats) -> Floats:
    return np.asarray(values - (np.bincount(groups, values) / np.bincount(groups))[groups])


def shuffle_within(groups: Ints, values: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Return `size` rows, each a permutation of `values` within the groups."""
    shuffled = np.empty((size, len(values)))
    for group in range(groups.max() + 1):
        rows = np.flatnonzero(groups == group)
        shuffled[:, rows] = rng.permuted(np.tile(values[rows], (size, 1)), axis=1)
    return shuffled
