"""The pivoting kernels behind the Lasso, its path, and every exact refit.

Sweeping the Gram matrix of unit-length columns on the active set gives a symmetric tableau M.
Each column has an input (its correlation if active, its coefficient if not) and an output (the
other one), and M is the derivative of the outputs in the inputs. Three motions are built on it:

- `_slide` moves the active correlations, as when the penalty falls;
- `_drive` moves one unswept coefficient: back to zero, or out until its correlation is on the bound;
- `_settle` drives the worst violator in, again and again.

An active coefficient that reaches zero on the way is pivoted out. Every step of `_settle` lowers
the objective, so ties cannot make it cycle, and a column that depends on the active ones simply
grows until one of them leaves.

A pivot is a rank-one update of M. Updates wait in a list and only the needed column is built, so
threads can share M. A tableau that owns M folds a full list into it with one BLAS call.

All kernels stay in this file because numba's disk cache does not see edits to another one.
"""

from typing import NamedTuple

import numpy as np

from estimators._arrays import Floats, Ints
from estimators._jit import address, dsyrk, in_place, inlined, inner, variable

# Slots of Tableau.counts.
PENDING, PIVOTS, BUDGET = range(3)
# A pivot this small is rounding error: the column lies in the span of the active ones.
SINGULAR = 1e-13
# A search tests this many entries at once, and looks closer only where one could win.
SCAN = 64
_UPPER, _PLAIN = b"UN"


class Tableau(NamedTuple):
    """The matrix M and the point that it describes, over m columns and perhaps a few extra ones."""

    matrix: Floats  # its leading m × m block is M at the last fold, in the lower triangle only
    border: Floats  # (extra, m + extra): the rows of M for the extra columns
    shared: bool  # `matrix` is symmetric and must not be written
    diagonal: Floats  # of M as it is now
    updates: Floats  # (capacity, size): M is `matrix` minus the sum of ±u uᵀ over pending rows u
    update_signs: Floats
    counts: Ints
    coef: Floats
    correlation: Floats
    sign: Floats  # ±1 where swept, otherwise 0
    weight: Floats  # the bound on a correlation is alpha * weight; infinity bars a column
    push: Floats  # the rate of the active correlations in a slide
    rate: Floats  # the rate of the outputs under `push`
    column: Floats  # scratch: the column about to be pivoted on
    other: Floats  # scratch: the column being driven


def new_tableau(matrix: Floats, border: Floats, shared: bool, capacity: int) -> Tableau:
    """Return a tableau with M in `matrix` and `border`, all vectors zero, and room for `capacity` updates."""
    size, m = border.shape[1], border.shape[1] - len(border)
    vectors = np.zeros((9, size))
    vectors[0, :m], vectors[0, m:] = matrix.diagonal()[:m], border.diagonal(m)
    pending = np.empty((capacity, size)), np.empty(capacity), np.zeros(3, np.int64)
    return Tableau(matrix, border, shared, vectors[0], *pending, *vectors[1:])


@inner
def _build_column(t: Tableau, k: int, out: Floats) -> None:
    matrix, updates, signs = t.matrix, t.updates, t.update_signs
    m, size = len(out) - len(t.border), len(out)
    if k >= m:
        for i in range(size):
            out[i] = t.border[k - m, i]
    else:
        in_row = m if t.shared else k
        for i in range(in_row):
            out[i] = matrix[k, i]
        for i in range(in_row, m):
            out[i] = matrix[i, k]
        for i in range(m, size):
            out[i] = t.border[i - m, k]
    pending = t.counts[PENDING]
    # Four updates per sweep over `out` quarter its loads and stores.
    for q in range(0, pending - 3, 4):
        a, b, c, d = updates[q], updates[q + 1], updates[q + 2], updates[q + 3]
        fa, fb = signs[q] * a[k], signs[q + 1] * b[k]
        fc, fd = signs[q + 2] * c[k], signs[q + 3] * d[k]
        for i in range(size):
            out[i] -= fa * a[i] + fb * b[i] + fc * c[i] + fd * d[i]
    for q in range(pending - pending % 4, pending):
        a = updates[q]
        fa = signs[q] * a[k]
        for i in range(size):
            out[i] -= fa * a[i]
    out[k] = t.diagonal[k]


