"""Corollary 19: the expected number of sign changes.

It is the mean of the count below, with Lemma 18 bounding the columns near the edge.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.paper.claims import subgradient_bound
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    changed = pair.changed - {pair.j}
    shift, bound = subgradient_bound.change(pair), subgradient_bound.bound(pair)
    gaps = [1 - abs(side.fit.subgradient[k]) for side in (pair.old, pair.new) for k in pair.rest]
    for epsilon in (fmpq(1, 16), fmpq(1, 4), fmpq(31, 64)):
        near = sum(0 < gap <= epsilon for gap in gaps)
        printed = 4 + near + 4 * bound * bound / epsilon**2
        yield Sides("the bound", fmpq(len(pair.changed)), printed, bool(changed))
        sharp = near + shift * shift / epsilon**2
        yield Sides("the count inside the proof", fmpq(len(changed)), sharp, beneath=True)


# Eleven columns wait just short of the edge, and a tiny swap lets them all in.
CROWDED_EDGE = {
    "A": np.column_stack([np.full(11, 0.092), np.eye(11)]), "column": np.zeros(11),
    "y": np.full(11, 1.01), "alpha": 1 / 11, "mean": np.zeros(11), "j": 0,
}  # fmt: skip

CLAIMS = [
    Claim(
        "corollary-19",
        section="B",
        assumptions=r"Those of Lemma 18, for every column of $A$ and of $B$, and $\epsilon < 1/2$.",
        statement=r"The expected number of sign changes is at most 4, plus $2p$ times the bound of "
        r"Lemma 18, plus $4\lVert A\rVert^2\,\mathbb{E}\lVert A_j\hat\alpha_j - B_j\hat\beta_j"
        r"\rVert^2/(n\lambda\epsilon)^2$.",
        outside=r"Each instance is checked, for any $Y$, with the number of subgradients within "
        r"$\epsilon$ of the edge in place of its bound. With Lemma 18, that implies the corollary. "
        "The ratio is of this stricter form.",
        method="Exact arithmetic on generated swaps, and on one with many columns at the edge.",
        expected="holds",
        evidence=(Search(swaps, check, cases=300, stored=(CROWDED_EDGE,)),),
        faults=(
            fault("Corollary 19 forgets the columns near the edge", (check, "4 + near + ", "4 + ")),
        ),
    )
]
