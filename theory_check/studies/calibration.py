"""What our defaults deliver: FDR, power and coverage, with known and with estimated laws."""

from functools import cache
from pathlib import Path

from sklearn.covariance import LedoitWolf

import estimators as est
from theory_check.arrays import Floats, Json
from theory_check.designs import datasets
from theory_check.designs.ensembles import TABLE_3, Autoregressive, Rng
from theory_check.engine.run import Run
from theory_check.quiet import undefined_allowed
from theory_check.studies.planted import plant, score
from theory_check.studies.reproduction import cells, selection

# Data set, pruning cutoff, signals and their strength. More correlated designs need stronger ones.
REAL = {
    "riboflavin, 96 genes": ("riboflavin", 0.5, 10, 6.0),
    "riboflavin, 343 genes": ("riboflavin", 0.6, 8, 7.0),
    "HIV": ("hiv", 1.0, 40, 4.5),
}


@undefined_allowed()
def synthetic(strength: float, rng: Rng) -> Json:
    X, coef, y = TABLE_3.draw(strength, rng)
    alpha, results = est.DebiasedLasso().fit(X, y).alpha_, {}
    for how, law in (
        ("known", est.GaussianFeatures(precision=TABLE_3.precision)),
        ("estimated", None),
    ):
        for method in (est.CRT, est.LocalKnockoffs):
            selected = method(alpha=alpha, features=law, random_state=rng).fit(X, y).support_
            results[f"{method.__name__}, {how} law"] = score(selected, coef != 0)
    return results


@undefined_allowed()
def coverage(n: int, p: int, rho: float, rng: Rng) -> Json:
    """The share of 95% intervals that cover: of all coefficients, and of the nonzero ones."""
    ensemble = Autoregressive(rho)
    X = ensemble.draw(n, p, rng)
    coef, y = plant(X, p // 15, 5.0, rng)
    known = est.DebiasedLasso(features=est.GaussianFeatures(ensemble.covariance(p))).fit(X, y)
    results = {}
    for how, model in (
        ("known", known),
        ("estimated", est.DebiasedLasso(alpha=known.alpha_).fit(X, y)),
    ):
        low, high = model.conf_int().T
        covered = (low <= coef) & (coef <= high)
        results[f"{how} law"] = [covered.mean(), covered[coef != 0].mean()]
    return results


@cache
def _real_design(name: str, folder: Path) -> tuple[Floats, est.GaussianFeatures]:
    X = datasets.load(REAL[name][0], folder).X
    X = X[:, datasets.weakly_correlated(X, REAL[name][1])]
    return X, selection.glasso_law(X)


@undefined_allowed()
def real(name: str, folder: Path, compare: bool, rng: Rng) -> Json:
    """The default CRT; with `compare`, also the other laws and the paper's methods."""
    X, glasso = _real_design(name, folder)
    coef, y = plant(X, *REAL[name][2:], rng)
    default = est.CRT().fit(X, y)
    results = {"CRT, shrinkage law (the default)": score(default.support_, coef != 0)}
    if compare:
        ours = {
            "CRT, Ledoit–Wolf with no calibration": est.CRT(features=LedoitWolf()),
            "CRT, graphical Lasso": est.CRT(features="graphical_lasso"),
            "CRT, nodewise": est.CRT(features="nodewise"),
            "LocalKnockoffs, defaults": est.LocalKnockoffs(random_state=rng),
        }
        for label, method in ours.items():
            results[label] = score(
                method.set_params(alpha=default.alpha_).fit(X, y).support_, coef != 0
            )
        theirs = selection.paper_methods(glasso, len(coef), "sdp", int(rng.integers(2**32)))
        del theirs["Knockoff-db"], theirs["Knockoff-db+"]
        results |= {
            f"paper: {k}": v[:2] for k, v in selection.run_methods(theirs, X, y, coef != 0).items()
        }
    return results


def _cells(rows: list[Json], setting: str, names: tuple[str, str]) -> list[Json]:
    return [
        cells.proportion([row[method][i] for row in rows], None, 0)
        | {"row": method, "column": f"{setting}: {name}"}
        for method in rows[0]
        for i, name in enumerate(names)
    ]


def tables(run: Run) -> list[Json]:
    count, rates = run.by_profile(12, 300), ("FDR", "power")
    on_table_3, covering, on_real = [], [], []
    for strength, setting in ((0.1, "A = 0.1"), (0.0, "no signal")):
        rows = run.map(f"calibration: {setting}", synthetic, [(strength,)] * count, 4)
        on_table_3 += _cells(rows, setting, rates)[:: 1 if strength else 2]
    for n, p, rho in ((200, 300, 0.5), (200, 300, 0.9), (400, 150, 0.5)):
        rows = run.map(f"coverage: {n}, {p}, {rho}", coverage, [(n, p, rho)] * (count // 2), 4)
        covering += _cells(rows, f"{n} × {p}, ρ = {rho}", ("all", "nonzero"))
    for name in REAL if run.data else ():
        arguments = [(name, run.data, True)] * run.by_profile(2, 60)
        on_real += _cells(run.map(f"calibration: {name}", real, arguments), name, rates)
    titles = (
        "Our defaults on the design of Table 3, at q = 0.1",
        "Coverage of DebiasedLasso's 95% intervals on AR(1) designs",
        "Signal planted on real designs, with the law estimated, at q = 0.1",
    )
    found = zip(titles, (on_table_3, covering, on_real), strict=True)
    return [{"title": title, "rows": "Method", "cells": own} for title, own in found if own]
