"""Proposition 10 (informal): knockoffs reach full power exactly when the diagonal of the joint
precision of features and knockoffs vanishes."""

from collections.abc import Iterator

import estimators as est
from theory_check.arrays import Floats
from theory_check.claims import _power
from theory_check.claims._sides import mean_at_least, mean_at_most
from theory_check.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def power(precision: Floats, rng: Rng) -> float:
    X, y, signal = _power.design(precision, rng)
    law = est.GaussianFeatures(precision=precision)
    method = est.Knockoffs(_power.FDR, alpha=0.0, features=law, standardize=False, random_state=rng)
    return float(method.fit(X, y).support_[signal].mean())


def measure(run: Run) -> Iterator[Sides]:
    def powers(name: str, precision: Floats) -> list[float]:
        return run.map(
            f"proposition-10: {name}", power, [(precision,)] * run.by_profile(120, 600), 20
        )

    small = powers("small", _power.independent(1 / _power.SIZE))
    yield mean_at_least("power, joint diagonal 1/p", small, 0.95, 0.15)
    yield mean_at_most("power, joint diagonal 1", powers("unit", _power.independent(1)), 0.5, 0.2)
    hidden = powers("hidden", _power.nearly_all_ones())
    yield mean_at_most("power, Θ small but the joint diagonal not", hidden, 0.5, 0.2)


CLAIMS = [
    Claim(
        "proposition-10",
        "The knockoff filter's power tends to 1 exactly when the diagonal of the joint precision "
        "of features and knockoffs tends to 0.",
        "Power with least squares statistics at p = 60: near 1 with a diagonal of 1/p, and at "
        "most a half with a diagonal of 1 and on the design of Theorem 13.",
        "consistent",
        (Experiment(measure, least_informative=3),),
        note="The statement is informal, so each direction is tried on an instance of it.",
    )
]
