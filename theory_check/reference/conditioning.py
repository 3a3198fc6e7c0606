"""How much a Lasso problem amplifies an error in its solution."""

import numpy as np
from numpy.linalg import norm

from theory_check.common.arrays import EPS, Floats
from theory_check.reference import rational as q
from theory_check.reference.lasso import ExactLasso


def condition(X: Floats, fit: ExactLasso) -> float:
    """The squared condition number of the active columns at unit length, at their exact rank."""
    active = sorted(fit.active())
    if not active:
        return 1.0
    values = np.linalg.svd(X[:, active] / norm(X[:, active], axis=0), compute_uv=False)
    return float(values[0] / max(values[q.columns(fit.X, active).rank() - 1], EPS)) ** 2


def is_unique(fit: ExactLasso) -> bool:
    return bool(q.columns(fit.X, fit.active()).rank() == len(fit.active()))
