"""Run a selector, and tell it as much about the data as it has arguments for."""

import inspect
from collections.abc import Mapping
from typing import Any

from sklearn.base import clone

from theory_check.common.arrays import Floats
from theory_check.tools.selectors import hidimstat_style


def call(select: Any, X: Any, y: Floats, seed: int, told: dict[str, Any]) -> Any:
    """What a function returns, or a fitted copy of an estimator. It must take all that it is `told`."""
    if not hasattr(select, "fit"):
        return select(X, y, **told)
    estimator = _seeded(clone(select, safe=False), seed)
    settings = {name: value for name, value in told.items() if _is_setting(select, name)}
    if settings:
        estimator.set_params(**settings)
    _fitter(estimator)(X, y, **{name: told[name] for name in told.keys() - settings.keys()})
    return estimator


def takes(select: Any, name: str) -> bool:
    """Whether the selector has the argument `name`, which is "clusters" or "rows"."""
    if hasattr(select, "fit") and name == "rows":
        return _is_setting(select, name)
    return name in _arguments(select)


def asks_for_covariance(select: Any) -> bool:
    """Whether it has an argument `covariance` that is unset. A value there is the user's own choice."""
    if argument := _arguments(select).get("covariance"):
        return argument.default is None or argument.default is argument.empty
    return _is_setting(select, "covariance") and select.get_params()["covariance"] is None


def needs_covariance(select: Any) -> bool:
    """Whether it has an argument `covariance` with no default."""
    argument = _arguments(select).get("covariance")
    return argument is not None and argument.default is argument.empty


def _is_setting(select: Any, name: str) -> bool:
    """Whether an estimator is told `name` through its parameters, and not when it is fitted."""
    if name == "covariance":
        # hidimstat's parameter of this name is the covariance of the noise between tasks.
        is_meant = name not in _arguments(select) and not hidimstat_style.is_one(select)
    else:
        is_meant = name == "rows"
    return is_meant and hasattr(select, "get_params") and name in select.get_params()


def _fitter(select: Any) -> Any:
    if hidimstat_style.is_one(select):
        return select.fit_importance
    return getattr(select, "fit", select)


def _arguments(select: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(_fitter(select)).parameters
    except (TypeError, ValueError):
        return {}


def _seeded(estimator: Any, seed: int) -> Any:
    """Set each `random_state` that the user left at None, so that a run can be repeated."""
    if hasattr(estimator, "get_params"):
        settings = estimator.get_params().items()
        unset = [
            name for name, value in settings if name.endswith("random_state") and value is None
        ]
        estimator.set_params(**dict.fromkeys(unset, seed))
    return estimator
