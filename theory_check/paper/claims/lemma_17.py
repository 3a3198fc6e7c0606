"""Lemma 17: if −P ⪯ M ⪯ P for a projection P, then M² ⪯ P."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.matrices import integer_matrices, sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.paper.claims._sides import ordered
from theory_check.reference import rational as q


@st.composite
def candidates(draw: st.DrawFn) -> Case:
    n = draw(sizes(5))
    return {
        "span": draw(integer_matrices(n, draw(sizes(n)))),
        "square": draw(integer_matrices(n, n)),
        "fill": draw(st.sampled_from([0.999999, 0.5, 0.9, 1.0, 1.1])),
        "leak": draw(st.sampled_from([0.0, 0.0, 0.0, 1e-6, 0.1])),
    }


def check(case: Case) -> Iterator[Sides]:
    """M nearly fills the sandwich. One that leaks out of P's range must fail the assumption."""
    span, symmetric = q.matrix(case["span"]), q.matrix(case["square"] + case["square"].T)
    P = q.projected(span, range(span.ncols()), q.identity(span.nrows()))
    inside = P * symmetric * P
    size = np.linalg.norm(q.floats(inside), 2) or 1.0
    M = inside * q.number(case["fill"] / size) + symmetric * q.number(case["leak"])
    if q.negative_direction(P - M) is None and q.negative_direction(P + M) is None:
        yield ordered("the order", M * M, P)


CLAIMS = [
    Claim(
        "lemma-17",
        section="A",
        assumptions=r"$P$ is a projection, and $M$ is symmetric with $-P \preceq M \preceq P$.",
        statement=r"$M^2 \preceq P$.",
        method="Assumption and conclusion both decided by exact elimination, on generated matrices.",
        expected="holds",
        evidence=(Search(candidates, check, cases=300),),
        faults=(
            fault(
                "Lemma 17 assumes only the upper bound",
                (check, " and q.negative_direction(P + M) is None", ""),
            ),
        ),
    )
]
