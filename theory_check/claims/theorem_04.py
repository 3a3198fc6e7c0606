"""Theorem 4: for all but a share Õ(n^(−1/18)) of the columns, t is updated to within as much.

That is a bound on the Ky Fan distance of the errors from zero.
"""

from collections.abc import Iterator

from theory_check.claims._sides import rate_sides
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run


def measure(run: Run) -> Iterator[Sides]:
    return rate_sides(run, ["t", "t, second term dropped"], -1 / 18)


CLAIMS = [
    Claim(
        "theorem-4",
        "Under condition 𝒫, t(j, B, Y) is within Õ(n^(−1/18)) of its update for all but a share "
        "Õ(n^(−1/18)) of the columns, with or without the update's second term.",
        "The exponent of the Ky Fan distance between exact and updated t, on six ensembles.",
        "consistent",
        (Experiment(measure, least_informative=6),),
        note="The constants, the logarithms and the threshold on λ are unspecified, so only the "
        "exponent is tested, at λ = 0.5.",
    )
]
