"""A short cut to one dense solution: a rough guess, and pivots among the doubtful columns only.

Pivoting from zero sweeps a tableau of all the columns once per active one. On a well conditioned
design, over-relaxed coordinate descent in single precision finds nearly the same support for far
less. The columns that it is sure of are eliminated by one Cholesky factor. The caller checks the result.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from estimators import _lapack, _threads
from estimators._arrays import Floats, Ints
from estimators._jit import kernel
from estimators.solvers import kkt, pivoting
from estimators.solvers.columns import Columns

_RELAXATION = 1.7
# The penalty falls by this share at each of the first sweeps.
_DESCENT = 0.8
# Sweeps end when under this share of the signs change, or are given up after this many.
_SETTLED, _MOST_SWEEPS = 0.002, 100
# As shares of the support: its smallest members are in doubt, and the closest columns outside it.
_DOUBTED_INSIDE, _DOUBTED_OUTSIDE = 0.3, 0.25


def guess(X: Floats, y: Floats, alpha: float, largest: float) -> Floats | None:
    """Return a rough solution, or None if its support does not settle.

    `largest` is the penalty at which the support is empty.
    """
    x_unit, y_unit = float(np.abs(X[0]).max()) or 1.0, float(np.abs(y).max())
    rows = np.empty(X.shape[::-1], np.float32)
    with np.errstate(over="ignore"):
        np.multiply(X.T, 1 / x_unit, out=rows, casting="same_kind")
    coef, unit = np.zeros(X.shape[1]), len(y) / (x_unit * y_unit)
    settled = _descend(rows, (y / y_unit).astype(np.float32), alpha * unit, largest * unit, coef)
    usable = settled and np.isfinite(coef).all() and 0 < np.count_nonzero(coef) < len(y)
    return coef * (y_unit / x_unit) if usable else None


def finish(
    columns: Columns, y: Floats, alpha: float, coef: Floats, correlation: Floats
) -> tuple[Floats, int] | None:
    """Return the solution and its number of pivots, or None if pivoting fails.

    It is right only if the guess `coef` is right about all but the doubtful columns.
    """
    sure, doubtful = _divide(coef, correlation)
    both, k, n = np.concatenate([sure, doubtful]), len(sure), len(y)
    rows = np.empty((len(both), n))
    columns.gather(both, rows)
    gram = _threads.gram(rows.T)
    scales = np.sqrt(np.diag(gram) / n)
    if not (scales.all() and _lapack.factor(factor := gram[:k, :k].copy())):
        return None
    pull = rows @ y
    pull[:k] -= n * alpha * np.sign(coef[sure])
    sides = solve_triangular(
        factor, np.vstack([gram[k:, :k], pull[:k]]).T, lower=True, check_finite=False
    )
    cross, solved_pull, scales = sides[:, :-1], sides[:, -1], scales[k:]
    left = (gram[k:, k:] - cross.T @ cross) / (n * np.outer(scales, scales))
    t = pivoting.new_tableau(left, np.empty((0, len(left))), False, 64)
    t.correlation[:], t.weight[:] = (pull[k:] - solved_pull @ cross) / (n * scales), 1 / scales
    t.counts[pivoting.BUDGET] = 10 * len(left)
    small, alphas = np.empty((1, len(left))), np.array([alpha])
    if not pivoting.follow(t, alphas, kkt.ENTRY_SLACK * alphas, small):
        return None
    result = np.zeros(len(coef))
    result[doubtful] = small[0] / scales
    result[sure] = solve_triangular(
        factor, solved_pull - cross @ result[doubtful], trans="T", lower=True, check_finite=False
    )
    return result, k + int(t.counts[pivoting.PIVOTS])


def _divide(coef: Floats, correlation: Floats) -> tuple[Ints, Ints]:
    inside, outside = np.flatnonzero(coef), np.flatnonzero(coef == 0)
    # One whose correlation contradicts its sign comes last.
    inside = inside[np.argsort(-coef[inside] * np.sign(correlation[inside]), kind="stable")]
    outside = outside[np.argsort(-np.abs(correlation[outside]), kind="stable")]
    cut, extra = len(inside) - int(_DOUBTED_INSIDE * len(inside)), _DOUBTED_OUTSIDE * len(inside)
    return inside[:cut], np.concatenate([inside[cut:], outside[: int(extra) + 10]])


@kernel
def _descend(
    rows: NDArray[np.float32],
    residual: NDArray[np.float32],
    alpha: float,
    level: float,
    coef: Floats,
) -> bool:
    squares = np.zeros(len(rows))
    for j in range(len(rows)):
        total = np.float32(0)
        for i in range(len(residual)):
            total += rows[j, i] * rows[j, i]
        squares[j] = total
    for _ in range(_MOST_SWEEPS):
        level, changes, active = max(_DESCENT * level, alpha), 0, 0
        for j in range(len(rows)):
            row, total = rows[j], np.float32(0)
            for i in range(len(residual)):
                total += row[i] * residual[i]
            step = _RELAXATION / squares[j] if squares[j] > 0 else 0.0
            moved = coef[j] + step * total
            new = np.sign(moved) * max(abs(moved) - step * level, 0.0)
            if new != coef[j]:
                change = np.float32(new - coef[j])
                for i in range(len(residual)):
                    residual[i] -= change * row[i]
            changes, active = changes + (np.sign(new) != np.sign(coef[j])), active + (new != 0)
            coef[j] = new
        if level == alpha and changes <= _SETTLED * active:
            return True
    return False
