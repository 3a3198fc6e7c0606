"""Theorem 13: a design on which every knockoff choice fails, though the oracle does not."""

from collections.abc import Iterator

from flint import fmpq

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims import _knockoff_diagonal as diagonal
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.reference import rational as q


def check(case: Case) -> Iterator[Sides]:
    a = q.number(case["excess"]) / diagonal.size(case)
    yield diagonal.share_above("the share above 1/10", fmpq(3, 5), fmpq(1, 10), case, a)


# Just over 2/5 of the diagonal is just above the level.
JUST_ABOVE = diagonal.NEARLY_TIGHT | {"per_mille": 401}

CLAIMS = [
    Claim(
        "theorem-13",
        section="5.1",
        assumptions=r"$\Sigma^{-1} = a_pE$, with $a_p \to 0$ and $pa_p \ge 1$.",
        statement=r"Whatever Gaussian knockoffs are used, at least $3/5$ of the joint precision's "
        r"diagonal exceeds $1/10$.",
        method="We search over $s$ and $a_p$ in exact arithmetic. We invert the matrix for $p$ up "
        "to 20, and use a closed form for $p$ up to $10^9$.",
        note="$a_pE$ is singular, so we define the joint precision through its Schur complement.",
        evidence=[
            ProvedBound(
                diagonal.PROOF,
                check,
                diagonal.small_choices(),
                attains=False,
                examples=60,
                climbs=0,
                least_informative=20,
            ),
            ProvedBound(
                diagonal.PROOF,
                check,
                diagonal.large_choices(),
                [diagonal.NEARLY_TIGHT, JUST_ABOVE],
                examples=60,
                climbs=0,
                least_informative=20,
            ),
        ],
        must_fail=(
            fault("Theorem 13's level is 1% too high", (check, "fmpq(1, 10)", "fmpq(101, 1000)")),
        ),
    )
]
