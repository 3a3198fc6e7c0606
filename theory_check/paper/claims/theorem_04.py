"""Theorem 4: the rate at which t is updated.

“Within δ for all but a share δ of the columns” is a bound on the errors' Ky Fan distance from zero.
"""

from collections.abc import Iterator

from scipy.stats import norm

from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.intervals import LEVEL
from theory_check.paper.claims import _rates
from theory_check.tools.rates.measure import pooled


def measure(run: Run) -> Iterator[Sides]:
    return _rates.update_converges(run, ["t", "t, second term dropped"])


def premises(run: Run) -> Iterator[Sides]:
    """Check that μ is the conditional mean, since a slightly wrong μ would only slow the convergence."""
    for series in _rates.SERIES:
        value, error = pooled(
            _rates.samples(run, series, "error of the means"), "error of the means"
        )
        allowed = norm.isf(LEVEL) * error
        label = f"μ is the conditional mean ({series})"
        yield Sides(label, value, allowed, allowed < 0.01, beneath=True, false_alarm=LEVEL)


CLAIMS = [
    Claim(
        "theorem-4",
        section="3.2",
        assumptions=rf"Condition $\mathcal{{P}}$. {_rates.LARGE_PENALTY}",
        statement=r"For all but an expected share $\tilde{O}(n^{-1/18})$ of the columns, "
        r"$t(j,B,Y)$ is within $\tilde{O}(n^{-1/18})$ of its update, with or without the update's "
        "second term.",
        outside=_rates.SMALLER_PENALTY,
        method="On six kinds of random design, we measure the Ky Fan distance between the exact "
        r"and the updated $t$: the least $\delta$ that bounds the error on all but a share "
        r"$\delta$ of the columns. Each fitted exponent of $n$ must be significantly below the "
        "proved one. The paper does not specify the constants or the logarithms, so we do not "
        "test them.",
        asymptotic=True,
        evidence=[Experiment(premises), Experiment(measure)],
        must_fail=(
            fault(
                "the Markov chain is given its best linear predictor, not its conditional mean",
                (
                    _rates.drawn,
                    "law.means(X)",
                    "(Autoregressive(0.5) if series == 'Markov chain' else law).means(X)",
                ),
            ),
        ),
    )
]
