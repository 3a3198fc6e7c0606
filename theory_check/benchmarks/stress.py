"""Our selectors, and other libraries', through the stress suite."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import LassoCV, LogisticRegressionCV

import estimators as est
from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError
from theory_check.common.results.stress import MethodRows
from theory_check.engine.fingerprint import fingerprint
from theory_check.engine.run import Run
from theory_check.tools.selectors import catalogue, judge, realistic
from theory_check.tools.selectors.survey import FALSE_ALARM, survey
from theory_check.tools.selectors.trial import Informed
from theory_check.tools.selectors.world import Sample, World

FDR = 0.1
# In the full profile. The worlds that the defaults were designed against get the most.
_CORE_RUNS, _OTHER_RUNS = 400, 100


@dataclass(frozen=True)
class Method:
    """A failure of a `default` fails the run, except in the worlds of its known `limits`.

    `runs`, quick and full, is for the slow ones.
    """

    name: str
    select: Any
    default: bool = False
    limits: tuple[str, ...] = tuple(world.name for world in catalogue.KNOWN_LIMITS)
    applies: Callable[[World], bool] = lambda world: True
    package: str = ""
    runs: tuple[int, int] | None = None


Named = TypeVar("Named", Method, World)


def least_squares(X: Floats, y: Floats) -> Any:
    """Classical t-tests and intervals."""
    centred, freedom = X - X.mean(axis=0), len(y) - X.shape[1] - 1
    norms = np.linalg.norm(centred, axis=0).clip(np.finfo(float).tiny)
    inverse = np.linalg.pinv(centred / norms) / norms[:, None]
    coef = inverse @ y
    noise = np.linalg.norm(y - y.mean() - centred @ coef) / np.sqrt(freedom)
    errors = np.where(np.ptp(X, axis=0) > 0, noise * np.linalg.norm(inverse, axis=1), np.inf)
    half = stats.t.isf(0.025, freedom) * errors
    return SimpleNamespace(
        pvalues_=2 * stats.t.sf(np.abs(coef) / errors, freedom),
        conf_int=lambda: np.column_stack([coef - half, coef + half]),
    )


def _hidimstat(X: Floats, y: Floats) -> Any:
    """With no screening, which by default lets only a tenth of the columns be tested."""
    from hidimstat import D0CRT

    model, options = LassoCV(), {}
    if len(np.unique(y)) == 2:
        model = LogisticRegressionCV(l1_ratios=(1,), solver="liblinear", scoring="neg_log_loss")
        options = {"lasso_screening": clone(model)}
    test = D0CRT(model, screening_threshold=100, random_state=0, **options)
    test.fit_importance(X, y)
    return SimpleNamespace(support_=test.fdr_selection(FDR) != 0, pvalues_=test.pvalues_)


def _knockpy(X: Floats, y: Floats) -> Any:
    from knockpy import KnockoffFilter

    return KnockoffFilter().forward(X=X, y=y, fdr=FDR)


def _with_true_law(name: str, kind: type) -> Method:
    def build(drawn: Sample) -> Any:
        assert drawn.covariance is not None
        return kind(FDR, features=est.GaussianFeatures(drawn.covariance()))

    def applies(world: World) -> bool:
        gaussian = world.draw(np.random.default_rng(0)).covariance is not None
        return gaussian and world in catalogue.CORE and world.signals * FDR >= 1

    return Method(f"{name}, true law", Informed(build), applies=applies)


def _told_of_covariates(estimator: Any, drawn: Sample) -> Any:
    return clone(estimator).set_params(covariates=drawn.structure.covariates)


def _given_groups(drawn: Sample) -> Any:
    return est.CRT(FDR, groups=np.arange(len(drawn.true)) // drawn.structure.group_size)


def _ours(estimator: Any, **options: Any) -> Method:
    select = Informed(partial(_told_of_covariates, estimator))
    return Method(type(estimator).__name__, select, default=True, **options)


def _is_grouped(world: World) -> bool:
    return world.structure.group_size > 1


def _is_dependent(world: World) -> bool:
    return world.structure.rows != "independent"


def _is_numeric(world: World) -> bool:
    is_special = _is_grouped(world) or _is_dependent(world) or world.structure.categories
    return not (is_special or world.name == _EVERY_GENE)


_EVERY_GENE = "riboflavin, all genes"
_WITH_TWINS = (
    "twins 0.997 in fours",
    "pairs 0.95, wide",
    "triples 0.92",
    "smooth spectra",
    _EVERY_GENE,
)
_STRAIGHT_LIMITS = (*Method.limits, "noisy squares")
_KNOCKOFF_LIMITS = (*_STRAIGHT_LIMITS, "partly volatile")
METHODS = (
    _ours(est.CRT(FDR), applies=lambda world: not _is_grouped(world) or world.name in _WITH_TWINS),
    Method("CRT, given groups", Informed(_given_groups), default=True, applies=_is_grouped),
    Method(
        "CRT, auto groups",
        est.CRT(FDR, groups="auto"),
        default=True,
        applies=lambda world: world.name in _WITH_TWINS,
    ),
    _ours(
        est.DebiasedLasso(),
        limits=_STRAIGHT_LIMITS,
        applies=lambda world: (
            _is_numeric(world) or _is_dependent(world) or bool(world.structure.categories)
        ),
    ),
    _ours(est.LocalKnockoffs(FDR), limits=_KNOCKOFF_LIMITS, applies=_is_numeric),
    _with_true_law("LocalKnockoffs", est.LocalKnockoffs),
    _ours(est.Knockoffs(FDR), limits=_KNOCKOFF_LIMITS, applies=_is_numeric),
    _with_true_law("Knockoffs", est.Knockoffs),
    Method("least squares", least_squares, applies=lambda w: _is_numeric(w) and w.n > w.p + 1),
    Method("knockpy", _knockpy, package="knockpy", runs=(5, 30), applies=_is_numeric),
    Method(
        "hidimstat",
        _hidimstat,
        package="hidimstat",
        runs=(2, 3),
        applies=lambda world: world in catalogue.CORE,
    ),
)


def all_worlds(run: Run) -> list[World]:
    genes = [catalogue.every_gene(run.data)] if run.data else []
    return [
        *catalogue.built_in(run.data),
        *realistic.DEPENDENT,
        *realistic.held_out(),
        *catalogue.STRUCTURED,
        realistic.DEPTH,
        *genes,
        *catalogue.KNOWN_LIMITS,
    ]


def missing() -> list[str]:
    return [method.name for method in METHODS if method.package and not find_spec(method.package)]


def choose(kind: str, names: Sequence[str], among: Sequence[Named]) -> list[Named]:
    """Those named, in their own order; all if none is."""
    for name in names:
        if name not in [item.name for item in among]:
            raise InputError(f"Unknown {kind} {name!r}; `theory-check stress --list` names them.")
    return [item for item in among if item.name in names or not names]


def measure(method: Method, worlds: Sequence[World], run: Run, runs: int | None) -> MethodRows:
    def count(world: World) -> int | None:
        full = _CORE_RUNS if world in catalogue.CORE else _OTHER_RUNS
        return runs or run.by_profile(*(method.runs or (None, full)))

    worlds, rows = [world for world in worlds if method.applies(world)], []
    for size in dict.fromkeys(map(count, worlds)):
        same_size = [world for world in worlds if count(world) == size]
        share = FALSE_ALARM / len(worlds)
        results = survey(method.name, method.select, same_size, FDR, run, size, share)
        rows += list(map(judge.row_of, results.values()))
    return {
        "name": method.name,
        "default": method.default,
        "version": version(method.package) if method.package else "",
        "rows": [row.saved() for row in rows],
    }


def fingerprint_of(method: Method) -> str:
    """The fingerprint of the code behind one method's rows."""
    return fingerprint(method.select, method.applies, method.runs, measure, all_worlds)


def failures(method: Method, measured: MethodRows) -> list[str]:
    failed = [row for row in measured["rows"] if row["verdict"] in (judge.FAILS, judge.CRASHED)]
    return [
        f"{method.name} in {row['world']}: {row['reason']}"
        for row in failed
        if method.default and (row["world"] not in method.limits or row["verdict"] == judge.CRASHED)
    ]
