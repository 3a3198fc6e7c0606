"""Corollary 6: the rates of Theorems 4 and 5, for the empirical laws of (statistic, coefficient)."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates


def measure(run: Run) -> Iterator[Sides]:
    return _rates.update_converges(run, ["law of t", "law of debiased"])


CLAIMS = [
    Claim(
        "corollary-6",
        section="3.2",
        assumptions="The assumptions are those of Theorem 4 for $t$, and of Theorem 5 for "
        r"$\hat\beta^U$.",
        statement="The Lévy–Prokhorov distance between the empirical laws of the exact and the "
        r"updated statistics, each paired with $\alpha_j$, has mean $\tilde{O}(n^{-1/18})$.",
        outside=_rates.SMALLER_PENALTY,
        method="We compute that distance exactly, by matching, on six kinds of random design. "
        "Each fitted exponent of $n$ must be significantly below the proved one.",
        asymptotic=True,
        evidence=Experiment(measure),
        must_fail=(
            fault(
                "the update uses the old column in place of the resample",
                (
                    "estimators.stability.formulas:updated",
                    "column_dots(residualised, residuals)",
                    "column_dots(fit.X - means, residuals)",
                ),
            ),
        ),
    )
]
