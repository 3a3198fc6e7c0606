"""Lemmas 23 and 24: a sub-Gaussian variable stays so given U, outside a small set, up to a logarithm.

Both are tried on finite laws in which the rare values of U are the ones with a large X.
"""

from collections.abc import Iterator

import numpy as np
from flint import arb, fmpq
from hypothesis import strategies as st

from theory_check.arrays import Floats
from theory_check.designs.matrices import integer_matrices, sizes
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.rational import Number


@st.composite
def finite_laws(draw: st.DrawFn) -> Case:
    """P[U = u] ∝ 2^(−rarity[u]); given u, X is equally likely to be each entry of row u."""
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
        """Within a millionth of the least K with E exp(X²/K) ≤ e, and certain to be one."""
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


def conditioning(case: Case) -> Iterator[Sides]:
    law = FiniteLaw(case["rarity"], q.matrix(case["values"]).tolist())
    epsilon, K = q.number(case["epsilon"]), law.least_K()
    wider, varied = K * (1 - arb(epsilon).log()), bool(case["values"].any())
    yield Sides("given U, as meant", law.worst_kept(4 * wider, epsilon), 1.0, varied)
    yield Sides("given U, without the 4", law.worst_kept(wider, epsilon), 1.0, varied)
    yield Sides("not given U, as printed", law.overall(4 * wider).log(), 1.0, varied)


def resample(case: Case) -> Iterator[Sides]:
    """U is one row of A₋ⱼ. The union over n rows costs a factor n, so each may lose n^(−11)."""
    rows = [[x - sum(row) / len(row) for x in row] for row in q.matrix(case["values"]).tolist()]
    law, n = FiniteLaw(case["rarity"], rows), case["n"]
    wider = 4 * law.least_K() * (1 + 11 * arb(n).log())
    varied = any(x != 0 for row in rows for x in row)
    yield Sides("the proof's bound on B̌", law.worst_kept(wider, fmpq(1, n**11)), 1.0, varied)


CLAIMS = [
    Claim(
        "lemma-23",
        "If E exp(X²/K) ≤ e, then outside a set of U of chance ε, E[exp(X²/(4K ln(e/ε))) | U] ≤ e.",
        "Ball arithmetic on finite laws.",
        "holds",
        (Search(finite_laws, conditioning, cases=150),),
        note="The conclusion is printed without the conditioning; both forms hold, and by Jensen's "
        "inequality the 4 is not needed.",
    ),
    Claim(
        "lemma-24",
        "Outside a set of A₋ⱼ of chance n^(−10), B̌ⱼ is O(ln n)-sub-Gaussian given A₋ⱼ.",
        "The explicit inequality in the proof, in ball arithmetic on finite laws, for n to 2,000.",
        "holds",
        (Search(finite_laws, resample, cases=150),),
        note="The constant is unspecified; the proof's 4K ln(en¹¹) is what is tested.",
    ),
]
