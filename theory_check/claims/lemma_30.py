"""Lemmas 30 and 31: how far an inverse moves under a symmetric perturbation."""

from collections.abc import Iterator

from hypothesis import strategies as st

from theory_check.claims._sides import ordered
from theory_check.designs.matrices import gram_matrices, powers_of_two, sizes
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q


@st.composite
def perturbations(draw: st.DrawFn) -> Case:
    """M₁ = c I + first and M₁ + Δ = c I + moved, so that both are at least c I."""
    n = draw(sizes(4))
    grams = {name: draw(gram_matrices(n)) for name in ("first", "moved", "second")}
    return grams | {"c": draw(powers_of_two(8))}


def one_inverse(case: Case) -> Iterator[Sides]:
    c, eye = q.number(case["c"]), q.identity(len(case["moved"]))
    M = eye * c + q.matrix(case["moved"]) - eye
    gap = eye - (eye + M).inv()
    yield ordered("the upper bound", gap * gap, M * M / c**2)


def two_inverses(case: Case) -> Iterator[Sides]:
    c1, eye, M2 = q.number(case["c"]), q.identity(len(case["first"])), q.matrix(case["second"])
    M1, moved = eye * c1 + q.matrix(case["first"]), eye * c1 + q.matrix(case["moved"])
    c2 = q.number(max(float(q.operator_norm(M).upper()) for M in (M1, M2)) * (1 + 1e-12))
    gap, pushed = M1.inv() - moved.inv(), (moved - M1) * M1.inv()
    left, core = gap * M2 * gap, pushed.transpose() * pushed
    yield ordered("with c₂/c₁², which is sharper", left, core * (c2 / c1**2))
    yield ordered("with c₂³/c₁⁴, as printed", left, core * (c2**3 / c1**4))


CLAIMS = [
    Claim(
        "lemma-30",
        "If M is symmetric and I + M ⪰ cI, then (I − (I + M)⁻¹)² ⪯ M²/c².",
        "The matrix order, decided by exact elimination, on generated matrices.",
        "holds",
        (Search(perturbations, one_inverse),),
    ),
    Claim(
        "lemma-31",
        "With X = M₁⁻¹ − (M₁ + Δ)⁻¹, XM₂X ⪯ (c₂³/c₁⁴) M₁⁻¹Δ²M₁⁻¹.",
        "The matrix order, decided by exact elimination, on generated matrices.",
        "holds",
        (Search(perturbations, two_inverses),),
        note="It also holds with the smaller constant c₂/c₁².",
    ),
]
