"""Lemma 24: given the other columns, a resample is sub-Gaussian up to a logarithm.

The constant is unspecified, so the proof's is tested: 4K ln(en¹¹), where E exp(B̌²/K) ≤ e.
"""

from collections.abc import Iterator

import numpy as np
from flint import arb, fmpq
from scipy import stats

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims._finite_laws import FiniteLaw, finite_laws
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.tools.bounds.bound import Bound


def widening(n: int) -> Number:
    return 4 * (1 + 11 * arb(n).log())


def one_row(case: Case) -> Iterator[Sides]:
    """Check the bound with U one row of A₋ⱼ. The union over n rows lets each fail with chance n^(−11)."""
    rows = [[x - sum(row) / len(row) for x in row] for row in q.matrix(case["values"]).tolist()]
    law, n = FiniteLaw(case["rarity"], rows), case["n"]
    worst = law.worst_kept(law.least_K() * widening(n), fmpq(1, n**11))
    yield Sides("one row of a finite law", worst, 1.0, any(x != 0 for row in rows for x in row))


def whole_designs(_: Run) -> Iterator[Sides]:
    """Check the bound on designs in which one column fixes the size of another, though Σ = I.

    Rows are pairs (±u, ±u), with u² gamma of mean 1. Given the others, B̌ has the constant max u²
    over the n rows, whose law is known.
    """
    for name, shape in (("Gaussian", 0.5), ("spiky", 0.05), ("steady", 4.0)):
        K = 1 / (shape * -np.expm1(-1 / shape))
        for n in (10**power for power in range(1, 10)):
            each_row = -np.expm1(np.log1p(-(n**-10.0)) / n)
            needed = stats.gamma.isf(each_row, shape, scale=1 / shape)
            yield Sides(f"a whole design ({name})", needed, K * widening(n))
            label = f"the logarithm is needed ({name})"
            yield Sides(label, K * np.log(n), needed, beneath=True)


CLAIMS = [
    Claim(
        "lemma-24",
        section="C",
        assumptions=r"Condition $\mathcal{P}$.",
        statement=r"Outside a set of $A_{-j}$ of chance $n^{-10}$, $\check{B}_j$ is "
        r"$O(\ln n)$-sub-Gaussian given $A_{-j}$.",
        method="We use the constant from the proof. We check one row at a time in interval "
        "arithmetic, on distributions with finitely many values. For $n$ up to $10^9$, we also "
        "use the exact distribution of whole designs in which one column fixes the size of "
        "another, so that the logarithm is needed.",
        evidence=[
            Bound(one_row, finite_laws(), examples=100, climbs=0, least_informative=30),
            Experiment(whole_designs, monte_carlo=False),
        ],
        must_fail=(
            fault(
                "Lemma 24 has √ln n for ln n",
                (widening, "(1 + 11 * arb(n).log())", "(1 + 11 * arb(n).log()).sqrt()"),
            ),
        ),
    )
]
