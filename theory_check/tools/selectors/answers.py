"""Ask a selector for its answer, whichever form it takes, and check that the answer is one."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from theory_check.common.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Answer:
    """A selector's answer. `intervals` is p × 2, at 95%, and its covariates are not `tested`."""

    selected: Bools
    tested: Bools
    pvalues: Floats | None
    intervals: Floats | None
    groups: np.ndarray  # a number from 0 for each column


def _call(select: Any, X: Any, y: Floats, seed: int, told: dict[str, Any]) -> Any:
    """Run a selector, telling it as much about the rows as it has arguments for."""
    told = {name: value for name, value in told.items() if takes(select, name)}
    if not hasattr(select, "fit"):
        return select(X, y, **told)
    result = _seeded(clone(select, safe=False), seed)
    if "rows" in told:
        result.set_params(rows=told.pop("rows"))
    result.fit(X, y, **told)
    return result


def takes(select: Any, name: str) -> bool:
    """Whether the selector has the argument `name`, which is "clusters" or "rows"."""
    if hasattr(select, "fit") and name == "rows":
        return hasattr(select, "get_params") and name in select.get_params()
    try:
        return name in inspect.signature(getattr(select, "fit", select)).parameters
    except (TypeError, ValueError):
        return False


def ask(select: Any, X: Any, y: Floats, fdr: float, seed: int, told: dict[str, Any]) -> Answer:
    result = _call(select, X, y, seed, told)
    # Steps before the last must keep the columns, or the answer has the wrong length.
    result, p = result[-1] if isinstance(result, Pipeline) else result, X.shape[1]
    pvalues = _pvalues(result, p)
    intervals = None
    if hasattr(result, "conf_int"):
        intervals = _shaped("conf_int()", result.conf_int(), (p, 2)).astype(float)
    tested = ~_declared_covariates(result, p)
    if hasattr(result, "get_support"):
        selected = _mask(result.get_support(), p)
        tested &= ~_kept_untested(result, selected)
    elif hasattr(result, "support_"):
        selected = result.support_
    elif pvalues is not None:
        selected = np.zeros(p, bool)
        selected[tested] = false_discovery_control(pvalues[tested]) <= fdr
    elif hasattr(result, "fit"):
        raise TypeError(f"{type(result).__name__} has no get_support(), support_ or pvalues_")
    else:
        selected = result
    if not tested.any():
        raise ValueError("Every column is kept as a covariate, so none was tested")
    return Answer(_mask(selected, p), tested, pvalues, intervals, _groups(result, p))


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


def _seeded(estimator: Any, seed: int) -> Any:
    """Set each `random_state` that the user left at None, so that a run can be repeated."""
    if hasattr(estimator, "get_params"):
        settings = estimator.get_params().items()
        unset = [
            name for name, value in settings if name.endswith("random_state") and value is None
        ]
        estimator.set_params(**dict.fromkeys(unset, seed))
    return estimator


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
