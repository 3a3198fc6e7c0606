"""Theorem 5: the rate of Theorem 4 for β̂ᵁ itself, when B̌ has a variance bounded below."""

from collections.abc import Iterator

from theory_check.claims._sides import rate_sides
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def measure(run: Run) -> Iterator[Sides]:
    return rate_sides(run, ["debiased"], -1 / 18)


CLAIMS = [
    Claim(
        "theorem-5",
        "If E B̌² is bounded below, β̂ᵁⱼ is within Õ(n^(−1/18)) of its update for all but a share "
        "Õ(n^(−1/18)) of the columns.",
        "The exponent of the Ky Fan distance between exact and updated β̂ᵁ, on six ensembles.",
        "consistent",
        (Experiment(measure, least_informative=3),),
        note="Only the exponent is tested.",
    )
]
