"""The selection, and what this very design says about trusting it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import estimators as est
from theory_check.common.arrays import Bools, Figures, Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.common.errors import InputError
from theory_check.common.results.audit import Audit, ErrorRates, Feature, Shuffled
from theory_check.engine.run import Run
from theory_check.engine.statistics.means import proportion
from theory_check.tools.audit import stability
from theory_check.tools.audit.gaps import LEAST_SAMPLES
from theory_check.tools.audit.grid import Note
from theory_check.tools.audit.numeric import Numeric
from theory_check.tools.audit.selection import Selection, select
from theory_check.tools.audit.table import Table
from theory_check.tools.selectors.catalogue import on_design
from theory_check.tools.selectors.trial import Score, score
from theory_check.tools.selectors.world import World

_MOST_KNOCKOFFS = 5000
# The estimates' fit knows no groups, and so says this of columns that the test has dealt with.
_OF_THE_ESTIMATES = (
    "These columns are duplicates",
    "These columns are collinear",
    "These columns are spanned",
)


@dataclass(frozen=True, eq=False)
class Bench:
    """What the runs share. Signal is planted on the `carriers`, which are columns of `numeric`."""

    frame: pd.DataFrame
    numeric: Numeric
    carriers: np.ndarray
    options: dict[str, Any]
    units: np.ndarray  # for each of the table's columns, the number of its group
    tested: Bools


def gather(table: Table, fdr: float, runs: int, run: Run, note: Note, auto: bool = False) -> Audit:
    if len(table.y) < LEAST_SAMPLES:
        raise InputError(
            f"The table has {len(table.y)} usable samples; an audit needs at least {LEAST_SAMPLES}."
        )
    if np.ptp(table.y) == 0:
        raise InputError(f"The target {table.target!r} is constant in the samples that are left.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = select(table, fdr, auto)
        except (ValueError, MemoryError) as error:
            raise InputError(str(error)) from error
    table = found.table
    if table.classes:
        note(
            f"In the target {table.target!r}, {table.classes[1]!r} is 1 and {table.classes[0]!r} is 0."
        )
    said = [
        m
        for m in dict.fromkeys(str(w.message) for w in caught)
        if not m.startswith(_OF_THE_ESTIMATES)
    ]
    for message in said:
        note(message)
    bench = _bench(table, found, fdr)
    with warnings.catch_warnings(action="ignore"):
        pvalues = found.features["pvalue"].to_numpy()
        update = stability.measure(bench.numeric, table.y, found.alpha, pvalues, run.seed)
    worlds = on_design(bench.numeric.X[:, bench.carriers], update.residual)
    gaussian, own = worlds["Gaussian noise"], worlds["own residuals"]
    planted, planted_on_own = (
        run.map(f"planted signal, {w.name}", _planted, [(w, bench)] * runs) for w in (gaussian, own)
    )
    null = run.map("shuffled target", _shuffled, [(bench, table.y)] * runs)
    return {
        "target": table.target,
        "classes": table.classes,
        "samples": len(table.y),
        "seed": run.seed,
        "fdr": fdr,
        "alpha": found.alpha,
        "explanation": found.explanation,
        "features": _in_released_order(found.features.reset_index().join(update.by_column)),
        "levels": found.levels,
        "left_out": table.left_out,
        "warnings": [m for m in said if "they get p = 1" not in m and "are pooled" not in m],
        "update_error": update.error,
        "resampled_share": update.resampled_share,
        "planted": {
            "runs": runs,
            "signals": gaussian.signals,
            "strength": gaussian.strength,
            "methods": _rates(planted),
            "own_residuals": _rates(planted_on_own),
        },
        "null": {
            "CRT": Shuffled(
                small_pvalues=proportion([row["small"] for row in null]),
                any_selected=proportion([row["any"] for row in null]),
            )
        },
        "notes": [],
    }


def _in_released_order(features: pd.DataFrame) -> list[Feature]:
    """A program may read audit.csv by position, so later columns go last."""
    later = ["group", "role", "sd"]
    return list(features[[*features.columns.drop(later), *later]].to_dict("records"))


def _bench(table: Table, found: Selection, fdr: float) -> Bench:
    numeric, tested = Numeric.of(table), (found.features["role"] == "tested").to_numpy()
    if not tested.any():
        raise InputError(
            "No column can be tested: each is constant, a covariate, or fixed by those."
        )
    units = np.unique(found.groups.astype(str), return_inverse=True)[1]
    # One column stands for each group, so that exact copies can carry a signal too.
    leaders = np.flatnonzero(tested)[np.unique(units[tested], return_index=True)[1]]
    options = {"fdr": fdr, "groups": found.groups, "covariates": table.covariates}
    carriers = np.searchsorted(numeric.owners, np.sort(leaders))
    return Bench(table.frame(), numeric, carriers, options, units, tested)


def _planted(world: World, bench: Bench, rng: Rng) -> dict[str, Score]:
    drawn, fdr, X = world.draw(rng), bench.options["fdr"], bench.numeric.X
    y, units, shared = (
        drawn.y,
        bench.units[bench.numeric.owners],
        {"covariates": bench.numeric.covariates},
    )
    with warnings.catch_warnings(action="ignore"):  # the table's own fit has said them all
        test = est.CRT(**bench.options).fit(bench.frame, y)
        updated = est.CRT(**bench.options, exact=False, alpha=test.alpha_).fit(bench.frame, y)
        chosen = {
            "CRT": bench.units[test.support_],
            "CRT, by the update formula": bench.units[updated.support_],
        }
        methods = {"LocalKnockoffs": est.LocalKnockoffs(fdr, alpha=test.alpha_, random_state=rng)}
        if X.shape[1] <= _MOST_KNOCKOFFS:
            methods["Knockoffs"] = est.Knockoffs(fdr, random_state=rng)
        for name, method in methods.items():
            chosen[name] = units[method.set_params(**shared).fit(X, y).support_]
        summary = est.DebiasedLasso(alpha=test.alpha_).set_params(**shared).fit(X, y).summary()
    chosen["DebiasedLasso with BH"] = units[summary["adjusted_pvalue"].to_numpy() <= fdr]
    every = np.arange(units.max() + 1)
    true = np.isin(every, units[bench.carriers[drawn.true]])
    return {name: score(np.isin(every, own), true) for name, own in chosen.items()}


def _shuffled(bench: Bench, y: Floats, rng: Rng) -> Figures:
    with warnings.catch_warnings(action="ignore"):
        test = est.CRT(**bench.options).fit(bench.frame, rng.permutation(y))
    each_test = np.unique(bench.units[bench.tested], return_index=True)[1]
    small = np.mean(test.pvalues_[bench.tested][each_test] <= 0.05)
    return {"small": float(small), "any": float(test.support_.any())}


def _rates(rows: list[dict[str, Score]]) -> dict[str, ErrorRates]:
    return {
        method: ErrorRates(
            fdr=proportion([row[method]["fdp"] for row in rows]),
            power=proportion([row[method]["power"] for row in rows]),
        )
        for method in rows[0]
    }
