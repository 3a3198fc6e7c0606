"""A response that is an exact linear function of some columns.

The Lasso's residual is then its own shrinkage and nothing else, and scale-free tests would find
chance patterns in it.
"""

import numpy as np
from scipy import linalg

from estimators import _threads
from estimators._arrays import Floats, column_norms, listing
from estimators._warn import warn
from estimators.exceptions import PerfectFitWarning
from estimators.selection.preparing.design import Design, select
from estimators.selection.preparing.redundancy import collinear

# Relative to y: above single-precision rounding, as for dependent columns.
_TOLERANCE = 1e-6
# With fewer spare rows than this, almost any y can be fitted.
_SPARE_ROWS = 4
_JITTER = 1e-11


def exact_coefficients(design: Design, lasso_coef: Floats) -> Floats | None:
    """Return the coefficients that reproduce y exactly, with a warning, or None if there is noise."""
    n, p = design.X.shape
    most = n - _SPARE_ROWS - max(design.steps.absorbed - 1, 0)
    # Covariates are columns of zeros here.
    tried = np.flatnonzero(design.X.any(axis=0) if p <= n else lasso_coef)
    tried = tried if len(tried) <= most else np.flatnonzero(lasso_coef)
    if not 0 < len(tried) <= most:
        return None
    X, limit = select(design.X, tried), _TOLERANCE * np.linalg.norm(design.y)
    gram = _threads.gram(X)
    gram[np.diag_indices_from(gram)] *= 1 + _JITTER
    factor, coef = linalg.cho_factor(gram, overwrite_a=True), np.zeros(len(tried))
    for _ in range(3):
        coef += linalg.cho_solve(factor, (design.y - X @ coef) @ X)
    if not np.linalg.norm(design.y - X @ coef) <= limit:
        return None
    # A column is needed if the fit would not be perfect without it. Collinear ones share the work.
    distances = np.diag(linalg.cho_solve(factor, np.eye(len(tried)))) ** -0.5
    alone = np.bincount(design.roles.groups)[design.roles.groups[design.kept[tried]]] == 1
    shared = ~design.testable[tried] | (~alone & collinear(X * (np.sqrt(n) / column_norms(X))))
    distances = np.where(shared, column_norms(X), distances)
    exact = np.zeros(p)
    exact[tried] = np.where(np.abs(coef) * distances > limit, coef, 0.0)
    labels = design.labels[design.kept[exact != 0]]
    message = (
        f"The fit is perfect: y is an exact linear function of {listing(labels)}, so no other column "
        "can matter. If y was computed from them, drop them and fit again."
    )
    warn(PerfectFitWarning(message, labels))
    return exact
