"""Lemma 31: how far an inverse moves under a symmetric perturbation."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.paper.claims._sides import beneath, ordered
from theory_check.paper.claims.lemma_30 import perturbations
from theory_check.reference import rational as q


def two_inverses(case: Case) -> Iterator[Sides]:
    c1, eye, M2 = q.number(case["c"]), q.identity(len(case["first"])), q.matrix(case["second"])
    M1, moved = eye * c1 + q.matrix(case["first"]), eye * c1 + q.matrix(case["moved"])
    c2 = q.number(max(float(q.operator_norm(M).upper()) for M in (M1, M2)) * (1 + 1e-12))
    gap, pushed = M1.inv() - moved.inv(), (moved - M1) * M1.inv()
    left, core = gap * M2 * gap, pushed.transpose() * pushed
    yield ordered("the order", left, core * (c2**3 / c1**4))
    yield beneath(ordered("with our smaller constant", left, core * (c2 / c1**2)))


NEARLY_TIGHT = {"first": [[0]], "moved": [[1 / 1024]], "second": [[0.25]], "c": 0.25}

CLAIMS = [
    Claim(
        "lemma-31",
        section="G",
        assumptions=r"$M_1$ and $M_2$ are positive semidefinite and at most $c_2I$. $\Delta$ is "
        r"symmetric, and $M_1$ and $M_1 + \Delta$ are at least $c_1I$.",
        statement=r"With $X = M_1^{-1} - (M_1 + \Delta)^{-1}$, "
        r"$XM_2X \preceq (c_2^3/c_1^4)M_1^{-1}\Delta^2M_1^{-1}$.",
        method="The matrix order, decided by exact elimination, on generated matrices.",
        note=r"It also holds with the smaller constant $c_2/c_1^2$.",
        expected="holds",
        evidence=(Search(perturbations, two_inverses, stored=(NEARLY_TIGHT,)),),
        faults=(fault("Lemma 31 has c₁³ for c₁⁴", (two_inverses, "c1**4", "c1**3")),),
    )
]
