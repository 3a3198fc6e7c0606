"""The knockoff choices on which Lemma 11 and Theorem 13 are tried, for the precision aE.

S⁻¹ ⪰ aE/2 says aΣs ≤ 2. At equality the matrix is singular, so the search stays just inside.
"""

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from theory_check.common.designs.matrices import sizes
from theory_check.common.designs.strategies import Case
from theory_check.reference import rational as q
from theory_check.reference.rational import Number

_EXCESSES = st.sampled_from([1.0, 1.25, 2.0])


@st.composite
def small_choices(draw: st.DrawFn) -> Case:
    """The adversary spreads its budget over some of the coordinates, and starves the rest."""
    p = draw(sizes(20))
    favoured = draw(sizes(p))
    weights = [draw(st.integers(50, 100)) * (1.0 if k < favoured else 1e-3) for k in range(p)]
    budget = draw(st.sampled_from([1.0, 0.5, 1.5, 1.75, 1.9, 1.999]))
    return {"s": np.array(weights) * budget / sum(weights), "excess": draw(_EXCESSES)}


@st.composite
def large_choices(draw: st.DrawFn) -> Case:
    """The same with two levels of s, so that p can be anything."""
    return {
        "p": 10 ** draw(st.integers(3, 9)),
        "per_mille": draw(st.integers(300, 500)),
        "budget": 2 - 10.0 ** -draw(st.integers(1, 5)),
        "excess": draw(_EXCESSES),
    }


NEARLY_TIGHT = {"p": 10**9, "per_mille": 399, "budget": 1.999, "excess": 1.0}


def diagonal_of_inverse(s: list[Number], a: Number) -> list[Number]:
    """Of 2S − aSES. By the Schur complement, the joint precision has it twice over."""
    S, ones = q.diagonal(s), q.matrix(np.ones((len(s), len(s))))
    inverse = (2 * S - S * ones * S * a).inv()
    return [inverse[k, k] for k in range(len(s))]


def closed_form(s: Number, total: Number, a: Number) -> Number:
    """An entry of that diagonal, by Sherman and Morrison. `total` is Σs."""
    return 1 / (2 * s) + a / (4 - 2 * a * total)


def entries(case: Case, a: Number) -> list[tuple[Number, int]]:
    """The diagonal's values, each with how often it occurs. The case's s is in units of 1/a."""
    if "s" in case:
        s = [value / a for value in q.matrix(case["s"]).entries()]
        return [(value, 1) for value in diagonal_of_inverse(s, a)]
    p, total = case["p"], q.number(case["budget"]) / a
    favoured, starved = p * case["per_mille"] // 1000, total / (10**6 * p)
    share = (total - starved * (p - favoured)) / favoured
    return [
        (closed_form(share, total, a), favoured),
        (closed_form(starved, total, a), p - favoured),
    ]


def size(case: Case) -> int:
    return len(case["s"]) if "s" in case else int(case["p"])


def share_above(level: Number, case: Case, a: Number) -> Number:
    return fmpq(sum(count for value, count in entries(case, a) if value > level), size(case))
