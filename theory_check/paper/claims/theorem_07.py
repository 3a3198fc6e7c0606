"""Theorem 7: on Gaussian designs, generalized debiasing approaches the classical kind."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Experiment, Sides, fault
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates

_QUANTITIES = ["coefficient on A", "coefficient on B", "denominator on A", "denominator on B"]


def measure(run: Run) -> Iterator[Sides]:
    return _rates.all_fall(run, _QUANTITIES, -1 / 9, _rates.GAUSSIAN)


CLAIMS = [
    Claim(
        "theorem-7",
        section="3.2",
        assumptions=r"Condition $\mathcal{P}$ with Gaussian rows, and $\lambda$ large enough.",
        statement=r"With high probability, for all but a share $3p^{-1/18}$ of the columns, the "
        r"denominators are within $O(n^{-1/9})$ of $\Sigma_{j\mid -j}(1 - k/n)$, and the "
        "generalized debiased coefficients are as close to the classical ones.",
        outside=_rates.SMALLER_PENALTY,
        method="The Ky Fan distance of each difference, at three correlations. Each exponent must "
        r"be shown to be below the proved one. $k$ is that of the fit on $A$ throughout; a swap "
        r"changes $k/n$ by far less than $n^{-1/9}$.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(measure),),
        faults=(
            fault(
                "Theorem 7 has the column's variance, not its conditional variance",
                (_rates._against_classical, "law.conditional_sd(p) ** 2", "1"),
            ),
        ),
    )
]
