"""Ask a selector for its answer, whichever form it takes, and check that the answer is one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control
from sklearn.pipeline import Pipeline

from theory_check.common.arrays import Bools, Floats
from theory_check.tools.selectors import hidimstat_style
from theory_check.tools.selectors.calling import call


@dataclass(frozen=True, eq=False)
class Answer:
    """A selector's answer. `intervals` is p × 2, at 95%, and its covariates are not `tested`."""

    selected: Bools
    tested: Bools
    pvalues: Floats | None
    intervals: Floats | None
    groups: np.ndarray  # a number from 0 for each column
    only_intervals: bool  # so it selects nothing, and claims no FDR


def ask(select: Any, X: Any, y: Floats, fdr: float, seed: int, told: dict[str, Any]) -> Answer:
    result = call(select, X, y, seed, told)
    p = X.shape[1]
    if isinstance(result, Pipeline):
        # Steps before the last must keep the columns, or the answer has the wrong length.
        result = result[-1]
    if hidimstat_style.is_one(result):
        result = hidimstat_style.translated(result, fdr, from_function=not hasattr(select, "fit"))
    pvalues = _pvalues(result, p)
    intervals = _intervals(result, p)
    if intervals is not None and (intervals[:, 0] > intervals[:, 1]).all():
        raise ValueError("each interval must have its lower limit first, but all are reversed")
    tested = ~_declared_covariates(result, p)
    only_intervals = False
    if hasattr(result, "get_support"):
        selected = _mask(result.get_support(), p)
        tested &= ~_kept_untested(result, selected)
    elif hasattr(result, "support_"):
        selected = result.support_
    elif pvalues is not None:
        selected = np.zeros(p, bool)
        selected[tested] = false_discovery_control(pvalues[tested]) <= fdr
    elif intervals is not None:
        selected = np.zeros(p, bool)
        only_intervals = True
    elif hasattr(result, "fit"):
        raise TypeError(
            f"{type(result).__name__} has no get_support(), support_, pvalues_ or conf_int()"
        )
    else:
        selected = result
    if not tested.any():
        raise ValueError("Every column is kept as a covariate, so none was tested")
    groups = _groups(result, p)
    return Answer(_mask(selected, p), tested, pvalues, intervals, groups, only_intervals)


def _intervals(result: Any, p: int) -> Floats | None:
    if hasattr(result, "conf_int"):
        return _shaped("conf_int()", result.conf_int(), (p, 2)).astype(float)
    if isinstance(result, np.ndarray | pd.DataFrame) and result.shape == (p, 2):
        limits = np.asarray(result)
        return limits.astype(float) if limits.dtype.kind == "f" else None
    return None


def _kept_untested(result: Any, kept: Bools) -> Bools:
    """The columns that `get_support()` keeps but `support_` does not, which are covariates."""
    found = np.asarray(getattr(result, "support_", None))
    is_mask = found.dtype == bool and found.shape == kept.shape
    return kept & ~found if is_mask else np.zeros_like(kept)


def _declared_covariates(result: Any, p: int) -> Bools:
    """The columns that `summary()` marks as "covariate", for a method that has no `get_support()`."""
    if getattr(result, "covariates", None) is not None and hasattr(result, "summary"):
        table = result.summary()
        if isinstance(table, pd.DataFrame) and "covariate" in table and len(table) == p:
            return np.array(table["covariate"], bool)
    return np.zeros(p, bool)


def _groups(result: Any, p: int) -> np.ndarray:
    labels = getattr(result, "groups_", None)
    if not (isinstance(labels, np.ndarray) and labels.shape == (p,)):
        return np.arange(p)
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels.tolist()])


def _shaped(name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = np.asarray(value)
    if array.shape != shape:
        found = f"shape {array.shape}" if array.ndim else f"{value!r:.40}"
        raise ValueError(f"{name} must have one entry per column, shape {shape}, not {found}")
    return array


def _pvalues(result: Any, p: int) -> Floats | None:
    if getattr(result, "pvalues_", None) is None:
        return None
    pvalues = _shaped("pvalues_", result.pvalues_, (p,)).astype(float)
    if np.isnan(pvalues).all():
        raise ValueError("pvalues_ are all NaN")
    # NaN is scikit-learn's answer for a constant column: no evidence against it.
    pvalues = np.nan_to_num(pvalues, nan=1.0)
    if pvalues.min() < 0 or pvalues.max() > 1:
        raise ValueError("pvalues_ must lie between 0 and 1")
    return np.asarray(pvalues)


def _mask(selected: Any, p: int) -> Bools:
    mask = _shaped("The selection (booleans, not positions)", selected, (p,))
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("The selection must be booleans, but has other values")
    return mask.astype(bool)
