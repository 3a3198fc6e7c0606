"""Lemma 23: a sub-Gaussian variable stays so given U, outside a small set, up to a logarithm."""

from collections.abc import Iterator

from flint import arb

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._finite_laws import FiniteLaw, finite_laws
from theory_check.reference import rational as q
from theory_check.tools.bounds.bound import Bound


def check(case: Case) -> Iterator[Sides]:
    """Check the lemma on one finite law. The sides are logarithms of the means."""
    law = FiniteLaw(case["rarity"], q.matrix(case["values"]).tolist())
    epsilon, K = q.number(case["epsilon"]), law.least_K()
    wider, varied = K * (1 - arb(epsilon).log()), bool(case["values"].any())
    yield Sides("given U, as meant", law.worst_kept(4 * wider, epsilon), 1.0, varied)
    yield Sides("not given U, as printed", law.overall(4 * wider).log(), 1.0, varied)
    yield Sides("given U, without the 4", law.worst_kept(wider, epsilon), 1.0, varied, beneath=True)


CLAIMS = [
    Claim(
        "lemma-23",
        section="C",
        assumptions=r"$\mathbb{E}\exp(X^2/K) \le e$, $U$ is arbitrary, and $0 < \epsilon < 1$.",
        statement=r"Outside a set of $U$ of chance $\epsilon$, the mean of "
        r"$\exp(X^2/(4K\ln(e/\epsilon)))$ given $U$ is at most $e$.",
        method="We check it in interval arithmetic, on distributions with finitely many values.",
        note="The conclusion is printed without the conditioning; both forms hold, and by Jensen's "
        "inequality the 4 is not needed.",
        evidence=Bound(check, finite_laws(), examples=150, climbs=0),
        must_fail=(
            fault("Lemma 23 lacks its logarithm", (check, " * (1 - arb(epsilon).log())", "")),
        ),
    )
]
