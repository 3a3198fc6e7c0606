"""What our defaults deliver: FDR, power and coverage, with known and with estimated laws."""

from functools import cache
from pathlib import Path

import numpy as np
from sklearn.covariance import LedoitWolf

import estimators as est
from theory_check.common.arrays import Json
from theory_check.common.designs.ensembles import TABLE_3, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.run import Run
from theory_check.paper.reproduction import cells, selection
from theory_check.tools.selectors import designs
from theory_check.tools.selectors.catalogue import REAL, real_world
from theory_check.tools.selectors.trial import score
from theory_check.tools.selectors.world import World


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
    drawn = World("AR", designs.autoregressive(rho), n, p, p // 15, 5.0).draw(rng)
    assert drawn.covariance is not None and drawn.coef is not None
    X, y, coef = drawn.X, drawn.y, drawn.coef
    known = est.DebiasedLasso(features=est.GaussianFeatures(drawn.covariance())).fit(X, y)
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
def _real_world(name: str, folder: Path) -> tuple[World, est.GaussianFeatures]:
    world = real_world(name, folder)
    return world, selection.glasso_law(world.draw(np.random.default_rng(0)).X)


@undefined_allowed()
def real(name: str, folder: Path, compare: bool, rng: Rng) -> Json:
    """The default CRT; with `compare`, also the other laws and the paper's methods."""
    world, glasso = _real_world(name, folder)
    drawn = world.draw(rng)
    X, y, true = drawn.X, drawn.y, drawn.true
    default = est.CRT().fit(X, y)
    results = {"CRT, defaults": score(default.support_, true)}
    if compare:
        ours = {
            "CRT, shrinkage law": est.CRT(features="shrinkage"),
            "CRT, Ledoit–Wolf with no calibration": est.CRT(features=LedoitWolf()),
            "CRT, graphical Lasso": est.CRT(features="graphical_lasso"),
            "CRT, nodewise": est.CRT(features="nodewise"),
            "LocalKnockoffs, defaults": est.LocalKnockoffs(random_state=rng),
        }
        for label, method in ours.items():
            results[label] = score(method.set_params(alpha=default.alpha_).fit(X, y).support_, true)
        theirs = selection.paper_methods(glasso, len(true), "sdp", int(rng.integers(2**32)))
        del theirs["Knockoff-db"], theirs["Knockoff-db+"]
        results |= {
            f"paper: {k}": v[:2] for k, v in selection.run_methods(theirs, X, y, true).items()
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