@in_place
def fold(t: Tableau) -> None:
    """Subtract the pending updates from the lower triangle: one dsyrk call per sign."""
    updates, m, pending = t.updates, len(t.coef), t.counts[PENDING]
    positive = 0
    for q in range(pending):
        if t.update_signs[q] > 0:
            if q != positive:
                for i in range(m):
                    updates[q, i], updates[positive, i] = updates[positive, i], updates[q, i]
            positive += 1
    # Fortran sees the transpose, so its upper triangle is the lower one here.
    for first, count, factor in ((0, positive, -1.0), (positive, pending - positive, 1.0)):
        if count:
            dsyrk(
                address(np.uint8(_UPPER)), address(np.uint8(_PLAIN)), address(np.int32(m)),
                address(np.int32(count)), address(factor), updates[first].ctypes.data,
                address(np.int32(m)), address(1.0),
                t.matrix.ctypes.data, address(np.int32(t.matrix.shape[1])),
            )  # fmt: skip
    for i in range(m if pending else 0):
        t.matrix[i, i] = t.diagonal[i]
    t.counts[PENDING] = 0


@inner
def _pivot(t: Tableau, k: int, column: Floats, sign: float) -> bool:
    """Sweep column k in with `sign`, or out if that is 0. False if it cannot be done."""
    counts, diagonal, rate, d = t.counts, t.diagonal, t.rate, column[k]
    way = 1.0 if sign else -1.0
    if not way * d > SINGULAR or counts[PIVOTS] >= counts[BUDGET]:
        return False
    if counts[PENDING] == len(t.updates):
        if t.shared:
            return False
        fold(t)
    update, scale = t.updates[counts[PENDING]], 1 / np.sqrt(way * d)
    push = sign * t.weight[k] if sign else 0.0
    shift = (rate[k] - push) / d
    for i in range(len(column)):
        entry = column[i] * scale
        update[i] = entry
        diagonal[i] -= way * entry * entry
        rate[i] -= shift * column[i]
    update[k], diagonal[k] = (d - way) * scale, -1 / d
    rate[k] = shift if sign else t.push[k] - shift
    t.push[k], t.sign[k] = push, sign
    t.update_signs[counts[PENDING]] = way
    counts[PENDING] += 1
    counts[PIVOTS] += 1
    return True


@inlined
def _pivot_out(t: Tableau, k: int) -> bool:
    _build_column(t, k, t.column)
    return _pivot(t, k, t.column, 0.0)


@inner
def _advance(t: Tableau, rate: Floats, way: float, limit: float) -> tuple[float, int]:
    """Move the outputs along `way * rate` by `limit`, or until a coefficient reaches zero.

    Returns the step, and that coefficient's index or -1.
    """
    coef, correlation, sign = t.coef, t.correlation, t.sign
    step, blocker = limit, -1
    for start in range(0, len(coef), SCAN):
        block, hits = range(np.uint64(start), np.uint64(min(start + SCAN, len(coef)))), 0
        for i in block:
            hits += sign[i] * (coef[i] + way * step * rate[i]) < 0
        if hits:
            for i in block:
                approach, room = -way * sign[i] * rate[i], max(sign[i] * coef[i], 0.0)
                if room < step * approach:
                    step, blocker = room / approach, int(np.int64(i))
    if step < np.inf:
        for i in range(len(coef)):
            change = way * step * rate[i]
            coef[i] += change * abs(sign[i])
            correlation[i] += change * (1 - abs(sign[i]))
    if blocker >= 0:
        coef[blocker] = 0.0
    return step, blocker


@inlined
def _aim(t: Tableau) -> None:
    """Set `rate` to M times `push`."""
    fold(t)
    matrix, push, rate = t.matrix, t.push, t.rate
    is_pushed = False
    for k in range(len(push)):
        rate[k], is_pushed = 0.0, is_pushed or push[k] != 0
    for k in range(len(push) if is_pushed else 0):
        row, factor, total = matrix[k], push[k], t.diagonal[k] * push[k]
        for i in range(k):
            rate[i] += factor * row[i]
            total += row[i] * push[i]
        rate[k] += total


@inlined
def _slide(t: Tableau, amount: float) -> bool:
    """Lower the active correlations by `amount * push`."""
    correlation, push = t.correlation, t.push
    while True:
        step, blocker = _advance(t, t.rate, -1.0, amount)
        for i in range(len(push)):
            correlation[i] -= step * push[i]
        if blocker < 0:
            return True
        if not _pivot_out(t, blocker):
            return False
        amount -= step


@inner
def _drive(t: Tableau, k: int, way: float, bound: float) -> bool:
    """Move unswept coefficient k in direction `way` and sweep it in once its correlation is
    `way * bound`; or, if `bound` is negative, move it until it is zero."""
    driven, leaving = t.other, t.column
    _build_column(t, k, driven)
    while True:
        if bound < 0:
            limit = abs(t.coef[k])
        elif driven[k] > SINGULAR:
            limit = max(way * t.correlation[k] - bound, 0.0) / driven[k]
        else:
            limit = np.inf
        step, blocker = _advance(t, driven, -way, limit)
        if not step < np.inf:
            return False
        t.coef[k] += way * step
        if blocker < 0:
            return bound < 0 or _pivot(t, k, driven, way)
        if not _pivot_out(t, blocker):
            return False
        factor = driven[blocker] / leaving[blocker]
        for i in range(len(driven)):
            driven[i] -= factor * leaving[i]
        driven[blocker] = -factor


