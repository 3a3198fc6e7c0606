"""Lemma 11 and Theorem 13: with precision aE, every knockoff choice leaves most of the joint
precision's diagonal large.

S⁻¹ ⪰ aE/2 says aΣs ≤ 2. At equality the matrix is singular, so the search stays just inside.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from theory_check.designs.matrices import sizes
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.rational import Number


@st.composite
def choices_of_s(draw: st.DrawFn) -> Case:
    """The adversary spreads its budget over some of the coordinates, and starves the rest."""
    p = draw(sizes(20))
    favoured = draw(sizes(p))
    weights = [draw(st.integers(50, 100)) * (1.0 if k < favoured else 1e-3) for k in range(p)]
    budget = draw(st.sampled_from([1.0, 0.5, 1.5, 1.75, 1.9, 1.999]))
    excess = draw(st.sampled_from([1.0, 1.25, 2.0]))
    return {"s": np.array(weights) * budget / sum(weights), "excess": excess}


def diagonal_of_inverse(s: list[Number], a: Number) -> list[Number]:
    S, ones = q.diagonal(s), q.matrix(np.ones((len(s), len(s))))
    inverse = (2 * S - S * ones * S * a).inv()
    return [inverse[k, k] for k in range(len(s))]


def share_above(values: list[Number], level: Number) -> Number:
    return fmpq(sum(value > level for value in values), len(values))


def lemma(case: Case) -> Iterator[Sides]:
    s = q.matrix(case["s"]).entries()
    d = diagonal_of_inverse(s, fmpq(1))
    share = share_above(d, fmpq(len(s), 10))
    yield Sides("the share above p/10", fmpq(3, 5), share)
    yield Sides(
        "the proof's dⱼ ≥ 1/(2sⱼ)", fmpq(1), min(2 * x * y for x, y in zip(s, d, strict=True))
    )


def theorem(case: Case) -> Iterator[Sides]:
    a = q.number(case["excess"]) / len(case["s"])
    # By the Schur complement, the joint precision has this diagonal twice over.
    d = diagonal_of_inverse([value / a for value in q.matrix(case["s"]).entries()], a)
    yield Sides("the share above 1/10", fmpq(3, 5), share_above(d, fmpq(1, 10)))


CLAIMS = [
    Claim(
        "lemma-11",
        "If S⁻¹ ⪰ E/2, at least 3/5 of the diagonal of (2S − SES)⁻¹ exceeds p/10.",
        "Exact arithmetic, searching over s for p up to 20.",
        "holds",
        (Search(choices_of_s, lemma, cases=150),),
    ),
    Claim(
        "theorem-13",
        "With precision aE and pa ≥ 1, at least 3/5 of the joint precision's diagonal exceeds "
        "1/10, whatever knockoffs are used.",
        "Exact arithmetic, searching over s and a for p up to 20.",
        "holds",
        (Search(choices_of_s, theorem, cases=150),),
        note="aE is singular, so the joint precision is read through its Schur complement.",
    ),
]
