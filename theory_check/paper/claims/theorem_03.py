"""Theorem 3: the error of the plain Lasso update.

Assumes ‖μ‖²/n ≤ τ² with τ < 1. The printed soft-threshold has the wrong sign on its negative side.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from theory_check.common.designs.extremal import sign_flips
from theory_check.common.designs.strategies import Case
from theory_check.common.precision import Root
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import one_percent, smaller_sums
from theory_check.paper.claims._spaces import SMALL_SWAPS, SWAPS
from theory_check.paper.proofs import band, lemmas
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.reference.swap import ExactSwap, soft_threshold
from theory_check.tools.bounds.bound import Bound


def printed_threshold(x: Number, threshold: Number) -> Number:
    return x - threshold if x > threshold else -(x + threshold) if x < -threshold else fmpq(0)


def inequality(pair: ExactSwap, shrink: Any, g: Root) -> Sides:
    old, new, spread = pair.old, pair.new, g.value
    exact = q.dot(new.vector, old.off(new.vector)) / pair.n * new.coef
    shrunk = shrink(old.update(new.vector), pair.alpha)
    tau = pair.largest_rms(pair.mean).value
    D = pair.largest_rms(old.residualised, new.residualised).value
    on_new = (tau * tau + 2 * tau * spread + spread * spread) * abs(new.coef)
    on_old = (tau * tau + tau * (spread + D) + spread * D) * abs(old.coef)
    instance = Instance(partial(symbols, pair, g, exact, shrunk), divisor=pair.n)
    return Sides("the bound", abs(exact - shrunk), on_new + on_old, instance=instance)


def as_printed(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if q.dot(pair.mean, pair.mean) < pair.n:
        yield inequality(pair, printed_threshold, pair.maximal_spread(pair.new.residualised))


def corrected(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    for printed, g in pair.spreads(pair.new.residualised):
        sides = inequality(pair, soft_threshold, g)
        yield sides if printed else replace(sides, label="with Γ at the realised J", beneath=True)


def symbols(pair: ExactSwap, g: Root, exact: Number, shrunk: Number) -> dict[str, Any]:
    old, new, mean, sign = pair.old, pair.new, pair.mean, band.sign(exact - shrunk)
    vectors = band.in_band(
        pair, a1=old.residualised * old.coef, b1=new.residualised * new.coef,
        c1=new.residualised * sign, a2=mean * old.coef, b2=mean * new.coef, c2=mean * sign,
        u=old.onto(old.vector * old.coef), v=old.onto(new.vector * new.coef),
    )  # fmt: skip
    return vectors | {
        "g": g, "tau": pair.largest_rms(mean), "x": abs(old.coef), "y": abs(new.coef),
        "D": pair.largest_rms(old.residualised, new.residualised),
        "r": sign * exact, "p": sign * q.dot(new.vector, new.residual) / pair.n,
        "o": sign * shrunk, "q": sign * (old.update(new.vector) - shrunk),
    }  # fmt: skip


_ERROR, _SIZE = "dot(c1 + c2, u - v - d)", "(D + tau) * x + (g + tau) * y"

PROOF = Proof(
    notation=rf"{band.NOTATION} Let $x = \lvert\hat\alpha_j\rvert$, $y = \lvert\hat\beta_j\rvert$, "
    r"$D = \check{D}$, and let $s$ be the sign of the error. Each column is split into its two parts: "
    r"$a_1 = E\check{A}_j\hat\alpha_j$, $b_1 = E\check{B}_j\hat\beta_j$ and $c_1 = sE\check{B}_j$, "
    r"while $a_2$, $b_2$ and $c_2$ have $\mu$ in the column's place. Let $u = P_{\mathcal{A}}(a_1 + a_2)$ "
    r"and $v = P_{\mathcal{A}}(b_1 + b_2)$. The numbers $r$ and $o$ are $s$ times the two quantities "
    r"that the theorem compares, so the error is $r - o$. Finally $p = s\lambda\psi_j^\beta$, and $q$ "
    r"is $s$ times the amount that $S_\lambda$ takes off its argument.",
    vectors="a1 a2 b1 b2 c1 c2 d u v",
    sizes="D g tau x y",
    reals="o p q r",
    premises={
        **band.ball_premises("a1 + a2", "b1 + b2"),
        "sq(a1) <= (D * x)**2": "$E$ does not lengthen a vector.",
        "sq(a2) <= (tau * x)**2": "$E$ does not lengthen a vector.",
        "sq(b2) <= (tau * y)**2": "$E$ does not lengthen a vector.",
        "sq(c2) <= tau**2": "$E$ does not lengthen a vector.",
        "sq(c1) <= g**2": r"This is the assumption on $\Gamma$, at $\Delta = J$.",
        "sq(b1) <= (g * y)**2": r"This is the assumption on $\Gamma$, at $\Delta = J$.",
        "p >= q": r"They are subgradients of $\lambda\lvert\cdot\rvert$ at $r$ and at $o$, and "
        r"$r > o$ unless $s = 0$.",
        f"(r + p) - (o + q) == {_ERROR}": "Both sides are $s$ times the inner product of $B_j$ with "
        "the vector in the last trusted line.",
    },
    steps=(
        Step(lemmas.TRIANGLE, {"a": "a1", "b": "a2", "x": "D * x", "y": "tau * x"}),
        Step(lemmas.TRIANGLE, {"a": "b1", "b": "b2", "x": "g * y", "y": "tau * y"}),
        Step(lemmas.TRIANGLE, {"a": "c1", "b": "c2", "x": "g", "y": "tau"}),
        Step(
            lemmas.THREE_BALLS,
            {"a": "a1 + a2", "b": "b1 + b2", "x": "(D + tau) * x", "y": "(g + tau) * y"},
        ),
        Step(lemmas.CAUCHY_SCHWARZ, {"c": "c1 + c2", "w": "u - v - d", "g": "g + tau", "r": _SIZE}),
        Step(lemmas.SOFT_THRESHOLD, {"e": _ERROR, "h": f"(g + tau) * ({_SIZE})"}),
    ),
    trusted=(
        *band.TRUSTED,
        band.error_in_band(
            r"A_j\hat\alpha_j - B_j\hat\beta_j",
            r"S - R + (I - P_{\mathcal{A}})(B_j\hat\beta_j - A_j\hat\alpha_j)",
        ),
    ),
    certificates=CERTIFICATES,
)

COUNTEREXAMPLE = {
    "A": [[1, 0], [0, 1]], "column": [2, 0], "y": [-3, 2], "alpha": 0.5, "mean": [0.25, 0], "j": 0,
}  # fmt: skip

_ASSUMPTIONS = (
    r"$\varepsilon$ and $\Gamma$ are as in Theorem 1. $\lVert\check{A}_j\rVert, \lVert\check{B}_j"
    r"\rVert \le \check{D}\sqrt{n}$, and $\lVert\mu\rVert^2/n \le \tau^2$"
)

CLAIMS = [
    Claim(
        "theorem-3",
        section="3.1",
        assumptions=_ASSUMPTIONS + r" with $\tau < 1$.",
        statement=r"Let $g = \Gamma\sqrt\varepsilon$. Then $B_j^\top(I - P_{\mathcal{A}})B_j"
        r"\hat\beta_j/n$ differs from $S_\lambda(B_j^\top(R + (I - P_{\mathcal{A}})A_j\hat\alpha_j)"
        r"/n)$ by at most $(\tau + g)^2\lvert\hat\beta_j\rvert + (\tau + g)(\tau + \check{D})"
        r"\lvert\hat\alpha_j\rvert$, where $S_\lambda(x) = -(x + \lambda)$ for $x < -\lambda$.",
        method=r"We check it in exact arithmetic, with $\Gamma$ computed as the maximum over all "
        r"sets $\Delta$.",
        note="The formula for the soft threshold has the wrong sign for negative arguments. The same "
        "sentence names the function that is meant.",
        expected="refuted",
        error_kind="typo",
        evidence=Bound(
            as_printed, SMALL_SWAPS, [COUNTEREXAMPLE], examples=200, climbs=0, least_informative=20
        ),
    ),
    Claim(
        "theorem-3-corrected",
        section="3.1",
        assumptions=_ASSUMPTIONS + r", for any $\tau$.",
        statement=r"The bound of Theorem 3 holds with $S_\lambda(x) = x + \lambda$ for "
        r"$x < -\lambda$.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        "an optimiser has moved toward the worst case. We also check a stronger version, in which "
        r"$\Delta$ is the set of signs that actually changed.",
        evidence=ProvedBound(
            PROOF, corrected, SWAPS, sign_flips(), examples=200, climbs=4, least_informative=60
        ),
        must_fail=(
            one_percent("Theorem 3's bound", inequality, "on_new + on_old"),
            *smaller_sums("Theorem 3", inequality, "on_new", "on_old"),
            fault(
                "Theorem 3's cross term is halved", (inequality, "2 * tau * spread", "tau * spread")
            ),
            fault(
                "Theorem 3's bound forgets τ",
                (inequality, "pair.largest_rms(pair.mean).value", "0"),
            ),
        ),
    ),
]
