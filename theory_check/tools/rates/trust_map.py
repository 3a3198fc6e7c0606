"""When can the update formula be trusted? Its error, and the selections that it changes.

Rows are Gaussian with AR(1) correlation and a known law. One coefficient for every eight rows is
N(0, 1), in a random place, and the noise has n/100 times a column's conditional variance, so that
there is something to select at every correlation.
"""

from itertools import product

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures, largest_penalty
from theory_check.common.designs.ensembles import Autoregressive, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.rates import MapCell, TrustMap
from theory_check.engine.run import Run

RATIOS, RHOS = (0.5, 1.25, 3.0), (0.0, 0.5, 0.8, 0.95)
# Shares of the penalty that zeroes every coefficient.
PENALTIES = (0.3, 0.1, 0.03, 0.01)
FDR = 0.1
_METHODS = (est.CRT, est.LocalKnockoffs)


@undefined_allowed()
def replicate(n: int, ratio: float, rho: float, rng: Rng) -> list[Figures]:
    law, p = Autoregressive(rho), round(ratio * n)
    X = law.draw(n, p, rng)
    noise = law.conditional_sd(p).min() * np.sqrt(n) / 10 * rng.standard_normal(n)
    y = X[:, rng.choice(p, n // 8, replace=False)] @ rng.standard_normal(n // 8) + noise
    features, seed = est.GaussianFeatures(law.covariance(p)), int(rng.integers(2**32))
    found = []
    for share in PENALTIES:
        alpha = share * largest_penalty(X, y)
        row: Figures = {"active": int(np.count_nonzero(est.lasso(X, y, alpha).signs)) / n}
        for method in _METHODS:
            # One seed gives both the same resamples.
            exact, update = (
                method(FDR, exact=way, alpha=alpha, features=features, random_state=seed)
                .set_params(fit_intercept=False, standardize=False)
                .fit(X, y)
                for way in (True, False)
            )
            changed, either = exact.support_ ^ update.support_, exact.support_ | update.support_
            row[f"{method.__name__} changed"] = changed.sum()
            row[f"{method.__name__} selected"] = either.sum()
        true, gaps = (
            exact.knockoff_statistics_,
            exact.knockoff_statistics_ - update.knockoff_statistics_,
        )
        defined = np.isfinite(gaps)
        row["error"] = float(np.linalg.norm(gaps[defined]) / np.linalg.norm(true[defined]))
        found.append(row)
    return found


def measure(run: Run) -> TrustMap:
    n, count = run.by_profile((200, 6), (400, 12))
    cells = []
    for ratio, rho in product(RATIOS, RHOS):
        found = run.map(f"map: p/n = {ratio}, ρ = {rho}", replicate, [(n, ratio, rho)] * count)
        for share, rows in zip(PENALTIES, zip(*found, strict=True), strict=True):
            changed = {
                name: [
                    sum(int(row[f"{name} {kind}"]) for row in rows)
                    for kind in ("changed", "selected")
                ]
                for name in (method.__name__ for method in _METHODS)
            }
            active = float(np.mean([row["active"] for row in rows]))
            # A denominator near zero gives an occasional huge error.
            error = float(np.median([row["error"] for row in rows]))
            cells.append(
                MapCell(
                    ratio=ratio, rho=rho, penalty=share, active=active, error=error, changed=changed
                )
            )
    return {"n": n, "replicates": count, "fdr": FDR, "cells": cells}
