"""Theorem 8: the update's error for a smooth penalty, here ρ(t) = t²/2 + w² log cosh(t/w).

The printed bound drops a square, so it does not scale with Y as the error does. The paper writes
the penalty as Σρ but its constants for λΣρ; the two agree at λ = 1, so the refutation uses only that.
"""

from collections.abc import Iterator

from flint import arb

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._spaces import SMOOTH_SWAPS
from theory_check.reference import rational as q
from theory_check.reference import smooth
from theory_check.reference.rational import Number
from theory_check.tools.bounds.bound import Bound


def terms(case: Case) -> tuple[smooth.BallSwap, Number, Number, Number]:
    """Return the pair of fits, the error, ζ₃Γ/√n with the least Γ, and |α̂_j| + |β̂_j|."""
    pair = smooth.BallSwap(**case)
    old, new = pair.old, pair.new
    error = abs(new.update(pair.residualised) - old.update(pair.residualised))
    pulls = old.inverse_hessian * (old.others.transpose() * pair.residualised)
    largest = arb(0)
    for pull in pulls.entries():
        largest = largest.max(abs(pull))
    bend = smooth.third_derivative_bound(case["width"]) * largest / old.n
    return pair, error, bend, abs(old.coef) + abs(new.coef)


def operator_bound(case: Case, B: Floats) -> Number:
    """The least D with ‖A‖, ‖B‖ ≤ D√n."""
    norms = [q.operator_norm(q.matrix(X)) for X in (case["A"], B)]
    return norms[0].max(norms[1]) / arb(len(B)).sqrt()


def printed_constant(D: Number) -> Number:
    """The constant of the printed bound, at λ = 1."""
    c1, c2 = smooth.LEAST_CURVATURE, D * D + smooth.MOST_CURVATURE
    return c2 * c2.sqrt() / c1**3 * D * D * D


def corrected_constant(pair: smooth.BallSwap, D: Number, alpha: Number) -> Number:
    column, c1 = (
        q.norm(pair.old.vector).max(q.norm(pair.new.vector)),
        alpha * smooth.LEAST_CURVATURE,
    )
    # How far the other coefficients can move for each unit of |α̂_j| + |β̂_j|.
    theta = column / arb(pair.old.n).sqrt() * (1 / (2 * c1.sqrt())).min(D / c1)
    return 3 * alpha * theta * theta / 2


def as_printed(case: Case) -> Iterator[Sides]:
    pair, error, bend, moved = terms(case | {"alpha": 1.0})
    yield Sides("the bound", error, printed_constant(operator_bound(case, pair.B)) * bend * moved)


def corrected(case: Case) -> Iterator[Sides]:
    pair, error, bend, moved = terms(case)
    D = operator_bound(case, pair.B)
    yield Sides(
        "the bound", error, corrected_constant(pair, D, pair.old.alpha) * bend * moved * moved
    )
    # So at λ = 1 our bound implies the printed one with the square restored.
    ours, printed = corrected_constant(pair, D, arb(1)), printed_constant(D)
    yield Sides("at λ = 1, our constant is at most the printed one", ours, printed, beneath=True)


COUNTEREXAMPLE = {
    "A": [[1, 1], [0, 1]], "column": [0, 1], "y": [4e6, 2e6], "alpha": 1.0, "mean": [0, 0], "j": 0,
    "width": 1e6,
}  # fmt: skip

_ASSUMPTIONS = (
    r"The penalty has $\zeta_{2-} \le \rho'' \le \zeta_{2+}$ and $\lvert\rho^{(3)}\rvert \le "
    r"\zeta_3$. $\lVert A\rVert, \lVert B\rVert \le D\sqrt{n}$, and $\lVert\bar{G}^{-1}A_{-j}^\top"
    r"\check{B}_j\rVert_\infty \le \Gamma\sqrt{n}$. Let $c_1 = \lambda\zeta_{2-}$, "
    r"$c_2 = D^2 + \lambda\zeta_{2+}$ and $m = \lvert\hat\alpha_j\rvert + \lvert\hat\beta_j\rvert$."
)

CLAIMS = [
    Claim(
        "theorem-8",
        section="3.3",
        assumptions=_ASSUMPTIONS,
        statement=r"The error of the update of $t$ is at most $c_2^{1.5}\zeta_3\Gamma D^3m / "
        r"(c_1^2\lambda\zeta_{2-}\sqrt{n})$.",
        method="We check it in interval arithmetic, with a ridge plus log-cosh penalty at "
        r"$\lambda = 1$.",
        note=r"The bound drops a square: its proof gives $(\lvert\hat\alpha_j\rvert + "
        r"\lvert\hat\beta_j\rvert)^2$. With the square restored, we found no violation.",
        expected="refuted",
        error_kind="slip",
        evidence=Bound(
            as_printed, SMOOTH_SWAPS, [COUNTEREXAMPLE], examples=100, climbs=0, least_informative=20
        ),
    ),
    Claim(
        "theorem-8-corrected",
        section="3.3",
        assumptions=r"The assumptions of Theorem 8, for the penalty $\lambda\sum\rho$, with "
        r"$\lVert A_j\rVert, \lVert B_j\rVert \le d\sqrt{n}$.",
        statement="The error of the update of $t$ is at most "
        r"$3\lambda\zeta_3\Gamma\theta^2m^2 / (2\sqrt{n})$, where "
        r"$\theta = d\min(1/(2\sqrt{c_1}), D/c_1)$.",
        method="We check it in interval arithmetic on generated pairs of designs, with a ridge "
        r"plus log-cosh penalty. We also check that, at $\lambda = 1$, this constant is at most "
        "the printed one.",
        note=r"At $\lambda = 1$ it implies the printed bound with $m^2$ in place of $m$.",
        evidence=Bound(corrected, SMOOTH_SWAPS, [COUNTEREXAMPLE], examples=300, climbs=0),
        must_fail=(
            fault(
                "Theorem 8's bound stays linear in the coefficients",
                (corrected, "moved * moved", "moved"),
            ),
        ),
    ),
]
