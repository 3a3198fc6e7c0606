"""Lemma 29: a ↦ A(AᵀA + diag a)⁻¹Aᵀ extends continuously to entries 0 and +∞.

The map is rational in a, so along a path with powers of t for entries, its distance from the true
limit is O(t). The powers differ by coordinate: a limit that depended on the path would show.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from theory_check.common.designs.matrices import integer_matrices, sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.tools.bounds.bound import Bound

_STEP = fmpq(1, 2**40)


@st.composite
def paths(draw: st.DrawFn) -> Case:
    """Generate paths whose entry k is t^power[k], so that it tends to 0, stays 1, or tends to +∞."""
    n, p = draw(sizes(4)), draw(sizes(5))
    powers = [draw(st.sampled_from([1, 0, -1, 2, -2, 3, 5])) for _ in range(p)]
    return {"A": draw(integer_matrices(n, p)), "powers": np.array(powers, float)}


def check(case: Case) -> Iterator[Sides]:
    A, eye, powers = q.matrix(case["A"]), q.identity(len(case["A"])), list(map(int, case["powers"]))
    limit = q.smoothed(A, [None if k < 0 else int(k == 0) for k in powers], eye)

    def distance(t: Number) -> Number:
        return max(map(abs, (q.smoothed(A, [t**k for k in powers], eye) - limit).entries()))

    # Going from t to t² should gain a factor t; half of those digits are asked for.
    yield Sides("the distance shrinks", distance(_STEP**2), distance(_STEP) / 2**20)


CLAIMS = [
    Claim(
        "lemma-29",
        section="F",
        assumptions=r"Any matrix $A$.",
        statement=r"$a \mapsto A(A^\top A + \mathrm{diag}\,a)^{-1}A^\top$ has a continuous extension "
        r"to $[0, +\infty]$ in every entry.",
        method="We compute the exact distance to the limit, along paths whose entries approach it "
        "at different speeds.",
        evidence=Bound(check, paths(), examples=200, climbs=0),
        must_fail=(
            fault("Lemma 29's limit drops the unpenalised columns too", (check, "k < 0", "k != 0")),
        ),
    )
]
