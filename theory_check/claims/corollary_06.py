"""Corollary 6: the same rates for the empirical laws of (statistic, true coefficient)."""

from collections.abc import Iterator

from theory_check.claims._sides import rate_sides
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def measure(run: Run) -> Iterator[Sides]:
    return rate_sides(run, ["law of t", "law of debiased"], -1 / 18)


CLAIMS = [
    Claim(
        "corollary-6",
        "The Lévy–Prokhorov distance between the empirical laws of the exact and the updated "
        "statistics, each paired with αⱼ, has mean Õ(n^(−1/18)).",
        "The exponent of that distance, computed exactly by matching, on six ensembles.",
        "consistent",
        (Experiment(measure, least_informative=6),),
        note="Only the exponent is tested.",
    )
]
