"""Tables 3 to 7: the FDR and power of each selection method."""

from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.covariance import graphical_lasso

import estimators as est
from theory_check.common.arrays import Floats, Json
from theory_check.common.designs import datasets
from theory_check.common.designs.ensembles import HEADLINE, TABLE_3, TABLE_4, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.run import Run
from theory_check.engine.statistics.means import estimate
from theory_check.paper.reproduction import cells, scripts
from theory_check.tools.selectors.trial import score

FDR, DEFAULT = 0.1, "our default CRT"
_SYNTHETIC = {"table-3": TABLE_3, "table-4": TABLE_4, "table-5": HEADLINE}
REAL = {"table-6": "riboflavin", "table-7": "hiv"}
# Quick and full.
_RUNS = {
    "table-3": (16, 250),
    "table-4": (16, 250),
    "table-5": (3, 24),
    "table-6": (16, 200),
    "table-7": (4, 100),
}
_GLASSO_PENALTY = 0.2


def paper_methods(law: Any, p: int, construction: str, seed: int) -> dict[str, Any]:
    """With the paper's settings: no intercept or scaling, K = p, and offset 0 but in the + row."""
    shared = {"features": law, "fit_intercept": False, "standardize": False, "random_state": seed}
    return {
        "Knockoff": est.Knockoffs(FDR, "lasso", construction, 0, **shared),
        "Knockoff-db": est.Knockoffs(FDR, "debiased", construction, 0, **shared),
        "Knockoff-db+": est.Knockoffs(FDR, "debiased", construction, 1, **shared),
        "approx-local-knockoff": est.LocalKnockoffs(FDR, "lasso", False, 0, **shared),
        "approx-local-knockoff-db": est.LocalKnockoffs(FDR, "debiased", False, 0, **shared),
        "approx-CRT": est.CRT(FDR, "lasso", False, p, **shared),
        "approx-CRT-db": est.CRT(FDR, "debiased", False, p, **shared),
    }


@undefined_allowed()
def run_methods(methods: dict[str, Any], X: Floats, y: Floats, signal: np.ndarray) -> Json:
    """FDP, power and seconds. Methods on the same columns share a cross-validation, and its time."""
    results: Json = {}
    chosen: dict[object, tuple[float | str, float]] = {}
    for name, method in methods.items():
        family = "own" if name == DEFAULT else isinstance(method, est.Knockoffs)
        alpha, overhead = chosen.get(family, ("cv", 0.0))
        start = perf_counter()
        method.set_params(alpha=alpha).fit(X, y)
        seconds = perf_counter() - start
        chosen.setdefault(family, (method.alpha_, seconds))
        results[name] = [*score(method.support_, signal), seconds + overhead]
    return results


@cache
def real_design(name: str, folder: Path | None) -> tuple[np.ndarray, Floats, Any]:
    """The kept columns, their values, and the graphical Lasso's law for them."""
    X = datasets.load(name, folder).X
    kept = datasets.weakly_correlated(X, 0.5) if name == "riboflavin" else np.arange(X.shape[1])
    return kept, X[:, kept], glasso_law(X[:, kept])


def glasso_law(X: Floats) -> est.GaussianFeatures:
    # R's glasso penalises the diagonal too, which adds the penalty to it.
    scatter = np.corrcoef(X.T) + _GLASSO_PENALTY * np.eye(X.shape[1])
    options = {"tol": 1e-3, "enet_tol": 1e-7, "max_iter": 500}
    return est.GaussianFeatures(graphical_lasso(scatter, _GLASSO_PENALTY, **options)[0])


@cache
def _planted_truth(name: str, folder: Path | None, loosely: bool) -> tuple[Floats, float]:
    """The coefficients on the kept columns, and the noise level, from a Lasso on the real y."""
    data = datasets.load(name, folder)
    if name == "hiv":
        coef = est.lasso_cv(data.X, data.y).fit.coef
    elif loosely:
        coef = scripts.loosely_converged_lasso(data.X, data.y, 1e-4)
    else:
        coef = est.lasso(data.X, data.y, 1e-4).coef
    return coef[real_design(name, folder)[0]], float(np.std(data.y - data.X @ coef))


def _draw(table: str, strength: str, folder: Path | None, loosely: bool, rng: Rng) -> Any:
    if table in _SYNTHETIC:
        design = _SYNTHETIC[table]
        return *design.draw(float(strength), rng), est.GaussianFeatures(precision=design.precision)
    _, X, law = real_design(REAL[table], folder)
    coef, noise = _planted_truth(REAL[table], folder, loosely)
    return X, coef, X @ coef + noise * rng.standard_normal(len(X)), law


def replicate(table: str, strength: str, folder: Path | None, rng: Rng) -> Json:
    X, coef, y, law = _draw(table, strength, folder, False, rng)
    methods = paper_methods(
        law, len(coef), "sdp" if table in REAL else "equi", int(rng.integers(2**32))
    )
    methods = {name: methods[name] for name in cells.printed()[table][strength]}
    text = run_methods(methods | {DEFAULT: est.CRT(FDR)}, X, y, coef != 0)
    signals, alpha, script = np.count_nonzero(coef), methods["approx-CRT"].alpha_, {}
    if table == "table-6":
        X, coef, y, law = _draw(table, strength, folder, True, rng)
        script = run_methods(methods, X, y, coef != 0)
        alpha = methods["approx-CRT"].alpha_
    fit, means = est.lasso(X, y, alpha), law.conditional_means(X)
    chosen = scripts.selections(fit, means, law.conditional_sd, FDR, rng)
    script |= {name: score(selected, coef != 0) for name, selected in chosen.items()}
    return {
        "text": text,
        "script": script,
        "shape": X.shape,
        "signals": [signals, np.count_nonzero(coef)],
    }


def table(name: str, run: Run) -> Json:
    found, printed_runs = [], 1 if name == "table-5" else 50
    for strength, printed in cells.printed()[name].items():
        arguments = [(name, strength, run.data)] * run.by_profile(*_RUNS[name])
        rows = run.map(f"{name}: {strength}", replicate, arguments, batch=2)
        for method in rows[0]["text"]:
            values, label = printed.get(method, [None, None]), {"row": method}
            prefix = f"A = {strength}, " if strength else ""
            for i, column in enumerate(("FDR", "power")):
                both = {
                    way: cells.proportion(
                        [row[way][method][i] for row in rows], values[i], printed_runs
                    )
                    for way in ("text", "script")
                    if method in rows[0][way]
                }
                found.append(both.pop("text") | both | label | {"column": prefix + column})
            if len(next(iter(printed.values()))) > 2:
                seconds = {**estimate([row["text"][method][2] for row in rows])}
                seconds |= {"printed": values[2]} if len(values) > 2 else {}
                found.append(seconds | label | {"column": prefix + "seconds"})
    (n, p), (signals, script_signals) = rows[0]["shape"], rows[0]["signals"]
    title = f"{REAL.get(name, 'synthetic')} design, n = {n}, p = {p}, {signals} signals"
    if script_signals != signals:
        title += f" ({script_signals} as the scripts plant them)"
    return {"title": f"FDR and power at q = {FDR}: {title}", "rows": "Method", "cells": found}
