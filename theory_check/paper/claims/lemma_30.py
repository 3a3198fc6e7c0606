"""Lemma 30: how far the inverse of I moves under a symmetric perturbation."""

from collections.abc import Iterator
from typing import Any

from hypothesis import strategies as st

from theory_check.common.designs.matrices import gram_matrices, powers_of_two, sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.claims._sides import ordered
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix


@st.composite
def perturbations(draw: st.DrawFn) -> Case:
    """Generate M₁ = c I + first and M₁ + Δ = c I + moved, so that both are at least c I."""
    n = draw(sizes(4))
    grams = {name: draw(gram_matrices(n)) for name in ("first", "moved", "second")}
    return grams | {"c": draw(powers_of_two(8))}


def one_inverse(case: Case) -> Iterator[Sides]:
    c, eye = q.number(case["c"]), q.identity(len(case["moved"]))
    M = eye * c + q.matrix(case["moved"]) - eye
    gap = eye - (eye + M).inv()

    def symbols(x: Matrix) -> dict[str, Any]:
        return {"y": gap * x, "z": M * x, "k": 1 / c}

    yield ordered("the upper bound", gap * gap, M * M / c**2, symbols)


PROOF = Proof(
    notation="Take any vector $x$. Let $y = x - (I + M)^{-1}x$, $z = Mx$ and $k = 1/c$.",
    vectors="y z",
    sizes="k",
    premises={"sq(y) <= k * dot(y, z)": r"This is $I + M \succeq cI$, at $y$."},
    steps=(Step(lemmas.COERCIVE),),
    trusted=("$(I + M)y = z$, by multiplying out.",),
    certificates=CERTIFICATES,
)


CLAIMS = [
    Claim(
        "lemma-30",
        section="G",
        assumptions=r"$M$ is symmetric, and $I + M \succeq cI$ with $c > 0$.",
        statement=r"$(I - (I + M)^{-1})^2 \preceq M^2/c^2$.",
        method="We decide the matrix inequality exactly, by elimination in rational numbers, on "
        "generated matrices.",
        evidence=ProvedBound(PROOF, one_inverse, perturbations(), examples=100, climbs=0),
        must_fail=(
            one_percent("Lemma 30's bound", one_inverse, "M * M / c**2"),
            fault("Lemma 30 has c for c²", (one_inverse, "c**2", "c")),
        ),
    )
]
