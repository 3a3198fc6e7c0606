"""Lemma 32: how far the smoothers of a smooth penalty move. The right sides lack a factor λ²."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb_mat

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._spaces import SMOOTH_SWAPS
from theory_check.reference import rational as q
from theory_check.reference import smooth
from theory_check.tools.bounds.bound import Bound


def inequalities(mended: bool, case: Case) -> Iterator[Sides]:
    pair = smooth.BallSwap(**case)
    old, new = pair.old, pair.new
    A, n, alpha = old.others, old.n, old.alpha
    ends = [(old.coefs[k, 0], new.coefs[k, 0]) for k in old.rest]
    # Where the two ends cannot be told apart, the secant is a curvature somewhere between them.
    secants = [
        (old.derivative(a) - old.derivative(b)) / (a - b)
        if abs(a - b) > 1e20 * (a - b).rad()
        else old.curvature(a.union(b))
        for a, b in ends
    ]
    secant_smoother = A * old.hessian(A, secants).inv() * A.transpose() / n
    pulled = q.diagonal([a - b for a, b in ends], arb_mat) * old.inverse_hessian * A.transpose()
    size = q.operator_norm(q.matrix(np.delete(case["A"], case["j"], axis=1)))
    c1, c2 = alpha * smooth.LEAST_CURVATURE, size * size / n + alpha * smooth.MOST_CURVATURE
    zeta = smooth.third_derivative_bound(case["width"])
    constants = {"": c2**3 / c1**4}
    if mended:
        constants = {"": alpha**2 * c2**3 / c1**4, ", sharper form": alpha**2 / (4 * c1)}
    for which, other, share in (("first", secant_smoother, 4), ("second", new.smoother, 1)):
        gap = old.smoother - other
        x = arb_mat(
            q.tightest_direction(q.floats(gap * gap), q.floats(pulled.transpose() * pulled))
        )
        for how, constant in constants.items():
            bound = constant * zeta * zeta / (share * n) * q.dot(pulled * x, pulled * x)
            yield Sides(
                f"{which} inequality{how}",
                q.dot(gap * x, gap * x),
                bound,
                detail="in ball arithmetic, so not rounding",
                beneath=bool(how),
            )


COUNTEREXAMPLE = {
    "A": [[10, 10], [0, 10]], "column": [0, 10], "y": [40, 20], "alpha": 100.0, "mean": [0, 0],
    "j": 0, "width": 1.0,
}  # fmt: skip

_ASSUMPTIONS = (
    r"A smooth penalty as in Theorem 8, with $c_1 = \lambda\zeta_{2-}$ and "
    r"$c_2 = \lVert A_{-j}\rVert^2/n + \lambda\zeta_{2+}$."
)

CLAIMS = [
    Claim(
        "lemma-32",
        section="G",
        assumptions=_ASSUMPTIONS,
        statement=r"$(P_{\mathcal{A}} - H)^2$ and $(P_{\mathcal{A}} - P_{\mathcal{B}})^2$ are at "
        r"most $c_2^3\zeta_3^2/(c_1^4n)$ times $A_{-j}\bar{G}^{-1}\mathrm{diag}(\hat\alpha - "
        r"\hat\beta)^2\bar{G}^{-1}A_{-j}^\top$, the first with a factor $1/4$.",
        method="We compare the two sides in interval arithmetic, along the direction in which "
        "they are closest.",
        note=r"The statement drops a factor $\lambda^2$ that its proof carries. For "
        r"$\lambda \le 1$, the printed form follows from the corrected one.",
        expected="refuted",
        error_kind="slip",
        evidence=Bound(
            partial(inequalities, False),
            SMOOTH_SWAPS,
            [COUNTEREXAMPLE],
            examples=100,
            climbs=0,
            least_informative=10,
        ),
    ),
    Claim(
        "lemma-32-corrected",
        section="G",
        assumptions=_ASSUMPTIONS,
        statement=r"The bounds of Lemma 32 hold with a factor $\lambda^2$ on the right. That "
        r"implies the printed form for $\lambda \le 1$.",
        method="We compare the two sides in interval arithmetic on generated pairs of designs, "
        "along the direction in which they are closest. We also check a stronger version, with "
        r"$\lambda^2/(4c_1)$ in place of the whole factor $\lambda^2c_2^3/c_1^4$.",
        evidence=Bound(
            partial(inequalities, True),
            SMOOTH_SWAPS,
            [COUNTEREXAMPLE],
            examples=200,
            climbs=0,
            least_informative=30,
        ),
        must_fail=(
            fault("Lemma 32 has √λ for λ²", (inequalities, "alpha**2 * c2", "alpha.sqrt() * c2")),
        ),
    ),
]
