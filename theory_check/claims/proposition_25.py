"""Proposition 25: a tail bound for the longest of several projections of a sub-Gaussian vector.

The subspaces are orthogonal, which makes the union bound nearly tight and the chance exact. σ = 1,
so the assumption allows variance 2. The unspecified a_d is set to 0.
"""

from collections.abc import Iterator
from math import comb
from typing import Any

import numpy as np
from flint import arb, fmpq
from hypothesis import strategies as st

from theory_check.designs.matrices import sizes
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.rational import Number


@st.composite
def settings(draw: st.DrawFn) -> Case:
    return {
        "d": draw(sizes(40)),
        "count": 2 ** draw(st.integers(0, 20)),
        "margin": draw(st.integers(1, 400)) / 20,
        "block": draw(sizes(300)),
    }


def check(case: Case) -> Iterator[Sides]:
    d, count, block = case["d"], case["count"], case["block"]

    def sides(label: str, dimension: int, tail: Any) -> Sides:
        # Smaller r give a bound above 1.
        r = q.number(2 * (2 * dimension + np.log(count) + case["margin"]) / np.sqrt(dimension))
        bound = count * (2 * dimension - arb(dimension).sqrt() * r / 2).exp()
        chance = -(count * arb(-tail(r)).log1p()).expm1()
        return Sides(label, chance, bound, float(chance) > 0)

    yield sides("Gaussian", d, lambda r: arb(r * r / 4).gamma_upper(fmpq(d, 2), regularized=1))

    def signs_tail(r: Number) -> Number:
        """The projection of ±√2 entries on the ones of a block is √(2/block) times their sum."""
        ways = sum(
            comb(block, k) for k in range(block + 1) if 2 * (2 * k - block) ** 2 >= r * r * block
        )
        return fmpq(ways, 2**block)

    yield sides("Rademacher", 1, signs_tail)


CLAIMS = [
    Claim(
        "proposition-25",
        "P[max_L ‖P_L X‖ ≥ rσ] ≤ exp(−r√d/2 + 2d + a_d + ln|ℒ|) over subspaces of dimension d.",
        "Exact tail probabilities of Gaussian and Rademacher vectors, in ball arithmetic, with "
        "a_d = 0.",
        "holds",
        (Search(settings, check),),
    )
]
