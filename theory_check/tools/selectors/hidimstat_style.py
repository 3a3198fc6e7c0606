"""Read an estimator that follows hidimstat's conventions, without importing that library."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from theory_check.common.arrays import Floats


def is_one(estimator: Any) -> bool:
    """Such an estimator has no answer after `fit` alone, and selects at a level given afterwards."""
    return hasattr(estimator, "fit_importance") and hasattr(estimator, "fdr_selection")


def translated(fitted: Any, fdr: float, from_function: bool) -> Any:
    """Its answer, under scikit-learn's names. Any of those that the user has added take precedence."""
    if any(hasattr(fitted, name) for name in ("get_support", "support_", "conf_int")):
        return fitted
    answer = SimpleNamespace()
    # A knockoff filter has a row for each draw. Those values serve to aggregate the draws, and are
    # not valid p-values one by one.
    has_pvalues = np.ndim(getattr(fitted, "pvalues_", 0)) == 1
    if has_pvalues:
        answer.pvalues_ = fitted.pvalues_
    # P-values that a function returns select by Benjamini–Hochberg, whichever object holds them.
    if not (has_pvalues and from_function):
        # A two-tailed selection is the sign of the effect.
        answer.support_ = np.asarray(fitted.fdr_selection(fdr)) != 0
    if getattr(fitted, "confidence_bound_min_", None) is not None:
        answer.conf_int = lambda: _at_95_percent(fitted)
    return answer


def _at_95_percent(fitted: Any) -> Floats:
    """Its intervals are an estimate ± a normal quantile times a standard error."""
    bounds = np.column_stack([fitted.confidence_bound_min_, fitted.confidence_bound_max_])
    confidence = getattr(fitted, "confidence", 0.95)
    if confidence == 0.95:
        return bounds
    centre = bounds.mean(axis=1, keepdims=True)
    stretch = stats.norm.isf(0.025) / stats.norm.isf((1 - confidence) / 2)
    return np.asarray(centre + stretch * (bounds - centre))
