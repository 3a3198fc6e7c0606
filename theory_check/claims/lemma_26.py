"""Lemma 26: the Γ of Theorem 1 is polylogarithmic.

It allows any ε_n ≤ 1/(e²δ). For δ ≤ e⁻² that includes ε_n = 1, where ln(1/ε) and the bound are 0
whatever c is. The left side is then positive for every n; the errata give the argument.
"""

from collections.abc import Iterator

import numpy as np
from flint import arb

from theory_check.claims._sides import at_most_power
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Experiment, Search, Sides
from theory_check.engine.run import Run
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap
from theory_check.studies import geometry


def as_printed(case: Case) -> Iterator[Sides]:
    (n, p), epsilon = case["A"].shape, arb(case["epsilon"])
    if epsilon * arb(2).exp() * n <= p:
        pair = ExactSwap.of(case["A"], case["column"], case["y"], case["alpha"], np.zeros(n), 0)
        band = pair.band(pair.rest[: int(n * case["epsilon"])], pair.new.residualised)
        bound = 10 * (case["c"] * epsilon * n * arb(n).log()).sqrt() * (1 / epsilon).log()
        yield Sides("the bound at ε = 1", q.norm(band), bound)


def corrected(run: Run) -> Iterator[Sides]:
    for ensemble in geometry.SERIES:
        yield at_most_power("band", geometry.curve(run, ensemble, "band"), 0.0, 0.1)


# A Rademacher design with δ = 1/8.
COUNTEREXAMPLE = {
    "A": [[1] * 16, [1, -1] * 8], "column": [1, -1], "y": [1, 2], "alpha": 4.0, "epsilon": 1.0,
    "c": 1e6,
}  # fmt: skip

CLAIMS = [
    Claim(
        "lemma-26",
        "For any ε ≤ 1/(e²δ) with ln(1/ε) = O(ln n), with high probability "
        "max_Δ ‖(P_{𝒜∪Δ} − P_{𝒜∖Δ})B̌ⱼ‖ ≤ 10√(cεn ln n) ln(1/ε).",
        "Exact arithmetic at the edge of the assumptions, ε = 1 with δ = 1/8. The instance is one "
        "of a family with a member for every n.",
        "refuted",
        (Search(None, as_printed, least_informative=1, stored=(COUNTEREXAMPLE,)),),
        note="A slip in the assumptions, with no effect on the paper, which uses only ε → 0.",
    ),
    Claim(
        "lemma-26-corrected",
        "The same, for ε ≤ min(1/2, 1/(e²δ)).",
        "At ε = 1/√n, the left side for a greedily chosen Δ, over √(εn ln n) ln(1/ε), does not "
        "grow with n.",
        "consistent",
        (Experiment(corrected, least_informative=3),),
        note="c is unspecified, so only the order is tested.",
    ),
]
