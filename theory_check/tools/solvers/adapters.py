"""A scikit-learn-style estimator as a function `solve`, for the estimators whose objectives we know.

Each entry was read from its library's documentation. Nothing is guessed of any other.
"""

import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import get_tags

from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError
from theory_check.tools.solvers.options import Scope
from theory_check.tools.solvers.problems import OPTIONS

# The parameter behind each option, and its value in a problem that does not use the option.
_PARAMETERS: dict[str, tuple[str, Any]] = {
    "intercept": ("fit_intercept", False),
    "l1_ratio": ("l1_ratio", 1.0),
    "positive": ("positive", False),
    "penalty_weight": ("weights", None),
    "groups": ("groups", 1),
    "start": ("warm_start", False),
}


@dataclass(frozen=True)
class _Known:
    """`lacks` has the options that an estimator seems to take but does not, each with the reason."""

    loss: str = "squared"
    lacks: dict[str, str] = field(default_factory=dict)
    apart: dict[tuple[str, str], str] = field(default_factory=dict)


_RIDGE_WEIGHTS = {("l1_ratio", "penalty_weight"): "its weights multiply the ridge penalty too"}
_KNOWN = {
    "sklearn.Lasso": _Known(),
    "sklearn.ElasticNet": _Known(),
    "sklearn.LassoLars": _Known(lacks={"positive": "its docs say that it then misses the minimum"}),
    "sklearn.LogisticRegression": _Known("logistic"),
    "celer.Lasso": _Known(),
    "celer.ElasticNet": _Known(apart=_RIDGE_WEIGHTS),
    "celer.GroupLasso": _Known(),
    "celer.LogisticRegression": _Known(
        "logistic", dict.fromkeys(("intercept", "start"), "it does not implement that")
    ),
    "skglm.Lasso": _Known(),
    "skglm.WeightedLasso": _Known(),
    "skglm.ElasticNet": _Known(),
    "skglm.GroupLasso": _Known(),
    "skglm.SparseLogisticRegression": _Known("logistic"),
}
_LIBLINEAR = {
    "intercept": "liblinear penalises it",
    "l1_ratio": "liblinear has no elastic net",
    "start": "liblinear has no warm start",
}
_PACKAGES = {name.partition(".")[0] for name in _KNOWN}


class Adapter:
    """Solves each problem with a fresh clone, whose parameters for the objective are the problem's."""

    def __init__(self, estimator: Any) -> None:
        self.estimator, self.name = estimator, _known_name(estimator)
        self.parameters = estimator.get_params(deep=False)
        known = _KNOWN[self.name]
        lacks = known.lacks | (_LIBLINEAR if self.parameters.get("solver") == "liblinear" else {})
        self._require_an_l1_objective()
        takes = {option for option, (name, _) in _PARAMETERS.items() if name in self.parameters}
        takes |= {"sample_weight"} & inspect.signature(estimator.fit).parameters.keys()
        takes |= {"float32", *(["sparse"] if get_tags(estimator).input_tags.sparse else [])}
        self.scope = Scope(
            tuple(option for option in OPTIONS if option in takes - lacks.keys()),
            known.loss,
            tuple(map(frozenset, known.apart)),
            zero_penalty_weights=not self.name.startswith("celer"),  # it asks for positive ones
        )
        reasons = lacks | {" with ".join(pair): reason for pair, reason in known.apart.items()}
        self.remarks = [
            f"It is checked as {self.name}, with: {', '.join(self.scope.supports)}.",
            *(f"Not tried: {what}, because {reason}." for what, reason in reasons.items()),
        ]

    def _require_an_l1_objective(self) -> None:
        given = self.parameters
        for name in ("class_weight", "jitter"):
            if given.get(name) is not None:
                raise InputError(f"{name} changes what {self.name} minimises; leave it at None.")
        if self.name == "sklearn.LogisticRegression":
            penalty = given.get("penalty", "deprecated")
            if not (
                penalty in ("l1", "elasticnet") or (penalty == "deprecated" and given["l1_ratio"])
            ):
                raise InputError(
                    "This LogisticRegression has no ℓ₁ penalty; give it l1_ratio=1, and "
                    'solver="liblinear" or "saga".'
                )

    def __call__(self, X: Any, y: Floats, alpha: float, **options: Any) -> Any:
        model = clone(self.estimator).set_params(**self._settings(X, alpha, options))
        weights = {"sample_weight": options["sample_weight"]} if "sample_weight" in options else {}
        if "start" in options:
            # A warm start comes from an earlier fit, here to a response that `start` explains.
            index = X @ options["start"]
            earlier = (
                index
                if self.scope.loss == "squared"
                else np.argsort(np.argsort(index)) * 2 >= len(y)
            )
            model.fit(X.copy(), earlier.astype(y.dtype), **weights)
        model.fit(X, y, **weights)
        coef = np.ravel(model.coef_)
        return (coef, model.intercept_) if options.get("intercept") else coef

    def _settings(self, X: Any, alpha: float, options: dict[str, Any]) -> dict[str, Any]:
        settings = {
            name: options.get(option, plain) for option, (name, plain) in _PARAMETERS.items()
        }
        settings["warm_start"] = "start" in options
        if "groups" in options:
            labels = options["groups"]
            settings["groups"] = [
                np.flatnonzero(labels == g).tolist() for g in range(labels.max() + 1)
            ]
        # C multiplies a sum of weighted losses, where alpha stands beside their mean.
        total = np.sum(options.get("sample_weight", X.shape[0]))
        settings |= {"alpha": alpha, "C": 1 / (alpha * total) if alpha else np.inf}
        if self.name == "sklearn.LogisticRegression" and self.parameters.get("penalty") in (
            "l1",
            "elasticnet",
        ):
            settings["penalty"] = "elasticnet" if "l1_ratio" in options else "l1"
        if X.dtype == np.float32 and "tol" in self.parameters:
            # It cannot reach a smaller one. scikit-learn waits for steps that small, and meanwhile its
            # running residual drifts by a rounding in every pass.
            roundings = 10 if self.name.startswith("sklearn") else 1
            settings["tol"] = max(
                self.parameters["tol"], roundings * float(np.finfo(np.float32).eps)
            )
        if self.parameters.get("random_state", 0) is None:
            settings["random_state"] = 0
        return {name: value for name, value in settings.items() if name in self.parameters}


def _known_name(estimator: Any) -> str:
    """The entry for an estimator. A subclass of the user's counts as its parent if it adds no parameter."""
    if isinstance(estimator, type):
        raise InputError(f"solve is a class; pass an instance, as in {estimator.__name__}().")
    for kind in type(estimator).__mro__:
        if (package := kind.__module__.partition(".")[0]) in _PACKAGES:
            name = f"{package}.{kind.__name__}"
            if (
                name in _KNOWN
                and estimator.get_params(deep=False).keys()
                <= inspect.signature(kind).parameters.keys()
            ):
                return name
            break
    raise InputError(
        f"We cannot tell what {type(estimator).__name__} minimises, and do not guess. Wrap it in a function "
        f"solve(X, y, alpha, **options). The estimators that go in as they are: {', '.join(_KNOWN)}."
    )
