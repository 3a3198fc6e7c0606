"""Functions of time that a series is adjusted for, as if they were covariates.

A filter removes dependence that fades. It cannot tell a trend, a season, or a shock that hits every
subject at once from the effect of a column that moves in the same way.
"""

import numpy as np
from scipy import ndimage

from estimators._arrays import Floats, Ints
from estimators.selection.response.rows import Rows
from estimators.selection.response.span import off, orthonormal

_MOST_TRENDS, _ROWS_PER_TREND = 3, 40
_ROWS_PER_WAVE = 8
_MOST_CYCLES, _ROWS_PER_CYCLE = 5, 30
# Frequencies are tried this many times as finely as the series can resolve them.
_FINER, _NEIGHBOURS = 16, 25
# Over the median of its neighbours, the periodogram of noise passes c with a chance of 2⁻ᶜ.
_PEAK = 6.0


def terms(rows: Rows, y: Floats) -> Floats:
    if not rows.series:
        return np.empty((rows.n, 0))
    if rows.clusters is None:
        return _with_cycles(_trends(np.arange(rows.n)), y)
    waves = np.empty(rows.n, np.int64)
    waves[rows.order[0]] = rows.order[1]
    shared = np.flatnonzero(np.bincount(waves) >= _ROWS_PER_WAVE)
    found = [_trends(waves), waves[:, None] == shared]
    # If the subjects' rows are interleaved, the table is in calendar order, whenever each one began.
    if np.count_nonzero(np.diff(rows.clusters)) > rows.clusters.max():
        found.append(_trends(np.arange(rows.n)))
    return np.hstack(found)


def _trends(time: Ints) -> Floats:
    degree = min(_MOST_TRENDS, 1 + len(time) // _ROWS_PER_TREND)
    return np.polynomial.legendre.legvander(2 * time / max(time.max(), 1) - 1, degree)[:, 1:]


def _with_cycles(found: Floats, y: Floats) -> Floats:
    """Append to the terms `found` a sine and a cosine for each sharp peak in the periodogram of y."""
    n = len(y)
    for _ in range(min(_MOST_CYCLES, n // _ROWS_PER_CYCLE)):
        left = off(orthonormal(np.column_stack([np.ones(n), found])), y)
        power = np.abs(np.fft.rfft(left, _FINER * n)) ** 2
        background = ndimage.median_filter(power[::_FINER], _NEIGHBOURS, mode="mirror")
        stands_out = power > (np.log2(n) + _PEAK) * background[np.arange(len(power)) // _FINER]
        # Less than two whole cycles is a trend.
        stands_out[: 2 * _FINER] = False
        if not stands_out.any():
            break
        angles = 2 * np.pi * (power * stands_out).argmax() / (_FINER * n) * np.arange(n)
        found = np.column_stack([found, np.sin(angles), np.cos(angles)])
    return found
