"""Finite laws of (X, U) for Lemmas 23 and 24, in which the rare values of U go with a large X."""

import numpy as np
from flint import arb, fmpq
from hypothesis import strategies as st

from theory_check.common.arrays import Floats
from theory_check.common.designs.matrices import integer_matrices, sizes
from theory_check.common.designs.strategies import Case
from theory_check.reference.rational import Number


@st.composite
def finite_laws(draw: st.DrawFn) -> Case:
    """Generate a law with P[U = u] ∝ 2^(−rarity[u]), and with X given u uniform on row u."""
    count = draw(sizes(6))
    rarity = np.array([0] + [draw(st.integers(0, 120)) for _ in range(count)], float)
    values = draw(integer_matrices(count + 1, 3)) * np.sqrt(1 + rarity)[:, None]
    epsilon = 2.0 ** -draw(st.integers(1, 120))
    return {"rarity": rarity, "values": values, "epsilon": epsilon, "n": draw(st.integers(2, 2000))}


class FiniteLaw:
    def __init__(self, rarity: Floats, rows: list[list[Number]]) -> None:
        weights = [fmpq(1, 2 ** int(r)) for r in rarity]
        self.chances, self.rows = [weight / sum(weights) for weight in weights], rows

    def given_each(self, K: Number) -> list[Number]:
        """E[exp(X²/K) | U = u]."""
        return [sum((arb(x * x) / K).exp() for x in row) / len(row) for row in self.rows]

    def overall(self, K: Number) -> Number:
        return sum(c * m for c, m in zip(self.chances, self.given_each(K), strict=True))

    def least_K(self) -> Number:
        """A K with E exp(X²/K) ≤ e for certain, within a millionth of the least one."""
        low, high = 0.0, float(max(x * x for row in self.rows for x in row)) * 1.01 or 1.0
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if self.overall(arb(middle)) < arb(1).exp() else (middle, high)
            )
        return arb(high)

    def worst_kept(self, K: Number, epsilon: Number) -> Number:
        """The largest log E[exp(X²/K) | U], once the worst values of U are cut, up to chance ε."""
        cut = fmpq(0)
        for moment, chance in sorted(
            zip(self.given_each(K), self.chances, strict=True), key=lambda pair: -pair[0].mid()
        ):
            cut += chance
            if cut > epsilon:
                return moment.log()
        raise ArithmeticError("ε must be below 1.")
