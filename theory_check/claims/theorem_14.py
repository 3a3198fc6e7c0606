"""Theorem 14: with the threshold T(ε), the local knockoff filter controls the FDR in the limit.

Assumes that a fixed share of the columns is selected, which these designs meet.
"""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.arrays import Json
from theory_check.claims._sides import mean_at_most
from theory_check.designs.ensembles import Autoregressive, Rng, proportional
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import rates

_FDR, _EPSILON, _LAW = 0.1, 0.02, Autoregressive(0.5)


def replicate(n: int, rng: Rng) -> Json:
    X, truth, y = proportional(_LAW, n, rng)
    law = est.GaussianFeatures(_LAW.covariance(X.shape[1]))
    method = est.LocalKnockoffs(_FDR, offset=0, epsilon=_EPSILON, alpha=0.1, features=law)
    method.set_params(fit_intercept=False, standardize=False, random_state=rng)
    selected = method.fit(X, y).support_
    return {
        "fdp": (selected & (truth == 0)).sum() / max(selected.sum(), 1),
        "share": selected.mean(),
    }


def measure(run: Run) -> Iterator[Sides]:
    counts = run.by_profile({200: 300}, {200: 1500, 400: 1000, 800: 300})
    for n, rows in rates.by_size(run, "theorem-14", replicate, counts).items():
        if np.mean([row["share"] for row in rows]) > 0.02:
            yield mean_at_most(f"FDR at n = {n}", [row["fdp"] for row in rows], _FDR, _FDR)


CLAIMS = [
    Claim(
        "theorem-14",
        "If a fixed share of the columns is selected and the empirical laws concentrate, Algorithm 1 "
        "with T(ε) has a limiting FDR of at most q.",
        "The FDR at q = 0.1 and ε = 0.02, on AR(0.5) designs with 40% signals.",
        "consistent",
        (Experiment(measure),),
        note="Without signal the assumptions fail, and so does the filter: see the offset in "
        "LocalKnockoffs.",
    )
]
