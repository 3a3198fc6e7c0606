"""Two updates that should not converge. If the rate study passed them, it would prove nothing."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import exponent_at_least
from theory_check.paper.claims import _rates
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
        method="Each fitted exponent of $n$ must be significantly above $-1/5$. The proper update "
        "has an exponent near $-1/3$.",
        note="The proved exponent of $-1/18$ is so close to 0 that, at these sizes, even the "
        "plain update has an exponent near it.",
        asymptotic=True,
        evidence=Experiment(measure),
    )
]
