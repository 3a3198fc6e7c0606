"""Indicators that follow another column along a curve, as “retired” or an age band follows age.

An indicator's mean is never linear in a close neighbour. If y is not linear in it either, as with two
classes, the linear law would credit the indicator with that curve.
"""

import numpy as np
from scipy.special import chdtrc

from estimators._arrays import Floats, Ints, column_dots

_MOST_PIECES, _ROWS_PER_PIECE = 10, 20
# A false alarm costs only a few degrees of freedom.
_LEVEL = 0.01


def are_indicators(columns: Floats) -> np.ndarray:
    at_an_end = (columns == columns.max(axis=0)) | (columns == columns.min(axis=0))
    return np.asarray(at_an_end.all(axis=0))


def straighten(predictions: Floats, noise: Floats, residuals: Floats) -> Ints | None:
    """For the columns of one test. If their noise bends along their strongest prediction, take that
    bend out of `noise` and `residuals`, in place, and return strata of similar rows."""
    index, n = predictions[:, column_dots(predictions, predictions).argmax()], len(noise)
    pieces = min(_MOST_PIECES, n // _ROWS_PER_PIECE)
    if pieces < 2 or not index.any():
        return None
    knots = np.unique(np.sort(index)[n * np.arange(pieces) // pieces])
    if len(knots) < 2:
        return None
    hinges = (index[:, None] - knots).clip(0)
    basis, sizes, _ = np.linalg.svd(hinges - hinges.mean(axis=0), full_matrices=False)
    basis = basis[:, sizes > 1e-8 * sizes[0]]
    bends = basis.T @ noise
    # Against each row's own noise, so that a few rare carriers cannot pass for a curve.
    chance = (basis**2).T @ noise**2
    if basis.shape[1] < 2 or not chance.all():
        return None
    if chdtrc(basis.shape[1], (bends**2 / chance).sum(axis=0)).min() > _LEVEL:
        return None
    noise -= basis @ bends
    residuals -= basis @ (basis.T @ residuals)
    return np.asarray(
        np.unique(np.searchsorted(knots, index, side="right"), return_inverse=True)[1], np.int64
    )
