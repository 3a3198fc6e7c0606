"""Corollary 19: the expected number of sign changes.

It is the mean of the count below, with Lemma 18 bounding the columns near the edge. The expectation
itself is computed on a design where it has a closed form.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq
from scipy.stats import norm

import estimators as est
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import subgradient_bound
from theory_check.paper.claims._crowded import PENALTY, SIGMA, Crowded
from theory_check.paper.claims._spaces import SWAPS
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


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


def printed_bound(design: Crowded) -> float:
    """The printed bound at the best ε. With k = p, Ω₁ is everything, so δ₀ is a normal tail."""
    gamma = np.sqrt(design.longest / (2 * (np.log(3) - 1))) / SIGMA
    delta = norm.cdf(-gamma / (SIGMA * np.sqrt(design.longest)))
    epsilon = np.geomspace(1e-9, 0.49, 2000)
    edge = 2 * design.p * (12 * epsilon * PENALTY * gamma / design.kappa + 6 * delta)
    # ‖A‖² = n.
    moved = 4 * design.movement() / (PENALTY * epsilon) ** 2
    return float(np.min(4 + edge + moved))


def expectation(_: Run) -> Iterator[Sides]:
    for design in (Crowded(10**5, 1e-3), Crowded(10**7, 1e-4), Crowded(10**9, 1e-6)):
        count, bound = design.expected_changes(), printed_bound(design)
        label = f"the expectation, p = {design.p:,}"
        yield Sides(label, count, bound, informative=count > 4 and bound < design.p)
    for design in (Crowded(300, 0.1), Crowded(300, 1.5)):
        A, B, y = design.instance()
        old, new = est.lasso(A, y, PENALTY), est.lasso(B, y, PENALTY)
        gap = abs(np.count_nonzero(old.signs != new.signs) - design.expected_changes())
        # Evenly spaced quantiles count the scores that cross an edge to within one, at each edge.
        yield Sides("the formula counts the Lasso's sign changes", gap, 2.0, True, beneath=True)
        gap = abs(new.coef[0] - old.coef[0])
        yield Sides("the Lasso's first coefficient is in its range", gap, design.play, beneath=True)


CLAIMS = [
    Claim(
        "corollary-19",
        section="B",
        assumptions="The assumptions of Lemma 18 hold for every column of $A$ and of $B$, and "
        r"$\epsilon < 1/2$.",
        statement=r"The expected number of sign changes is at most 4, plus $2p$ times the bound of "
        r"Lemma 18, plus $4\lVert A\rVert^2\,\mathbb{E}\lVert A_j\hat\alpha_j - B_j\hat\beta_j"
        r"\rVert^2/(n\lambda\epsilon)^2$.",
        outside="We check a stricter form, which holds for each $Y$ and not just on average. It "
        r"counts the subgradients within $\epsilon$ of $\pm 1$, where the corollary has a bound on "
        "that count. With Lemma 18, it implies the corollary. The ratio that we report is for "
        "this stricter form.",
        method="We use exact arithmetic on generated pairs of designs, and on one in which many "
        "columns are about to enter the fit. We also compute the expectation itself in closed "
        "form, on an orthogonal design where the printed bound is below $p$, and compare that "
        "formula with the Lasso.",
        note="On that design the printed bound is 850 or more times the expectation.",
        evidence=[
            Bound(check, SWAPS, [CROWDED_EDGE], examples=300, climbs=0),
            Experiment(expectation, monte_carlo=False),
        ],
        must_fail=(
            fault("Corollary 19 forgets the columns near the edge", (check, "4 + near + ", "4 + ")),
            fault(
                "Corollary 19's expectation lacks its last term", (printed_bound, " + moved", "")
            ),
        ),
    )
]
