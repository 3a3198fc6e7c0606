"""Groups, covariates and categories, line by line, for Gaussian rows with a known covariance."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from scipy.stats import chi2

from theory_check.common.arrays import Floats
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso

# A column this much longer is penalised this much less, which in exact arithmetic costs nothing.
_UNPENALISED = 2.0**50


def adjusted_lasso(
    X: Floats, y: Floats, alpha: float, covariates: list[int], without: Sequence[int] = ()
) -> tuple[Floats, Floats]:
    """The coefficients and the residual, with a free intercept and free covariates.

    Each other column is penalised by its standard deviation off those.
    """
    free = np.column_stack([np.ones(len(y)), X[:, covariates]])
    factors = np.full(X.shape[1], _UNPENALISED)
    for j in set(range(X.shape[1])) - set(covariates):
        factors[j] = (j not in without) / np.std(X[:, j] - free @ np.linalg.lstsq(free, X[:, j])[0])
    fit = exact_lasso(np.column_stack([X * factors, np.full(len(y), _UNPENALISED)]), y, alpha)
    coef = np.array([float(value) for value in fit.coef[:-1]]) * factors
    return coef, q.floats(fit.residual).ravel()


def group_pvalue(X: Floats, residual: Floats, covariance: Floats, group: list[int]) -> float:
    """The p-value of a group of columns, given the `residual` of the fit without the group."""
    rest = [j for j in range(X.shape[1]) if j not in group]
    slopes = np.linalg.solve(covariance[np.ix_(rest, rest)], covariance[np.ix_(rest, group)])
    given_rest = covariance[np.ix_(group, group)] - covariance[np.ix_(group, rest)] @ slopes
    sd = np.sqrt(np.diag(given_rest))
    scores = residual @ (X[:, group] - X[:, rest] @ slopes) / (sd * np.linalg.norm(residual))
    variances, directions = np.linalg.eigh(given_rest / np.outer(sd, sd))
    squares = (scores @ directions) ** 2 / variances
    minor = (variances < 0.15 * variances.max()) & (variances < 0.5)
    main_p, minor_p = (chi2.sf(squares[mask].sum(), mask.sum()) for mask in (~minor, minor))
    if not minor.any():
        return float(main_p)
    # The chance that either of two independent uniforms is as small, for its share of the level.
    least = min(main_p / 0.9, minor_p / 0.1)
    return float(1 - (1 - 0.9 * least) * (1 - 0.1 * least))


def indicators(labels: Sequence[Hashable]) -> Floats:
    """A column for each level but the most common. Of levels that tie, the first seen counts as such."""
    levels = [level for level, _ in Counter(labels).most_common()]
    return np.array([[label == level for level in levels[1:]] for label in labels], float)
