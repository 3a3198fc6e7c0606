"""Tables 1 and 2 and Figures 1 to 6: the error of the update formulas on AR(1) designs."""

from collections import defaultdict

import numpy as np

import estimators as est
from theory_check.common.arrays import Floats, Json
from theory_check.common.designs.ensembles import Autoregressive, Rng, linear_model, three_point
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.run import Run
from theory_check.paper.reproduction import cells, scripts

RHOS, SHARES = (0.0, 0.5, 0.95), (0.5, 0.1, 0.05)
# The paper resamples this many columns, whatever the scale.
_COLUMNS = 100


def _normalised(exact: Floats, update: Floats) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sum((exact - update) ** 2) / np.sum(exact**2))


@undefined_allowed()
def replicate(scale: float, rho: float, rng: Rng) -> Json:
    """Each entry is a pair: by the paper's text, and with the departures of its scripts."""
    law = Autoregressive(rho)
    X = law.draw(round(800 * scale), round(1000 * scale), rng)
    fit = est.lasso_cv(X, linear_model(X, round(400 * scale), rng)[1]).fit
    means, sd = law.means(X), law.conditional_sd(X.shape[1])
    only = rng.choice(X.shape[1], _COLUMNS, replace=False)
    noises = {"": rng.standard_normal(X.shape)}
    if rho == 0.5:
        noises |= {f" {share}": three_point(share, X.shape, rng) for share in SHARES}
    errors = {}
    for name, noise in noises.items():
        columns = means + sd * noise
        exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
        coef, debiased = scripts.updates(fit, columns[:, only], means[:, only])
        errors[f"lasso{name}"] = [_normalised(exact.coef, v) for v in (update.coef, coef)]
        errors[f"debiased{name}"] = [
            _normalised(exact.debiased, v) for v in (update.debiased, debiased)
        ]
    return errors


def _runs(run: Run, scale: str, rho: float) -> list[Json]:
    # Larger designs cost more and vary less.
    count = run.by_profile(6 if float(scale) <= 0.5 else 3, 60 if float(scale) <= 0.5 else 12)
    return run.map(f"table-1: {scale}, {rho}", replicate, [(float(scale), rho)] * count)


def _table(run: Run, name: str, columns: dict[str, tuple[float, str]]) -> Json:
    """`columns` has the correlation and the key of each. Cells of one correlation share their runs."""
    found, blocks = [], defaultdict(list)
    for scale, values in cells.printed()[name].items():
        for (column, (rho, key)), printed in zip(columns.items(), values, strict=True):
            ours = np.array([row[key] for row in _runs(run, scale, rho)]).T
            text, script = (cells.error_ratio(way.tolist(), printed) for way in ours)
            found.append(text | {"row": scale, "column": column, "script": script})
            blocks[float(scale), rho].append(np.column_stack([[printed] * 2, ours]))
    subsets = {"all scales": 0.0, "scales of 1 or more": 1.0}
    whole = [
        {"cells of": subset, "ours by": way}
        | cells.as_a_whole([np.array(b)[:, k] for key, b in blocks.items() if key[0] >= least])
        for subset, least in subsets.items()
        for k, way in enumerate(("the text", "the scripts"))
    ]
    return {"rows": "Scale", "cells": found, "whole": whole}


def table_1(run: Run) -> Json:
    columns = {f"ρ = {rho:g}, {key}": (rho, key) for rho in RHOS for key in ("lasso", "debiased")}
    return {"title": "Normalised squared error of the updates"} | _table(run, "table-1", columns)


def table_2(run: Run) -> Json:
    columns = {f"ξ = {share}": (0.5, f"debiased {share}") for share in SHARES}
    title = "The debiased update with three-point resamples"
    return {"title": title} | _table(run, "table-2", columns)


@undefined_allowed()
def _scatter(rho: float, rng: Rng) -> Json:
    law = Autoregressive(rho)
    X = law.draw(1000, 1200, rng)
    fit, only = est.lasso_cv(X, linear_model(X, 500, rng)[1]).fit, np.arange(0, 1200, 12)
    columns, means = law.resample(X, rng), law.means(X)
    exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
    pairs = {"debiased": (exact.debiased, update.debiased), "Lasso": (exact.coef, update.coef)}
    return {
        name: {
            "statistic": name,
            "rho": rho,
            "columns": only + 1,
            "exact": true.round(4),
            "error": (true - approximate).round(4),
            "normalised_error": _normalised(true, approximate),
        }
        for name, (true, approximate) in pairs.items()
    }


def figures(run: Run) -> list[Json]:
    by_rho = run.map("figures", _scatter, [(rho,) for rho in RHOS])
    return [panels[name] for name in ("debiased", "Lasso") for panels in by_rho]
