"""Theorem 7: on Gaussian designs, generalized debiasing approaches the classical kind."""

from collections.abc import Iterator

from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import _rates
from theory_check.paper.claims._classical import WITH_COUNT_OF_B, classical_denominators
from theory_check.paper.claims._sides import beneath

_ON_A = ["coefficient on A", "denominator on A"]
_ON_B = ["coefficient on B", "denominator on B"]


def measure(run: Run) -> Iterator[Sides]:
    quantities = [*_ON_A, *(name + WITH_COUNT_OF_B for name in _ON_B)]
    return _rates.all_fall(run, quantities, -1 / 9, _rates.GAUSSIAN)


def with_the_count_of_a(run: Run) -> Iterator[Sides]:
    """Check B's fits with A's number of active columns, which is the route that the proof takes."""
    return map(beneath, _rates.all_fall(run, _ON_B, -1 / 9, _rates.GAUSSIAN))


CLAIMS = [
    Claim(
        "theorem-7",
        section="3.2",
        assumptions=r"Condition $\mathcal{P}$ with Gaussian rows, and $\lambda$ large enough.",
        statement=r"With high probability, for all but a share $3p^{-1/18}$ of the columns, the "
        r"denominators are within $O(n^{-1/9})$ of $\Sigma_{j\mid -j}(1 - k/n)$, and the "
        "generalized debiased coefficients are as close to the classical ones.",
        outside=_rates.SMALLER_PENALTY,
        method="At three correlations, we measure each difference by its Ky Fan distance: the "
        r"least $\delta$ that bounds it on all but a share $\delta$ of the columns. Each fitted "
        "exponent of $n$ must be significantly below the proved one. Each fit uses its own number "
        "$k$ of active columns. We also check the fits on $B$ with the $k$ of the fit on $A$, as "
        "the proof does.",
        note=r"The proof drops logarithms, and for $\hat\alpha^U$ it uses a symmetry between $A$ and "
        r"$B$ that holds only for null columns.",
        asymptotic=True,
        evidence=[Experiment(measure), Experiment(with_the_count_of_a)],
        must_fail=(
            fault(
                "Theorem 7 has the column's variance, not its conditional variance",
                (classical_denominators, "law.conditional_sd(p) ** 2", "1"),
            ),
        ),
    )
]
