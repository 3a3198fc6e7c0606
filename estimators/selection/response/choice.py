"""Choose the family, its variance and the rows' filter, each together with the model's terms."""

from dataclasses import replace

import numpy as np

from estimators._arrays import Floats
from estimators.features.shapes import skew_and_kurtosis
from estimators.selection.response.stepwise import Model, Problem, grow
from estimators.solvers.families import Family

_SKEWED, _SIGNIFICANT = 0.5, 3.0
# Each is the variance's quadratic part over its linear part, at the mean of y.
_EXCESSES = np.array([0, 0.1, 0.3, 1, 3, 10, 100])
# From this one, the noise multiplies the mean, and the logarithm of y is the better response.
_MULTIPLIED = 2.0
# In twice the log-likelihood.
_CLEARLY = 6.0
_FILTER_ROUNDS = 3


def coded(y: Floats, name: str) -> Floats:
    """Return y as the family `name` reads it, or raise an error that says why it cannot."""
    if name == "poisson" and y.min() < 0:
        raise ValueError(
            f"family='poisson' needs a y that is never negative, but its least value is {y.min():g}."
        )
    if name != "binomial":
        return y
    if (count := len(np.unique(y))) != 2:
        raise ValueError(f"family='binomial' needs a y with two classes, but y has {count} values.")
    return np.asarray(y == y.max(), float)


def fitted(problem: Problem, name: str, may_log: bool) -> tuple[Model, bool]:
    """Fit a model of y in the family `name`, which may be "auto".

    Return the model, and whether it is of log y, which `may_log` allows.
    """
    y, rows, is_free, logged = problem.y, problem.rows, name == "auto", False
    name = _suggested(y) if is_free else name
    start = replace(problem, y=coded(y, name), curves=False)
    if name != "poisson":
        model = _straight(Model(replace(start, family=Family(name)), []))
    else:
        # A few huge values would hide every column from the first step of a count model.
        of_logs = _straight(
            Model(replace(start, y=np.log(y + (y.min() == 0) * np.median(y[y > 0]) / 2)), [])
        )
        model = _straight(Model(replace(start, family=Family(name, 1 / y.mean())), of_logs.terms))
        linear = _straight(Model(start, of_logs.terms)) if is_free else None
        if linear and _misfit(y, linear.eta)[0] < _misfit(y, np.exp(model.eta))[0] - _CLEARLY:
            model = linear
        elif may_log and y.min() > 0 and model.problem.family.excess * y.mean() >= _MULTIPLIED:
            model, logged = of_logs, True
    if problem.curves:
        model = grow(model.under(curves=True))
    if model.is_curved and rows.depend:
        model = model.under(filter=rows.filter_for(model.unfiltered_residual()))
    return model, logged


def _suggested(y: Floats) -> str:
    if len(np.unique(y)) == 2:
        return "binomial"
    skew = skew_and_kurtosis(((y - y.mean()) / y.std())[:, None])[0][0]
    is_skewed = skew > max(_SKEWED, _SIGNIFICANT * np.sqrt(6 / len(y)))
    are_counts = (y == np.round(y)).all() and y.min() == 0 and skew > _SKEWED
    return "poisson" if y.min() >= 0 and (is_skewed or are_counts) else "gaussian"


def _straight(model: Model) -> Model:
    """Grow a model with no curves, fitting the rows' filter and the variance in turn with it.

    The first filter is fitted to y itself. Unfiltered, chance columns would soak up its dependence.
    """
    problem, rows = model.problem, model.problem.rows
    has_variance = problem.family.name == "poisson"
    for _ in range(_FILTER_ROUNDS if rows.depend else 1 + has_variance):
        if rows.depend:
            model = model.under(filter=rows.filter_for(model.unfiltered_residual()))
        model = grow(model)
        if has_variance:
            excess = _misfit(problem.y, np.exp(model.eta))[1]
            model = model.under(family=Family("poisson", excess))
    return model


def _misfit(y: Floats, mean: Floats) -> tuple[float, float]:
    """Return twice the negative log-likelihood of these means under Laplace errors, and the best excess.

    The errors' size may be constant, or grow with the mean as a count's does.
    """
    errors, positive = np.abs(y - mean), mean.clip(y.mean() / 20)

    def of(variances: Floats) -> float:
        size = np.mean(errors / np.sqrt(variances)).clip(np.finfo(float).tiny)
        return float(2 * len(y) * np.log(size) + np.log(variances).sum())

    excesses = _EXCESSES / y.mean()
    growing = np.array([of(positive * (1 + excess * positive)) for excess in excesses])
    return min(growing.min(), of(np.ones(len(y)))), float(excesses[growing.argmin()])
