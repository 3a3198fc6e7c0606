"""Proposition 25: a tail bound for the longest of several projections of a sub-Gaussian vector.

The subspaces are orthogonal, which makes the union bound nearly tight and the chance exact. σ = 1,
so the assumption allows variance 2.

The printed bound is below 1 only for r > 4√d. There no law comes within a factor of e⁴/2 ≈ 27 of
it, so the sharper bounds beneath are what a nearly true statement would break.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import comb

import numpy as np
from flint import arb, fmpq
from hypothesis import strategies as st

from theory_check.common.designs.matrices import sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.tools.bounds.bound import Bound


@st.composite
def settings(draw: st.DrawFn) -> Case:
    return {
        "d": draw(sizes(40)),
        "count": 2 ** draw(st.integers(0, 20)),
        "margin": draw(st.integers(1, 400)) / 20,
        "block": draw(sizes(300)),
    }


def gaussian_tail(d: int, r: Number) -> Number:
    return arb(r * r / 4).gamma_upper(fmpq(d, 2), regularized=1)


def signs_tail(block: int, r: Number) -> Number:
    """The tail of the projection of ±√2 entries on a block's ones: √(2/block) times their sum."""
    ways = sum(
        comb(block, k) for k in range(block + 1) if 2 * (2 * k - block) ** 2 >= r * r * block
    )
    return fmpq(ways, 2**block)


def lopsided_tail(r: Number) -> Number:
    """A two-point law that takes the value r about as often as the assumption can allow.

    With chance π it has the variance proxy r²(1 − 2π)/(2(1 − π)² ln((1 − π)/π)), at most 2 here
    (Kearns and Saul).
    """
    return 1 / (1 + arb(r * r / 4).exp())


def three_point_tail(r: Number) -> Number:
    """The law on 0 and ±r that all but attains the bound 2q, for q = exp(−r²/4) and r ≥ 4.

    Taking ±r with chance 2q(1 − 2q) keeps its generating function below exp(u²).
    """
    both = 2 * arb(-r * r / 4).exp()
    return both * (1 - both)


def check(case: Case) -> Iterator[Sides]:
    count = case["count"]
    laws: dict[str, tuple[int, Callable[[Number], Number]]] = {
        "Gaussian": (case["d"], partial(gaussian_tail, case["d"])),
        "Rademacher": (1, partial(signs_tail, case["block"])),
        "two-point": (1, lopsided_tail),
        "three-point": (1, three_point_tail),
    }
    for name, (d, tail) in laws.items():
        allowance = 2 * d + arb(count).log()
        # Smaller r give a bound above 1.
        r = q.number(2 * (float(allowance) + case["margin"]) / np.sqrt(d))
        chance = -(count * arb(-tail(r)).log1p()).expm1()
        yield Sides(name, chance, (allowance - arb(d).sqrt() * r / 2).exp())
        # Chernoff's bound for a Gaussian, which every sub-Gaussian vector meets.
        ratio = arb(r * r / (2 * d))
        if ratio > 1:
            sharp = count * (d * (1 + ratio.log() - ratio) / 2).exp()
            yield Sides(f"{name}, against Chernoff's bound", chance, sharp, beneath=True)
        # A line has two directions, and Markov's inequality serves for each.
        if d == 1:
            sharpest = 2 * count * arb(-r * r / 4).exp()
            yield Sides(
                f"{name}, against the sharp bound for lines", chance, sharpest, beneath=True
            )


TIGHTEST = {"d": 1, "count": 1, "margin": 0.001, "block": 9}

CLAIMS = [
    Claim(
        "proposition-25",
        section="C",
        assumptions=r"$\mathbb{E}e^{\langle u, X/\sigma\rangle} \le e^{\lVert u\rVert^2}$ for every "
        r"$u$, and $\mathcal{L}$ is a finite set of subspaces of dimension $d$.",
        statement=r"The chance that $\max_L\lVert P_LX\rVert \ge r\sigma$ is at most "
        r"$\lvert\mathcal{L}\rvert\exp(-r\sqrt{d}/2 + 2d + a_d)$, where $a_d \to 0$.",
        outside="The paper does not specify $a_d$, so we set it to 0.",
        method="We compute exact tail probabilities in interval arithmetic, for Gaussian and "
        "Rademacher vectors, and for two- and three-point distributions with nearly the heaviest "
        "tails allowed. We also check two stronger bounds: Chernoff's, and for $d = 1$ the bound "
        r"$2\lvert\mathcal{L}\rvert e^{-r^2/4}$, which the three-point distribution attains as $r$ "
        "grows.",
        note="With $a_d = 0$, wherever the bound is below 1 it is at least 27 times the chance, "
        "for every distribution. The three-point distribution comes within a factor of 29.",
        evidence=Bound(check, settings(), [TIGHTEST], examples=200, climbs=0),
        must_fail=(
            fault(
                "Proposition 25 forgets the number of subspaces", (check, " + arb(count).log()", "")
            ),
            fault(
                "the sharp form of Proposition 25 is 0.1% too small",
                (check, "2 * count *", "1.998 * count *"),
            ),
            fault(
                "Chernoff's bound in Proposition 25 has a variance 1% too small",
                (check, "r * r / (2 * d)", "r * r / (2 * d) * 100 / 99"),
            ),
        ),
    )
]
