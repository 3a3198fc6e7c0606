"""The checks, run on well-known solvers at their defaults and at tight settings."""

import importlib
from functools import partial
from typing import Any

from sklearn.linear_model import Lasso, LassoLars

import estimators as est
from theory_check.benchmarks.peers import installed
from theory_check.common.arrays import Floats
from theory_check.common.results.bench import SolverRow, Tally
from theory_check.engine.judge import describe
from theory_check.engine.run import Run
from theory_check.tools.solvers.checks import CHECKS
from theory_check.tools.solvers.trials import SolverCheck, Subject, try_check

# A solver at its defaults promises about this much; a tight one is held to check_solver's default.
_TOLERANCES = {"default": 1e-2, "tight": 1e-6}
_TIGHT: dict[str, dict[str, float]] = {
    "scikit-learn Lasso": {"tol": 1e-14, "max_iter": 10**5},
    "scikit-learn LassoLars": {"max_iter": 10**4},
    "celer": {"tol": 1e-14, "max_iter": 50, "max_epochs": 2000},
    "skglm": {"tol": 1e-14, "max_iter": 50, "max_epochs": 2000},
    "estimators.lasso": {},
}


def _solve(name: str, settings: dict[str, float], X: Floats, y: Floats, alpha: float) -> Any:
    if name == "estimators.lasso":
        return est.lasso(X, y, alpha).coef
    classes = {"scikit-learn Lasso": Lasso, "scikit-learn LassoLars": LassoLars}
    make = classes.get(name) or importlib.import_module(name).Lasso
    return make(alpha=alpha, fit_intercept=False, **settings).fit(X, y).coef_


def _tally(name: str, how: str, check: str, examples: int, seed: int, _: object) -> Tally:
    solve = partial(_solve, name, _TIGHT[name] if how == "tight" else {})
    search = SolverCheck(
        check, Subject(solve, _TOLERANCES[how]), examples=examples, exhaustive=True
    )
    results = try_check(search, seed).outcomes
    failed = [result for result in results if "case" in result]
    records = [r for result in failed for r in result["records"] if r["status"] != "ok"]
    return {
        "cases": len(results),
        "failed": len(failed),
        "nasty": [result["case"]["fixed"] for result in failed if "fixed" in result["case"]],
        "errors": sorted({r["detail"].splitlines()[0][:90] for r in records if "detail" in r}),
        "worst": describe(max(records, key=lambda r: ("detail" not in r, r["ratio"])))
        if records
        else "",
    }


def measure(run: Run) -> list[SolverRow]:
    names = [name for name in _TIGHT if name not in ("celer", "skglm") or name in installed()]
    rows = []
    for name in names:
        for how in _TOLERANCES if _TIGHT[name] else ["tight"]:
            arguments = [(name, how, check, run.by_profile(0, 100), run.seed) for check in CHECKS]
            tallies = run.map(f"solvers: {name}, {how}", _tally, arguments)
            settings = _TIGHT[name] if how == "tight" else {}
            checks = dict(zip(CHECKS, tallies, strict=True))
            rows.append(
                SolverRow(solver=name, settings=settings, tolerance=_TOLERANCES[how], checks=checks)
            )
    return rows
