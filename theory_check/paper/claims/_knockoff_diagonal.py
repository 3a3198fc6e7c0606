"""The knockoff choices on which Lemma 11 and Theorem 13 are tried, for the precision aE.

S⁻¹ ⪰ aE/2 says aΣs ≤ 2. At equality the matrix is singular, so the search stays just inside.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from theory_check.common.designs.matrices import sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Sides
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Number

_EXCESSES = st.sampled_from([1.0, 1.25, 2.0])


@st.composite
def small_choices(draw: st.DrawFn) -> Case:
    """Generate an s that spreads its budget over some of the coordinates, and starves the rest."""
    p = draw(sizes(20))
    favoured = draw(sizes(p))
    weights = [draw(st.integers(50, 100)) * (1.0 if k < favoured else 1e-3) for k in range(p)]
    budget = draw(st.sampled_from([1.0, 0.5, 1.5, 1.75, 1.9, 1.999]))
    return {"s": np.array(weights) * budget / sum(weights), "excess": draw(_EXCESSES)}


@st.composite
def large_choices(draw: st.DrawFn) -> Case:
    """Generate an s that takes only two values, so that p can be as large as 10⁹."""
    return {
        "p": 10 ** draw(st.integers(3, 9)),
        "per_mille": draw(st.integers(300, 500)),
        "budget": 2 - 10.0 ** -draw(st.integers(1, 5)),
        "excess": draw(_EXCESSES),
    }


NEARLY_TIGHT = {"p": 10**9, "per_mille": 399, "budget": 1.999, "excess": 1.0}


def diagonal_of_inverse(s: list[Number], a: Number) -> list[Number]:
    """The diagonal of (2S − aSES)⁻¹. By the Schur complement, the joint precision has it twice over."""
    S, ones = q.diagonal(s), q.matrix(np.ones((len(s), len(s))))
    inverse = (2 * S - S * ones * S * a).inv()
    return [inverse[k, k] for k in range(len(s))]


def closed_form(s: Number, total: Number, a: Number) -> Number:
    """One diagonal entry of (2S − aSES)⁻¹, by Sherman and Morrison's formula. `total` is Σs."""
    return 1 / (2 * s) + a / (4 - 2 * a * total)


class Entry(NamedTuple):
    """One value on the diagonal, the s that it belongs to, and how often it occurs."""

    value: Number
    s: Number
    repeats: int


def entries(case: Case, a: Number) -> list[Entry]:
    """The diagonal of (2S − aSES)⁻¹ for a case, whose s is in units of 1/a."""
    if "s" in case:
        s = [value / a for value in q.matrix(case["s"]).entries()]
        return [Entry(*pair, 1) for pair in zip(diagonal_of_inverse(s, a), s, strict=True)]
    p, total = case["p"], q.number(case["budget"]) / a
    favoured, starved = p * case["per_mille"] // 1000, total / (10**6 * p)
    share = (total - starved * (p - favoured)) / favoured
    levels = ((share, favoured), (starved, p - favoured))
    return [Entry(closed_form(s, total, a), s, repeats) for s, repeats in levels]


def size(case: Case) -> int:
    return len(case["s"]) if "s" in case else int(case["p"])


def share_above(label: str, least: Number, level: Number, case: Case, a: Number) -> Sides:
    """The comparison that at least the share `least` of the diagonal is above `level`."""
    p, diagonal = size(case), entries(case, a)
    low = [entry for entry in diagonal if entry.value <= level]
    share = 1 - fmpq(sum(entry.repeats for entry in low), p)

    def symbols() -> dict[str, Any]:
        s, u = (a * sum(e.s * e.repeats for e in part) for part in (diagonal, low))
        w = sum((e.s * e.value * e.repeats for e in low), fmpq(0)) / p
        return {"s": s, "u": u, "w": w, "r": u / p, "t": 1 / (2 - s), "h": share}

    how = "by inversion" if "s" in case else "in closed form"
    return Sides(f"{label}, {how}", least, share, instance=Instance(symbols))


PROOF = Proof(
    notation=r"Let $M = 2S - aSES$, with $a = 1$ in Lemma 11, and let $d_k$ be the diagonal of $M^{-1}$. "
    r"Call $k$ low if $d_k$ is at most the level, which is at most $ap/10$. A share $h$ of the columns "
    r"is not low. $s$ is the sum of all $as_k$, and $u$ is that sum over the low $k$. Let $r = u/p$, and "
    r"let $w$ be the sum of $s_kd_k/p$ over the low $k$. For a column $x$ of $M^{-1}$, let "
    r"$t = \sum_k s_kx_k$.",
    sizes="r",
    reals="s u w t h",
    premises={
        "s**2 / 2 <= s": r"This is $S^{-1} \succeq aE/2$, at the vector of all $s_k$.",
        "t * (2 - s) == 1": r"This is the sum of the entries of $Mx$. So $t$ is the same for every "
        "column.",
        "2 * w - r * t == 1 - h": r"The diagonal of $MM^{-1}$ gives $2s_kd_k - as_kt = 1$. This is "
        r"the sum of those equations over the low $k$, divided by $p$.",
        "w <= u / 10": r"Each low $d_k$ is at most $ap/10$.",
        "u <= s": "Every $s_k$ is positive.",
    },
    steps=(Step(lemmas.KNOCKOFF_BUDGET), Step(lemmas.POSITIVE_RECIPROCAL), Step(lemmas.MARKOV)),
    trusted=(
        "$M$ is invertible, as the statement takes for granted.",
        r"By the Schur complement, the diagonal of the joint precision is that of $M^{-1}$ twice over. "
        "Only Theorem 13 uses this.",
    ),
    certificates=CERTIFICATES,
)
