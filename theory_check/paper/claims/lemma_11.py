"""Lemma 11: with precision E, every knockoff choice leaves most of a diagonal large."""

from collections.abc import Iterator

from flint import fmpq

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims import _knockoff_diagonal as diagonal
from theory_check.paper.claims._sides import beneath, equal
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.reference import rational as q


def check(case: Case) -> Iterator[Sides]:
    p, one = diagonal.size(case), fmpq(1)
    yield diagonal.share_above("the share above p/10", fmpq(3, 5), fmpq(p, 10), case, one)
    if "s" in case:
        s = q.matrix(case["s"]).entries()
        closed = q.vector([diagonal.closed_form(value, sum(s), one) for value in s])
        yield beneath(
            equal("the closed form", closed, q.vector(diagonal.diagonal_of_inverse(s, one)))
        )


CLAIMS = [
    Claim(
        "lemma-11",
        section="5.1",
        assumptions=r"$E$ is all ones, $S = \mathrm{diag}(s)$ is positive, and "
        r"$S^{-1} \succeq E/2$.",
        statement=r"At least $3/5$ of the diagonal of $(2S - SES)^{-1}$ exceeds $p/10$.",
        method="We search over $s$ in exact arithmetic. We invert the matrix for $p$ up to 20, "
        "and use a closed form for $p$ up to $10^9$, where the share nears $3/5$.",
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
                [diagonal.NEARLY_TIGHT],
                examples=60,
                climbs=0,
                least_informative=20,
            ),
        ],
        must_fail=(
            fault("Lemma 11's share is 1% too large", (check, "fmpq(3, 5)", "fmpq(606, 1000)")),
        ),
    )
]
