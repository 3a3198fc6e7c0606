"""Tables 3 to 7: the FDR and power of each selection method."""

from functools import cache, partial
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple, TypedDict

import numpy as np
from sklearn.covariance import graphical_lasso

import estimators as est
from theory_check.common.arrays import Bools, Figures, Floats
from theory_check.common.designs import datasets
from theory_check.common.designs.ensembles import HEADLINE, TABLE_3, TABLE_4, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.reproduction import Comparison, TableCell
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


class _Drawn(NamedTuple):
    X: Floats
    coef: Floats
    y: Floats
    law: est.GaussianFeatures


class _Replicate(TypedDict):
    """One run's figures by method, both as the text has it and as the author's scripts do."""

    text: dict[str, Figures]
    script: dict[str, Figures]
    n: int
    p: int
    signals: int
    script_signals: int


def rates(selected: Bools, true: Bools) -> Figures:
    """One run's false discovery proportion and power, under the names of the tables' columns."""
    found = score(selected, true)
    return {"FDR": found["fdp"], "power": found["power"]}


def paper_methods(
    law: est.GaussianFeatures, p: int, construction: str, seed: int
) -> dict[str, Any]:
    """The methods at the paper's settings: no intercept or scaling, K = p, and offset 0 but in “+”."""
    shared: dict[str, Any] = {
        "features": law,
        "fit_intercept": False,
        "standardize": False,
        "random_state": seed,
    }
    knockoffs = partial(est.Knockoffs, FDR, construction=construction, offset=0, **shared)
    local = partial(est.LocalKnockoffs, FDR, exact=False, offset=0, **shared)
    crt = partial(est.CRT, FDR, exact=False, n_resamples=p, **shared)
    return {
        "Knockoff": knockoffs(statistic="lasso"),
        "Knockoff-db": knockoffs(statistic="debiased"),
        "Knockoff-db+": knockoffs(statistic="debiased", offset=1),
        "approx-local-knockoff": local(statistic="lasso"),
        "approx-local-knockoff-db": local(statistic="debiased"),
        "approx-CRT": crt(statistic="lasso"),
        "approx-CRT-db": crt(statistic="debiased"),
    }


@undefined_allowed()
def run_methods(
    methods: dict[str, Any], X: Floats, y: Floats, signal: np.ndarray
) -> dict[str, Figures]:
    """Fit, score and time each method. Those on the same columns share a cross-validation."""
    results = {}
    chosen: dict[object, tuple[float | str, float]] = {}
    for name, method in methods.items():
        family = "own" if name == DEFAULT else isinstance(method, est.Knockoffs)
        alpha, overhead = chosen.get(family, ("cv", 0.0))
        start = perf_counter()
        method.set_params(alpha=alpha).fit(X, y)
        seconds = perf_counter() - start
        chosen.setdefault(family, (method.alpha_, seconds))
        results[name] = rates(method.support_, signal) | {"seconds": seconds + overhead}
    return results


@cache
def real_design(name: str, folder: Path | None) -> tuple[np.ndarray, Floats, est.GaussianFeatures]:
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


def _draw(table: str, strength: str, folder: Path | None, loosely: bool, rng: Rng) -> _Drawn:
    if table in _SYNTHETIC:
        design = _SYNTHETIC[table]
        return _Drawn(
            *design.draw(float(strength), rng), est.GaussianFeatures(precision=design.precision)
        )
    _, X, law = real_design(REAL[table], folder)
    coef, noise = _planted_truth(REAL[table], folder, loosely)
    return _Drawn(X, coef, X @ coef + noise * rng.standard_normal(len(X)), law)


def replicate(table: str, strength: str, folder: Path | None, rng: Rng) -> _Replicate:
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
    script |= {name: rates(selected, coef != 0) for name, selected in chosen.items()}
    return {
        "text": text,
        "script": script,
        "n": len(y),
        "p": len(coef),
        "signals": int(signals),
        "script_signals": int(np.count_nonzero(coef)),
    }


def table(name: str, run: Run) -> Comparison:
    found: list[TableCell] = []
    printed_runs = 1 if name == "table-5" else 50
    for strength, printed in cells.printed()[name].items():
        arguments = [(name, strength, run.data)] * run.by_profile(*_RUNS[name])
        rows = run.map(f"{name}: {strength}", replicate, arguments, batch=2)
        columns = ("FDR", "power", "seconds")[: len(next(iter(printed.values())))]
        for method in rows[0]["text"]:
            values = dict(zip(columns, printed.get(method, ()), strict=False))
            for column in columns:
                cell = _cell(rows, method, column, values.get(column), printed_runs)
                cell["column"] = f"A = {strength}, {column}" if strength else column
                found.append(cell)
    first = rows[0]
    title = f"{REAL.get(name, 'synthetic')} design, n = {first['n']}, p = {first['p']}, "
    title += f"{first['signals']} signals"
    if first["script_signals"] != first["signals"]:
        title += f" ({first['script_signals']} as the scripts plant them)"
    return Comparison(title=f"FDR and power at q = {FDR}: {title}", rows="Method", cells=found)


def _cell(
    rows: list[_Replicate], method: str, column: str, printed: float | None, printed_runs: int
) -> TableCell:
    ours = [row["text"][method][column] for row in rows]
    if column == "seconds":
        # Times are from different machines, and get no verdict.
        timed = cells.placed(estimate(ours), method, column)
        return timed if printed is None else timed | {"printed": printed}
    cell = cells.placed(cells.proportion(ours, printed, printed_runs), method, column)
    if method in rows[0]["script"]:
        theirs = [row["script"][method][column] for row in rows]
        cell["script"] = cells.proportion(theirs, printed, printed_runs)
    return cell
