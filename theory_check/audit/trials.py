"""The methods, tried on the table's own columns with targets that are made up or shuffled."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import estimators as est
from theory_check.audit.numeric import Numeric
from theory_check.audit.planting import Noise
from theory_check.audit.result import ErrorRates, Planted, Shuffled
from theory_check.audit.rows import Rows
from theory_check.audit.selection import (
    Selection,
    estimate,
    family_option,
    linear_penalty,
)
from theory_check.common.arrays import Bools, Figures, Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.common.errors import InputError
from theory_check.engine.run import Run
from theory_check.engine.statistics.means import proportion
from theory_check.tools.selectors.catalogue import on_design
from theory_check.tools.selectors.trial import Score, score
from theory_check.tools.selectors.world import World

_MOST_KNOCKOFFS = 5000


@dataclass(frozen=True, eq=False)
class TrialSetup:
    """What the trials share. Signal is planted on the `carriers`, which are columns of `numeric`."""

    frame: pd.DataFrame
    numeric: Numeric
    rows: Rows
    carriers: np.ndarray
    options: dict[str, Any]
    units: np.ndarray  # for each of the table's columns, the number of its group
    tested: Bools

    @classmethod
    def of(cls, found: Selection, fdr: float) -> "TrialSetup":
        """The setup for the table, the groups and the covariates of a selection."""
        table, tested = found.table, (found.features["role"] == "tested").to_numpy()
        if not tested.any():
            raise InputError(
                "No column can be tested: each is constant, a covariate, or fixed by those."
            )
        numeric = Numeric.of(table, found.fitted_levels)
        units = np.unique(found.groups.astype(str), return_inverse=True)[1]
        # One column stands for each group, so that exact copies can carry a signal too.
        leaders = np.flatnonzero(tested)[np.unique(units[tested], return_index=True)[1]]
        options = {"fdr": fdr, "groups": found.groups, "covariates": table.covariates}
        carriers = np.searchsorted(numeric.owners, np.sort(leaders))
        return cls(table.frame(), numeric, table.rows, carriers, options, units, tested)

    def test(self, y: Floats, family: str | None, **options: Any) -> Any:
        """The audit's CRT, fitted to another target."""
        return self.rows.fit(
            est.CRT(**self.options, **family_option(family), **options), self.frame, y
        )


def planted(setup: TrialSetup, noise: Noise, family: str | None, runs: int, run: Run) -> Planted:
    """Each method's FDR and power on made-up targets. `family` is that of --family, if it was given."""
    world = on_design(setup.numeric.X[:, setup.carriers])["Gaussian noise"]
    gaussian, like_the_target = (
        _rates(run.map(f"planted signal, {name}", _planted, [(world, setup, draw, fitted)] * runs))
        for name, draw, fitted in (
            ("Gaussian noise", noise.gaussian, family and "gaussian"),
            ("own residuals", noise.like_the_target, family),
        )
    )
    return {
        "runs": runs,
        "signals": world.signals,
        "strength": world.strength,
        "methods": gaussian,
        "own_residuals": like_the_target,
    }


def shuffled(setup: TrialSetup, y: Floats, family: str | None, runs: int, run: Run) -> Shuffled:
    """How often the CRT finds something once the target has no tie to the rows."""
    found = run.map("shuffled target", _shuffled, [(setup, y, family)] * runs)
    return Shuffled(
        small_pvalues=proportion([row["small"] for row in found]),
        any_selected=proportion([row["any"] for row in found]),
    )


def _planted(
    world: World,
    setup: TrialSetup,
    add_noise: Callable[[Floats, Rng], Floats],
    family: str | None,
    rng: Rng,
) -> dict[str, Score]:
    drawn, fdr, X = world.draw(rng), setup.options["fdr"], setup.numeric.X
    assert drawn.coef is not None
    signal = drawn.X @ drawn.coef
    y, units = add_noise(signal - signal.mean(), rng), setup.units[setup.numeric.owners]
    covariates = setup.numeric.covariates
    with warnings.catch_warnings(action="ignore"):  # the table's own fit has said them all
        test = setup.test(y, family)
        updated = setup.test(y, family, exact=False, alpha=test.alpha_)
        chosen = {
            "CRT": setup.units[test.support_],
            "CRT, by the update formula": setup.units[updated.support_],
        }
        filters = {
            "LocalKnockoffs": est.LocalKnockoffs(fdr, alpha=linear_penalty(test), random_state=rng)
        }
        if X.shape[1] <= _MOST_KNOCKOFFS:
            filters["Knockoffs"] = est.Knockoffs(fdr, random_state=rng)
        for name, method in filters.items() if setup.rows.are_independent else ():
            chosen[name] = units[method.set_params(covariates=covariates).fit(X, y).support_]
        summary = estimate(test, family, covariates, setup.rows, X, y).summary()
    chosen["DebiasedLasso with BH"] = units[summary["adjusted_pvalue"].to_numpy() <= fdr]
    every = np.arange(units.max() + 1)
    true = np.isin(every, units[setup.carriers[drawn.true]])
    return {name: score(np.isin(every, selected), true) for name, selected in chosen.items()}


def _shuffled(setup: TrialSetup, y: Floats, family: str | None, rng: Rng) -> Figures:
    # Cutting a cluster to another's size can lose every row of a rare class.
    while not np.ptp(target := setup.rows.shuffled(y, rng)):
        pass
    with warnings.catch_warnings(action="ignore"):
        test = setup.test(target, family)
    each_test = np.unique(setup.units[setup.tested], return_index=True)[1]
    small = np.mean(test.pvalues_[setup.tested][each_test] <= 0.05)
    return {"small": float(small), "any": float(test.support_.any())}


def _rates(rows: list[dict[str, Score]]) -> dict[str, ErrorRates]:
    return {
        method: ErrorRates(
            fdr=proportion([row[method]["fdp"] for row in rows]),
            power=proportion([row[method]["power"] for row in rows]),
        )
        for method in rows[0]
    }
