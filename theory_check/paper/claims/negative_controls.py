"""Two updates that should not converge. If the rate study passed them, it would prove nothing."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates
from theory_check.paper.claims._sampled import exponent_at_least
from theory_check.tools.rates.measure import curve


def measure(run: Run) -> Iterator[Sides]:
    found = _rates.samples(run, _rates.CONTROL)
    for quantity in ("t, wrong mean", "plain Lasso"):
        yield exponent_at_least(quantity, _rates.CONTROL, curve(found, quantity), -1 / 5)


CLAIMS = [
    Claim(
        "negative-controls",
        statement=r"At correlation 0.95, neither the plain Lasso update nor the update of $t$ with "
        r"$\mu = 0$ converges as the proper update of $t$ does.",
        method=r"Each exponent must be shown to be above $-1/5$. The proper update's is near $-1/3$.",
        note=r"The proved $-1/18$ is so flat that, at these sizes, the plain update's curve is near it.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(measure),),
    )
]
