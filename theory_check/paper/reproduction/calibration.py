"""What our defaults deliver: FDR, power and coverage, with known and with estimated laws."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from sklearn.covariance import LedoitWolf

import estimators as est
from theory_check.common.arrays import Figures
from theory_check.common.designs.ensembles import TABLE_3, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.reproduction import Comparison, TableCell
from theory_check.engine.run import Run
from theory_check.engine.statistics.means import proportion
from theory_check.paper.reproduction import cells, selection
from theory_check.tools.selectors import designs
from theory_check.tools.selectors.catalogue import REAL, real_world
from theory_check.tools.selectors.world import World


@undefined_allowed()
def synthetic(strength: float, rng: Rng) -> dict[str, Figures]:
    X, coef, y = TABLE_3.draw(strength, rng)
    alpha, results = est.DebiasedLasso().fit(X, y).alpha_, {}
    for how, law in (
        ("known", est.GaussianFeatures(precision=TABLE_3.precision)),
        ("estimated", None),
    ):
        for method in (est.CRT, est.LocalKnockoffs):
            selected = method(alpha=alpha, features=law, random_state=rng).fit(X, y).support_
            results[f"{method.__name__}, {how} law"] = selection.rates(selected, coef != 0)
    return results


@undefined_allowed()
def coverage(n: int, p: int, rho: float, rng: Rng) -> dict[str, Figures]:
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
        results[f"{how} law"] = {"all": covered.mean(), "nonzero": covered[coef != 0].mean()}
    return results


@cache
def _real_world(name: str, folder: Path) -> tuple[World, est.GaussianFeatures]:
    world = real_world(name, folder)
    return world, selection.glasso_law(world.draw(np.random.default_rng(0)).X)


@undefined_allowed()
def real(name: str, folder: Path, compare: bool, rng: Rng) -> dict[str, Figures]:
    """Score the default CRT on a real design; with `compare`, also other laws and the paper's methods."""
    world, glasso = _real_world(name, folder)
    drawn = world.draw(rng)
    X, y, true = drawn.X, drawn.y, drawn.true
    default = est.CRT().fit(X, y)
    results = {"CRT, defaults": selection.rates(default.support_, true)}
    if compare:
        ours = {
            "CRT, shrinkage law": est.CRT(features="shrinkage"),
            "CRT, Ledoit–Wolf with no calibration": est.CRT(features=LedoitWolf()),
            "CRT, graphical Lasso": est.CRT(features="graphical_lasso"),
            "CRT, nodewise": est.CRT(features="nodewise"),
            "LocalKnockoffs, defaults": est.LocalKnockoffs(random_state=rng),
        }
        for label, method in ours.items():
            results[label] = selection.rates(
                method.set_params(alpha=default.alpha_).fit(X, y).support_, true
            )
        theirs = selection.paper_methods(glasso, len(true), "sdp", int(rng.integers(2**32)))
        del theirs["Knockoff-db"], theirs["Knockoff-db+"]
        results |= {f"paper: {k}": v for k, v in selection.run_methods(theirs, X, y, true).items()}
    return results


def _cells(rows: list[dict[str, Figures]], setting: str, names: Sequence[str]) -> list[TableCell]:
    return [
        cells.placed(proportion([row[method][name] for row in rows]), method, f"{setting}: {name}")
        for method in rows[0]
        for name in names
    ]


def tables(run: Run) -> list[Comparison]:
    count, rates = run.by_profile(12, 300), ("FDR", "power")
    on_table_3, covering, on_real = [], [], []
    for strength, setting in ((0.1, "A = 0.1"), (0.0, "no signal")):
        rows = run.map(f"calibration: {setting}", synthetic, [(strength,)] * count, 4)
        on_table_3 += _cells(rows, setting, rates if strength else ["FDR"])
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
    return [
        Comparison(title=title, rows="Method", cells=measured)
        for title, measured in found
        if measured
    ]
