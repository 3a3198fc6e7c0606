"""The selection, and what this very design says about trusting it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import estimators as est
from estimators.features.estimated import DEFAULT
from estimators.selection.design import Design, Preprocessing
from estimators.solvers.lasso import solve_lasso
from theory_check.arrays import Floats, Json
from theory_check.audit.grid import Note
from theory_check.audit.table import Table
from theory_check.designs.ensembles import Rng
from theory_check.engine.run import Run
from theory_check.errors import InputError
from theory_check.quiet import undefined_allowed
from theory_check.reference.swap import with_column
from theory_check.selector_check.catalogue import on_design
from theory_check.selector_check.trial import score
from theory_check.selector_check.world import World
from theory_check.studies.reproduction.cells import proportion

# Theorem 1's bound takes a new fit per column that changes a sign; this caps their entries in all.
_REFIT_ENTRIES = 1e9
_MOST_SWAPPED, _MOST_KNOCKOFFS = 5000, 5000


def gather(table: Table, fdr: float, runs: int, run: Run, note: Note) -> Json:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            features, alpha, explanation = _selection(table, fdr)
        except (ValueError, MemoryError) as error:
            raise InputError(str(error)) from error
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        note(message)
    with undefined_allowed():
        design = Design(table.X, table.y, Preprocessing(True, True), np.array(table.names))
        fit = est.lasso(design.X, design.y, alpha)
        stability, overall = _stability(design, fit, features["pvalue"].to_numpy(), run.seed)
    worlds = on_design(design.X, fit.residual)
    gaussian, own = worlds["Gaussian noise"], worlds["own residuals"]
    planted, planted_on_own = (
        run.map(f"planted signal, {w.name}", _planted, [(w, fdr)] * runs) for w in (gaussian, own)
    )
    null = run.map("shuffled target", _shuffled, [(design.X, design.y, fdr)] * runs)
    return {
        "target": table.target,
        "samples": len(table.y),
        "seed": run.seed,
        "fdr": fdr,
        "alpha": alpha,
        "explanation": explanation,
        "features": features.reset_index().join(stability).to_dict("records"),
        **overall,
        "planted": {
            "runs": runs,
            "signals": gaussian.signals,
            "strength": gaussian.strength,
            "methods": _rates(planted, "fdr", "power"),
            "own_residuals": _rates(planted_on_own, "fdr", "power"),
        },
        "null": _rates(null, "small_pvalues", "any_selected"),
    }


def _selection(table: Table, fdr: float) -> tuple[Any, float, str]:
    if len(table.y) < 10:
        raise InputError(
            f"The table has {len(table.y)} usable samples; an audit needs at least 10."
        )
    frame = pd.DataFrame(table.X, columns=table.names)
    debiased = est.DebiasedLasso().fit(frame, table.y)
    test = est.CRT(fdr, alpha=debiased.alpha_).fit(frame, table.y)
    estimates = debiased.summary()[["estimate", "stderr", "ci_low", "ci_high"]]
    return estimates.join(test.summary().drop(columns="statistic")), debiased.alpha_, test.explain()


def _stability(design: Design, fit: Any, pvalues: Floats, seed: int) -> tuple[Any, Json]:
    """By the table's column: t for one resample, exact and updated, and Theorem 1's bound."""
    law, (n, p), rng = design.law(DEFAULT), design.X.shape, np.random.default_rng([seed, 1])
    columns = np.vstack([law.draw(j, 1, rng) for j in range(p)]).T
    only = np.argsort(pvalues[design.kept], kind="stable")[:_MOST_SWAPPED]
    exact, update = (est.swap(fit, columns, law.means, way, only=only) for way in (True, False))
    assert exact.sign_changes is not None
    bounds = np.where(exact.sign_changes == 0, 0.0, np.nan)
    for i in np.flatnonzero(exact.sign_changes)[: int(_REFIT_ENTRIES / (n * p))]:
        bounds[i] = _theorem_1_bound(fit, only[i], columns[:, only[i]], law.means[:, only[i]])
    errors = np.abs(exact.statistic - update.statistic)
    found = {"resampled_t": exact.statistic, "update_error": errors, "bound": bounds}
    frame = pd.DataFrame(found | {"sign_changes": exact.sign_changes}, index=design.kept[only])
    relative = np.linalg.norm(errors) / (np.linalg.norm(exact.statistic) or 1.0)
    return frame, {"update_error": relative, "resampled_share": np.mean(law.scales**2)}


def _theorem_1_bound(fit: Any, j: int, column: Floats, mean: Floats) -> float:
    """With Γ at the realised sign changes."""
    refit = solve_lasso(with_column(fit.X, j, column), fit.y, fit.alpha, fit.coef)
    changed, active = refit.signs != fit.signs, fit.signs != 0
    changed[j] = active[j] = False
    wide, narrow = (
        fit.X[:, kept] @ np.linalg.lstsq(fit.X[:, kept], column - mean)[0]
        for kept in (active | changed, active & ~changed)
    )
    length = max(np.linalg.norm(column), np.linalg.norm(fit.X[:, j]))
    return float(
        np.linalg.norm(wide - narrow)
        * length
        / len(column)
        * (abs(fit.coef[j]) + abs(refit.coef[j]))
    )


@undefined_allowed()
def _planted(world: World, fdr: float, rng: Rng) -> Json:
    drawn = world.draw(rng)
    X, y = drawn.X, drawn.y
    test = est.CRT(fdr).fit(X, y)
    methods = {
        "CRT, by the update formula": est.CRT(fdr, exact=False, alpha=test.alpha_),
        "LocalKnockoffs": est.LocalKnockoffs(fdr, alpha=test.alpha_, random_state=rng),
    }
    if X.shape[1] <= _MOST_KNOCKOFFS:
        methods["Knockoffs"] = est.Knockoffs(fdr, random_state=rng)
    chosen = {"CRT": test.support_} | {
        name: method.fit(X, y).support_ for name, method in methods.items()
    }
    adjusted = est.DebiasedLasso(alpha=test.alpha_).fit(X, y).summary()["adjusted_pvalue"]
    chosen["DebiasedLasso with BH"] = adjusted.to_numpy() <= fdr
    return {name: score(selected, drawn.true) for name, selected in chosen.items()}


@undefined_allowed()
def _shuffled(X: Floats, y: Floats, fdr: float, rng: Rng) -> Json:
    test = est.CRT(fdr).fit(X, rng.permutation(y))
    return {"CRT": [np.mean(test.pvalues_ <= 0.05), float(test.support_.any())]}


def _rates(rows: list[Json], *names: str) -> Json:
    return {
        method: {
            name: proportion([row[method][i] for row in rows], None, 0)
            for i, name in enumerate(names)
        }
        for method in rows[0]
    }
