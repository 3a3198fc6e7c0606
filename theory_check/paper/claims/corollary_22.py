"""Corollary 22: how many signs a swap changes."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates
from theory_check.tools.rates.measure import sign_change_counts


def measure(run: Run) -> Iterator[Sides]:
    # From the other end than Theorem 4, so that two processes that share the study seldom wait.
    for series in reversed(_rates.SERIES):
        sides = _rates.falls(run, series, "sign changes", 2 / 3)
        assert sides.rate is not None
        sides.rate["counts"] = sign_change_counts(_rates.samples(run, series, "sign changes"))
        yield sides


CLAIMS = [
    Claim(
        "corollary-22",
        section="C",
        assumptions=r"Condition $\mathcal{P}$, and $\lambda^2 \ge \frac{2}{0.9c^3} K$, where "
        r"$K = \frac{4M_2}{c^2\delta} + \sigma^2(1 + 2\sqrt{c} + 2c)$ and $c$ depends on "
        r"$\mathcal{P}$.",
        statement=r"Outside an event of chance $(1+p)e^{-cn}$, resampling a column changes "
        r"$\tilde{O}(n^{2/3})$ signs on average.",
        outside=_rates.SMALLER_PENALTY,
        method="We count the sign changes by exact refits, and average over all columns, on six "
        "kinds of random design. Each fitted exponent of $n$ must be significantly below the "
        "proved one.",
        asymptotic=True,
        evidence=Experiment(measure),
        must_fail=(
            fault(
                "a coefficient that moves is counted as a sign change",
                (
                    "estimators.stability.refits:_swap",
                    "(signs != fit.signs)",
                    "(np.abs(batch.coefs - fit.coef) > 1e-9)",
                ),
            ),
        ),
    )
]
