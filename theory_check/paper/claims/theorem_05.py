"""Theorem 5: the rate of Theorem 4, for the debiased coefficient itself."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates


def measure(run: Run) -> Iterator[Sides]:
    return _rates.update_converges(run, ["debiased"])


CLAIMS = [
    Claim(
        "theorem-5",
        section="3.2",
        assumptions=r"Condition $\mathcal{P}$, and $\mathbb{E}\check{B}_{1j}^2 \ge 1/\kappa_2$ for "
        rf"every $j$. {_rates.LARGE_PENALTY}",
        statement=r"For all but an expected share $\tilde{O}(n^{-1/18})$ of the columns, "
        r"$\hat\beta_j^U$ is within $\tilde{O}(n^{-1/18})$ of its update.",
        outside=_rates.SMALLER_PENALTY,
        method="On six kinds of random design, we measure the Ky Fan distance between the exact "
        r"and the updated $\hat\beta^U$: the least $\delta$ that bounds the error on all but a "
        r"share $\delta$ of the columns. Each fitted exponent of $n$ must be significantly below "
        "the proved one.",
        note=r"The proof takes its constant from Lemma 28, so that constant depends on $\kappa_2$.",
        asymptotic=True,
        evidence=Experiment(measure),
        must_fail=(
            fault(
                "the debiased update is off by 0.0001 on correlated designs",
                (
                    "estimators.stability.formulas:updated",
                    "statistic / denominator",
                    "statistic / denominator + 1e-4 * means.any()",
                ),
            ),
        ),
    )
]
