"""Two updates that should not converge. If the rate study passed them, it would prove nothing."""

from collections.abc import Iterator

from theory_check.claims._sides import not_below_power
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import rates


def measure(run: Run) -> Iterator[Sides]:
    for metric in ("plain Lasso", "t, wrong μ"):
        # Informative if clearly slower than the proper update, whose exponent is about −1/3.
        yield not_below_power(metric, rates.curve(run, rates.CONTROL, metric), -1 / 18, 0.28)


CLAIMS = [
    Claim(
        "negative-controls",
        "At correlation 0.95, neither the plain Lasso update nor the update of t with μ = 0 "
        "converges.",
        "The test that Theorems 4 and 5 pass, an exponent shown to be below −1/18, must fail here.",
        "consistent",
        (Experiment(measure),),
    )
]
