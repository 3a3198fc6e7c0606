"""Resamples from the default estimated distribution, in the form that `swap` takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimators import _interrupt, _threads
from estimators._arrays import Floats, as_floats, is_constant, listing
from estimators._memory import require_copies
from estimators._random import RandomState, Streams
from estimators.features.estimated import DEFAULT
from estimators.selection.preparing.design import Design, Roles, select
from estimators.selection.preparing.laws import conditionals
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.tables.columns import read_table
from estimators.tables.validation import LEAST_ROWS


class Resample(NamedTuple):
    """One resample of each column given the others. Both arrays are n × p, in the units of X.

    Attributes
    ----------
    columns : (n, p) array
        Column j is a draw of column j of X, given the other columns.
    means : (n, p) array
        Column j is the mean of that draw.
    """

    columns: Floats
    means: Floats


def resample(
    X: ArrayLike, random_state: RandomState = None, *, n_jobs: int | None = None
) -> Resample:
    """Draw each column afresh given the others, from a distribution that is estimated from X.

    A draw is a mean plus noise, so a 0/1 column need not stay 0/1. A constant column is returned as
    it is, and so is every copy of a column but the first. The distribution is fitted to X itself, so
    with p near n or above, a column and its draw differ in how they relate to the others.

    Parameters
    ----------
    X : (n, p) array or table
        The features, which must all be numbers.
    random_state : int or NumPy generator, optional
        The seed of the draws.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    columns, means : (n, p) arrays
        The draws and their conditional means, in the units of X, as `swap` takes them.
    """
    require_copies(X, 6)
    with _threads.threads(n_jobs):
        if (table := read_table(X)) and table.categorical:
            names = listing(table.labels[list(table.categorical)])
            raise ValueError(f"X has columns that are not numbers: {names}; encode or drop them.")
        matrix, streams = as_floats("X", table.values if table else X, 2), Streams(random_state)
        if len(matrix) < LEAST_ROWS:
            raise ValueError(f"X must have at least {LEAST_ROWS} rows, not {len(matrix)}.")
        return _interrupt.run(lambda: _resample(matrix, streams), matrix.shape)


def _resample(X: Floats, streams: Streams) -> Resample:
    if not (varying := np.flatnonzero(~is_constant(X))).size:
        return Resample(X.copy(), X.copy())
    each = np.arange(len(varying))
    # As one group: nothing is tested, so no column is to be warned of as redundant.
    roles = Roles(each, covariates=np.zeros(len(each), bool), groups=0 * each, firsts=each)
    steps = Preprocessing(centre=True, scale=True)
    design = Design(select(X, varying), np.zeros(len(X)), steps, roles)
    law, found = conditionals(design, DEFAULT), Resample(X.copy(), X.copy())
    for j, column in enumerate(varying[design.kept]):
        found.columns[:, column] = (
            design.offsets[j] + design.scales[j] * law.draw(j, 1, streams[j])[0]
        )
        found.means[:, column] = design.offsets[j] + design.scales[j] * law.means[:, j]
    return found
