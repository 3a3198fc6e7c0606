"""Proposition 12: the oracle threshold reaches full power exactly when the diagonal of the
features' own precision vanishes."""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.arrays import Floats
from theory_check.claims import _power
from theory_check.claims._sides import mean_at_least, mean_at_most
from theory_check.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def sizes_of_estimates(precision: Floats, rng: Rng) -> list[Floats]:
    X, y, signal = _power.design(precision, rng)
    estimates = np.abs(est.lasso(X, y, 0.0).coef)
    return [estimates[signal], estimates[~signal]]


def oracle_powers(run: Run, name: str, precision: Floats) -> list[float]:
    """The oracle's threshold is set on one half of the replicates, and its power read on the other."""
    count = run.by_profile(200, 1000)
    rows = run.map(f"proposition-12: {name}", sizes_of_estimates, [(precision,)] * 2 * count, 100)
    signals, nulls = (np.array([row[i] for row in rows]) for i in (0, 1))

    def fdr(t: float) -> float:
        true, false = (signals[:count] > t).sum(axis=1), (nulls[:count] > t).sum(axis=1)
        return float(np.mean(false / np.maximum(true + false, 1)))

    threshold = next(t for t in np.linspace(0, nulls.max(), 400) if fdr(t) <= _power.FDR)
    return list((signals[count:] > threshold).mean(axis=1))


def measure(run: Run) -> Iterator[Sides]:
    small = oracle_powers(run, "small", _power.independent(1 / _power.SIZE))
    yield mean_at_least("power, diagonal 1/p", small, 0.95, 0.15)
    hidden = oracle_powers(run, "hidden", _power.nearly_all_ones())
    yield mean_at_least("power, on the design where knockoffs fail", hidden, 0.95, 0.15)
    yield mean_at_most(
        "power, diagonal 1", oracle_powers(run, "unit", _power.independent(1)), 0.5, 0.2
    )


CLAIMS = [
    Claim(
        "proposition-12",
        "With least squares, the oracle threshold's power tends to 1 exactly when the diagonal of "
        "the features' precision tends to 0.",
        "Power at p = 60 on the three designs of Proposition 10.",
        "consistent",
        (Experiment(measure, least_informative=3),),
        note="The statement is informal, so each direction is tried on an instance of it.",
    )
]
