"""The Lasso for a generalized linear model, min loss(η)/n + alpha ‖coef‖₁, as weighted Lassos."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.exceptions import ConvergenceWarning

from estimators._arrays import Floats
from estimators._warn import warn
from estimators.solvers.families import Family
from estimators.solvers.lasso import solve_lasso

KKT_LIMIT = 1e-7
_MOST_STEPS, _MOST_HALVINGS = 100, 40
# Two losses that differ by less than this share of their terms differ by rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class GlmFit:
    """A solution, whose linear predictor `eta` is X coef + free free_coef.

    `kkt_violation` is relative to alpha.
    """

    coef: Floats
    free_coef: Floats
    eta: Floats
    kkt_violation: float


def solve_glm(X: Floats, y: Floats, family: Family, alpha: float, free: Floats) -> GlmFit:
    """Solve the Lasso of a generalized linear model by proximal Newton steps, for alpha > 0.

    The columns of `free` are not penalised.
    """
    n, p = X.shape
    coef, free_coef = np.zeros(p), np.linalg.lstsq(free, np.full(n, family.link(y.mean())))[0]
    for _ in range(_MOST_STEPS):
        eta = X @ coef + free @ free_coef
        roots, residual = family.linearised(eta, y)
        violation = _violation(X, free, roots * residual / (n * alpha), coef)
        if violation <= KKT_LIMIT:
            break
        target, held = roots * eta + residual, roots[:, None] * free
        basis, weighted = linalg.orth(held) if held.size else held, roots[:, None] * X
        weighted -= basis @ (basis.T @ weighted)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # only the last step's error counts
            new = solve_lasso(weighted, target - basis @ (target @ basis), alpha, coef).coef
        new_free = np.linalg.lstsq(held, target - roots * (X @ new))[0]
        move, now = X @ new + free @ new_free - eta, family.loss(eta, y)
        limit = (
            now + n * alpha * np.abs(coef).sum() + _ROUNDING * (abs(now) + np.abs(y) @ np.abs(eta))
        )
        for step in 0.5 ** np.arange(_MOST_HALVINGS):
            tried = new if step == 1 else coef + step * (new - coef)
            if family.loss(eta + step * move, y) + n * alpha * np.abs(tried).sum() <= limit:
                coef, free_coef = np.array(tried), free_coef + step * (new_free - free_coef)
                break
    else:
        message = (
            f"The {family.name} Lasso at alpha={alpha:.3g} has a KKT violation of {violation:.1e}."
        )
        warn(message, ConvergenceWarning)
    return GlmFit(coef, free_coef, eta, violation)


def _violation(X: Floats, free: Floats, gradient: Floats, coef: Floats) -> float:
    subgradient = gradient @ X
    gaps = np.where(coef != 0, np.abs(subgradient - np.sign(coef)), np.abs(subgradient) - 1)
    return float(max(gaps.max(), np.abs(gradient @ free).max(initial=0.0)))
