"""Lemma 31: how far an inverse moves under a symmetric perturbation."""

from collections.abc import Iterator
from typing import Any

from theory_check.common.designs.strategies import Case, as_case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.claims._sides import beneath, ordered
from theory_check.paper.claims.lemma_30 import perturbations
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix


def two_inverses(case: Case) -> Iterator[Sides]:
    c1, eye, M2 = q.number(case["c"]), q.identity(len(case["first"])), q.matrix(case["second"])
    M1, moved = eye * c1 + q.matrix(case["first"]), eye * c1 + q.matrix(case["moved"])
    c2 = q.number(max(float(q.operator_norm(M).upper()) for M in (M1, M2)) * (1 + 1e-12))
    gap, pushed = M1.inv() - moved.inv(), (moved - M1) * M1.inv()
    left, core = gap * M2 * gap, pushed.transpose() * pushed

    def symbols(x: Matrix) -> dict[str, Any]:
        y, z = gap * x, pushed * x
        return {"y": y, "z": z, "m": M2 * y, "w": M1 * z, "c": c2, "k": 1 / c1}

    yield ordered("the order", left, core * (c2**3 / c1**4), symbols)
    yield beneath(ordered("with our smaller constant", left, core * (c2 / c1**2)))


PROOF = Proof(
    notation=r"Take any vector $x$. Let $y = Xx$ and $z = \Delta M_1^{-1}x$, and then $m = M_2y$ and "
    r"$w = M_1z$. The numbers are $k = 1/c_1$ and $c = c_2$.",
    vectors="y z m w",
    sizes="c k",
    premises={
        "sq(y) <= k * dot(y, z)": r"This is $M_1 + \Delta \succeq c_1I$, at $y$.",
        "dot(y, m) <= c * sq(y)": r"This is $M_2 \preceq c_2I$, at $y$.",
        "sq(z) <= k * dot(z, w)": r"This is $M_1 \succeq c_1I$, at $z$.",
        "dot(z, w) <= c * sq(z)": r"This is $M_1 \preceq c_2I$, at $z$.",
    },
    steps=(Step(lemmas.COERCIVE), Step(lemmas.TWO_INVERSES)),
    trusted=(r"$(M_1 + \Delta)y = z$, by multiplying out.",),
    certificates=CERTIFICATES,
)

NEARLY_TIGHT = {"first": [[0]], "moved": [[2**-20]], "second": [[0.25]], "c": 0.25}

CLAIMS = [
    Claim(
        "lemma-31",
        section="G",
        assumptions=r"$M_1$ and $M_2$ are positive semidefinite and at most $c_2I$. $\Delta$ is "
        r"symmetric, and $M_1$ and $M_1 + \Delta$ are at least $c_1I$.",
        statement=r"With $X = M_1^{-1} - (M_1 + \Delta)^{-1}$, "
        r"$XM_2X \preceq (c_2^3/c_1^4)M_1^{-1}\Delta^2M_1^{-1}$.",
        method="We decide the matrix inequality exactly, by elimination in rational numbers, on "
        "generated matrices.",
        note=r"It also holds with the smaller constant $c_2/c_1^2$.",
        evidence=ProvedBound(
            PROOF,
            two_inverses,
            perturbations(),
            [as_case(NEARLY_TIGHT)],
            examples=100,
            climbs=0,
            least_informative=30,
        ),
        must_fail=(
            one_percent("Lemma 31's bound", two_inverses, "c2**3 / c1**4"),
            fault("Lemma 31 has c₁³ for c₁⁴", (two_inverses, "c1**4", "c1**3")),
        ),
    )
]