@inlined
def _settle(t: Tableau, alpha: float, slack: float) -> bool:
    """Drive violators in until no correlation exceeds its bound at `alpha + slack`."""
    correlation, weight, sign, diagonal = t.correlation, t.weight, t.sign, t.diagonal
    gains = t.column
    while True:
        # Steepest edge: excess² / pivot is twice what the objective stands to lose.
        for i in range(len(gains)):
            excess = abs(correlation[i]) * (1 - abs(sign[i])) - (alpha + slack) * weight[i]
            gains[i] = excess * excess / max(diagonal[i], 1e-4) if excess > 0 else 0.0
        # Non-negative doubles are ordered like their bits, and a maximum of integers vectorises.
        best, worst = np.int64(0), variable(-1)
        for i in range(len(gains)):
            best = max(best, np.float64(gains[i]).view(np.int64))
        for i in range(len(gains) if best else 0):
            worst = max(worst, i if np.float64(gains[i]).view(np.int64) == best else -1)
        if worst < 0:
            return True
        way = 1.0 if correlation[worst] > 0 else -1.0
        if not _drive(t, worst, way, alpha * weight[worst]):
            return False


@in_place
def follow(t: Tableau, alphas: Floats, slacks: Floats, coefs: Floats) -> int:
    """Solve at each of the decreasing `alphas`, from any point whose signs agree with `t.sign`.

    Fills the rows of `coefs`, and returns how many were reached.
    """
    size = len(t.coef)
    for row in range(len(alphas)):
        if row < 2:
            # The first slide brings stray correlations to the bound; the others lower the bound.
            for i in range(size):
                bound = t.sign[i] * t.weight[i] if t.sign[i] else 0.0
                t.push[i] = bound if row or not bound else t.correlation[i] - alphas[0] * bound
            _aim(t)
        amount = alphas[row - 1] - alphas[row] if row else 1.0
        if not (_slide(t, amount) and _settle(t, alphas[row], slacks[row])):
            return row
        for i in range(size):
            coefs[row, i] = t.coef[i]
    return len(alphas)


class Point(NamedTuple):
    """A solution, as the vectors of a `Tableau` hold it."""

    diagonal: Floats
    coef: Floats
    correlation: Floats
    sign: Floats
    weight: Floats


class Borders(NamedTuple):
    """The extra columns of each job: their rows of M, their correlations and their weights."""

    rows: Floats
    correlations: Floats
    weights: Floats


@in_place
def refit(
    t: Tableau,
    start: Point,
    removed: Ints,
    borders: Borders,
    alpha: float,
    slack: float,
    coefs: Floats,
    overlaps: Floats,
) -> None:
    """For each job, leave the solution `start` and solve without the column `removed[job]`.

    With a border, its first column takes the removed one's place and its second is a bystander:
    `overlaps[job]` is their inner product once the other active columns are projected out.
    A job that fails gets NaN.
    """
    m, size = len(start.coef), len(t.coef)
    for job in range(len(removed)):
        for i in range(m):
            t.diagonal[i], t.coef[i] = start.diagonal[i], start.coef[i]
            t.correlation[i], t.sign[i] = start.correlation[i], start.sign[i]
            t.weight[i] = start.weight[i]
        for i in range(size):
            t.rate[i] = t.push[i] = 0.0
        for e in range(size - m):
            for i in range(size):
                t.border[e, i] = borders.rows[job, e, i]
            t.diagonal[m + e], t.coef[m + e], t.sign[m + e] = t.border[e, m + e], 0.0, 0.0
            t.correlation[m + e] = borders.correlations[job, e]
            t.weight[m + e] = borders.weights[job, e]
        t.counts[PENDING] = 0
        t.counts[BUDGET] = t.counts[PIVOTS] + len(t.updates)
        done, k = True, removed[job]
        if k >= 0:
            t.weight[k], way = np.inf, -t.sign[k]
            if way:
                done = _pivot_out(t, k) and _drive(t, k, way, -1.0)
            t.coef[k] = 0.0
        done = done and _settle(t, alpha, slack)
        if done and size > m:
            _build_column(t, m, t.column)
            # Unsweeping the new column would divide its column by minus the pivot.
            overlaps[job] = t.column[m + 1] / (-t.column[m] if t.sign[m] else 1.0)
        for i in range(size):
            coefs[job, i] = t.coef[i] if done else np.nan
