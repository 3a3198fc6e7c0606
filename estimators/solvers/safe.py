"""The slow, safe route: an active-set method that factors the columns afresh at every step.

It never squares the condition number and carries no drift, so it finishes what pivoting cannot.
"""

import numpy as np

from estimators._arrays import EPS, Floats, Ints, column_norms
from estimators.solvers import kkt


def solve_safely(
    X: Floats, y: Floats, alpha: float, start: Floats, barred: int | Ints | None
) -> Floats:
    """Return the point with the least KKT violation that was found from `start`. The caller judges it."""
    n, p = X.shape
    norms = column_norms(X)
    coef, sign = start.copy(), np.sign(start)
    best, least, visited = start, np.inf, set()
    for _ in range(100 + 20 * min(n, p)):
        _minimise_on_support(X, y, alpha, norms, coef, sign)
        correlation = X.T @ (y - X @ coef) / n
        if barred is not None:
            correlation[barred] = 0.0
        violations = kkt.violations(coef, correlation, alpha)
        if violations.max() < least:
            best, least = coef.copy(), violations.max()
        outside = np.where(sign == 0, violations, 0.0)
        # Only rounding can bring a sign pattern back, so then nothing more is to be had.
        if outside.max() <= kkt.KKT_AIM or sign.tobytes() in visited:
            break
        visited.add(sign.tobytes())
        sign[outside.argmax()] = np.sign(correlation[outside.argmax()])
    return best


def _minimise_on_support(
    X: Floats, y: Floats, alpha: float, norms: Floats, coef: Floats, sign: Floats
) -> None:
    """Descend, in place, with the signs held; a coefficient that reaches zero leaves."""
    n, full_steps = len(y), 0
    # The second full step refines the first.
    while sign.any() and full_steps < 2:
        support = np.flatnonzero(sign)
        columns, pull = X[:, support] / norms[support], n * alpha * sign[support] / norms[support]
        left, values, right = np.linalg.svd(columns, full_matrices=len(support) > n)
        if len(support) > n or values[-1] <= EPS * max(columns.shape) * values[0]:
            # Along a null vector the fit stays, and one way the penalty does not rise.
            direction, limit = right[-1] * (-1 if right[-1] @ pull > 0 else 1), np.inf
        else:
            residual = y - X[:, support] @ coef[support]
            direction, limit = right.T @ ((left.T @ residual - right @ pull / values) / values), 1.0
        direction = direction / norms[support]
        shrinking = sign[support] * direction < 0
        steps = np.full(len(support), np.inf)
        steps[shrinking] = np.abs(coef[support][shrinking] / direction[shrinking])
        coef[support] += min(limit, steps.min()) * direction
        if steps.min() <= limit:
            leaving = support[steps.argmin()]
            coef[leaving] = sign[leaving] = 0.0
        else:
            full_steps += 1
