"""Lemma 17: if −P ⪯ M ⪯ P for a projection P, then M² ⪯ P."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.matrices import integer_matrices, sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._sides import ordered
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix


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
    """Check M² ⪯ P for an M near ±P. An M that leaks out of P's range must fail the assumption."""
    span, symmetric = q.matrix(case["span"]), q.matrix(case["square"] + case["square"].T)
    P = q.projected(span, range(span.ncols()), q.identity(span.nrows()))
    inside = P * symmetric * P
    size = np.linalg.norm(q.floats(inside), 2) or 1.0
    M = inside * q.number(case["fill"] / size) + symmetric * q.number(case["leak"])
    if q.negative_direction(P - M) is None and q.negative_direction(P + M) is None:
        yield ordered("the order", M * M, P, partial(symbols, M, P))


def symbols(M: Matrix, P: Matrix, x: Matrix) -> dict[str, Matrix]:
    return {"x": x, "y": M * x, "z": M * M * x, "p": P * x, "q": P * M * x}


PROOF = Proof(
    notation="Take any vector $x$. Let $y = Mx$, $z = My$, $p = Px$ and $q = Py$.",
    vectors="x y z p q",
    premises={
        "dot(x + y, y + z) <= sq(p + q)": r"This is $M \preceq P$, at $x + y$.",
        "-dot(x - y, y - z) <= sq(p - q)": r"This is $-P \preceq M$, at $x - y$.",
        "dot(x, z) == sq(y)": "$M$ is symmetric.",
        "dot(q, y - q) == 0": "This is a vector and its projection.",
    },
    steps=(Step(lemmas.SQUARE_OF_A_CONTRACTION),),
    trusted=(r"A projection has $x^\top Px = \lVert Px\rVert^2$ for every $x$.",),
    certificates=CERTIFICATES,
)


CLAIMS = [
    Claim(
        "lemma-17",
        section="A",
        assumptions=r"$P$ is a projection, and $M$ is symmetric with $-P \preceq M \preceq P$.",
        statement=r"$M^2 \preceq P$.",
        method="We decide both the assumption and the conclusion exactly, by elimination in "
        "rational numbers, on generated matrices.",
        evidence=ProvedBound(PROOF, check, candidates(), examples=150, climbs=0),
        must_fail=(
            fault("Lemma 17's bound is 1% too small", (check, "M * M, P,", "M * M, P * 99 / 100,")),
            fault(
                "Lemma 17 assumes only the upper bound",
                (check, " and q.negative_direction(P + M) is None", ""),
            ),
        ),
    )
]
