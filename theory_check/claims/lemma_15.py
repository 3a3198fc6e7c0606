"""Lemma 15: the secant smoother H = A₋ⱼG⁻¹A₋ⱼᵀ/n lies between two projections."""

from collections.abc import Iterator

from theory_check.claims._sides import ordered
from theory_check.designs.strategies import Case, small_swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    eye, changed, active = q.identity(pair.n), pair.changed - {pair.j}, pair.old.others
    H = pair.secant_smoother(eye)
    P_old, P_new, wide, narrow = (
        q.projected(pair.A, kept, eye)
        for kept in (active, pair.new.others, active | changed, active - changed)
    )
    yield ordered("(P_𝒜 − H)² ⪯ the band", (P_old - H) * (P_old - H), wide - narrow)
    yield ordered("(P_ℬ − H)² ⪯ the band", (P_new - H) * (P_new - H), wide - narrow)
    # The two halves of the sandwich, shifted so that no side is negative.
    yield ordered("H ⪯ P_{𝒜∪J}", H - narrow, wide - narrow)
    yield ordered("P_{𝒜∖J} ⪯ H", wide - H, wide - narrow)


CLAIMS = [
    Claim(
        "lemma-15",
        "P_{𝒜∖J} ⪯ H ⪯ P_{𝒜∪J} for H = A₋ⱼG⁻¹A₋ⱼᵀ/n; so (P_𝒜 − H)² and (P_ℬ − H)² are at most "
        "the band P_{𝒜∪J} − P_{𝒜∖J}.",
        "The matrix order, decided by exact elimination, on generated swaps.",
        "holds",
        (Search(small_swaps, check, cases=300, least_informative=30),),
    )
]
