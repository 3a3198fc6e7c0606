"""Corollary 22: the mean number of sign changes is Õ(n^(2/3))."""

from collections.abc import Iterator

from theory_check.claims._sides import rate_sides
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def measure(run: Run) -> Iterator[Sides]:
    return rate_sides(run, ["sign changes"], 2 / 3)


CLAIMS = [
    Claim(
        "corollary-22",
        "Under condition 𝒫, resampling a column changes Õ(n^(2/3)) signs on average.",
        "The exponent of the mean count over all columns, by exact refits, on six ensembles.",
        "consistent",
        (Experiment(measure, least_informative=3),),
        note="Only the exponent is tested, at λ = 0.5.",
    )
]
