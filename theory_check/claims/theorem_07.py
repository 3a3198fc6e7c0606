"""Theorem 7: on Gaussian designs, generalized debiasing approaches the classical kind."""

from collections.abc import Iterator

from theory_check.claims._sides import rate_sides
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import rates

_METRICS = ["α̂^U − α̂^u", "β̂^U − β̂^u", "denominator for A", "denominator for B"]


def measure(run: Run) -> Iterator[Sides]:
    return rate_sides(run, _METRICS, -1 / 9, rates.GAUSSIAN)


CLAIMS = [
    Claim(
        "theorem-7",
        "For Gaussian rows and most columns, the denominators are within O(n^(−1/9)) of "
        "Σ_{j|∖j}(1 − k/n), and the generalized debiased coefficients of the classical ones.",
        "The exponent of the Ky Fan distance of each difference, at three correlations.",
        "consistent",
        (Experiment(measure, least_informative=6),),
        note="Only the exponent is tested. k is taken from the fit on A throughout; a swap changes "
        "k/n by far less than n^(−1/9).",
    )
]
