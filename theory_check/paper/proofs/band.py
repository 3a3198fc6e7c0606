"""The proof that Theorems 1 to 3 and the sharp bound share: an update's error lies in the band.

The band is E = P_{𝒜∪J} − P_{𝒜∖J}, where J are the other columns whose sign changes.
"""

from typing import Any

from theory_check.engine.proofs.statements import Step
from theory_check.paper.proofs import lemmas
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix
from theory_check.reference.swap import Column, ExactSwap

NOTATION = (
    r"Inner products are divided by $n$. $J$ are the other columns whose sign changes, and "
    r"$E = P_{\mathcal{A}\cup J} - P_{\mathcal{A}\setminus J}$. "
    r"Let $d = EA_{-j}(\hat\beta - \hat\alpha)_{-j}$."
)

KKT = (
    r"The KKT conditions: $A^\top R = n\lambda\psi^\alpha$ and $B^\top S = n\lambda\psi^\beta$, "
    r"with subgradients $\psi$ of the $\ell_1$ norm, which are monotone."
)
TRUSTED = (
    KKT,
    r"A projection $P$ has $\langle Px, x - Px\rangle = 0$ and does not lengthen $x$. The spans of "
    r"$\mathcal{A}$ and $\mathcal{B}$ both lie between those of $\mathcal{A}\setminus J$ and "
    r"$\mathcal{A}\cup J$. So $E$ is a projection, and so are $EP_{\mathcal{A}}$ and "
    r"$EP_{\mathcal{B}}$, onto parts of its range.",
    r"By the KKT conditions, $S - R$ is orthogonal to the columns in $\mathcal{A}\setminus J$, whose "
    r"subgradients do not change.",
)


def error_in_band(difference: str, error: str) -> str:
    """The last trusted line, given $S - R$ less the other columns' move, and the error's vector."""
    return (
        rf"$S - R = {difference} - A_{{-j}}(\hat\beta - \hat\alpha)_{{-j}}$. With that, ${error}$ is "
        r"in the span of $\mathcal{A}\cup J$ and orthogonal to that of $\mathcal{A}\setminus J$. So "
        r"$E$ leaves it unchanged, and it equals $u - v - d$."
    )


def ball_premises(a: str = "a", b: str = "b") -> dict[str, str]:
    return {
        f"dot(u, {a} - u) == 0": "This is a vector and its projection.",
        f"dot(v, {b} - v) == 0": "This is a vector and its projection.",
        f"dot(d, {a} - ({b}) - d) >= 0": r"The left side is $\lambda$ times the inner product of "
        r"$(\hat\beta - \hat\alpha)_{-j}$ and $(\psi^\beta - \psi^\alpha)_{-j}$, by the KKT conditions.",
    }


SECOND_PREMISES = {
    "dot(k, f - k) == 0": "This is a vector and its projection.",
    "dot(l, f - l) == 0": "This is a vector and its projection.",
    "sq(f) <= z**2": "$E$ does not lengthen a vector.",
}

# ⟨c, u − v − d⟩ ≤ g(x + y).
FIRST_STEPS = (
    Step(lemmas.THREE_BALLS),
    Step(lemmas.CAUCHY_SCHWARZ, {"w": "u - v - d", "r": "x + y"}),
)
# After the first of those, ⟨c, u − v − d + k − l⟩ ≤ g(x + y + z).
SECOND_STEPS = (
    Step(lemmas.TWO_PROJECTIONS),
    Step(lemmas.TRIANGLE, {"a": "u - v - d", "b": "k - l", "x": "x + y", "y": "z"}),
    Step(lemmas.CAUCHY_SCHWARZ, {"w": "u - v - d + k - l", "r": "x + y + z"}),
)


def in_band(pair: ExactSwap, **vectors: Matrix) -> dict[str, Any]:
    """E times each vector, and the vector d, with one pair of projections for them all."""
    vectors["d"] = pair.others_move
    banded = pair.band(pair.changed, q.beside(list(vectors.values())))
    return {name: q.columns(banded, [k]) for k, name in enumerate(vectors)}


def contributions(old: Column, new: Column) -> dict[str, Matrix]:
    """The vectors a, b, u and v of Theorem 1, before E is applied."""
    a, b = old.vector * old.coef, new.vector * new.coef
    return {"a": a, "b": b, "u": old.onto(a), "v": new.onto(b)}


def sign(value: Any) -> int:
    return int(value > 0) - int(value < 0)
