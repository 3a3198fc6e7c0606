"""Proposition 21: a bound on the number of active columns."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from theory_check.common.designs.strategies import Case
from theory_check.common.precision import Root
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import LONGEST_COLUMN, one_percent
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.lasso import ExactLasso, exact_lasso


def check(case: Case) -> Iterator[Sides]:
    fit = exact_lasso(case["A"], case["y"], case["alpha"])
    root = q.operator_norm(fit.X) * q.norm(fit.y) / (fit.X.nrows() * fit.alpha)
    instance = Instance(partial(symbols, fit))
    yield Sides("the bound", fmpq(len(fit.active())), root * root, instance=instance)


def symbols(fit: ExactLasso) -> dict[str, Any]:
    return {
        "chi": q.vector(fit.signs), "psi": q.vector(fit.subgradient),
        "d": fit.X * q.vector(fit.coef), "e": fit.y,
        "L": Root(q.squared_norm_limits(fit.X)[1]).times(1 / (fit.X.nrows() * fit.alpha)),
    }  # fmt: skip


PROOF = Proof(
    notation=r"Let $e = Y$ and $d = A\hat\alpha$, so that $R = e - d$, and let "
    r"$L = \lVert A\rVert/(n\lambda)$. The number of active columns is $\lVert\chi\rVert^2$.",
    vectors="chi psi d e",
    sizes="L",
    premises={
        "dot(d, e - d) >= 0": r"The left side is $n\lambda\lVert\hat\alpha\rVert_1$, by the KKT "
        "conditions.",
        "sq(psi) <= L**2 * sq(e - d)": r"$\psi = A^\top R/(n\lambda)$, by the KKT conditions.",
        "dot(chi, psi - chi) == 0": r"Each entry of $\chi$ is 0 or equals that of $\psi$.",
    },
    steps=(
        Step(lemmas.MONOTONE),
        Step(lemmas.OPERATOR_NORM, {"s": "psi", "r": "e - d"}),
        Step(lemmas.SHORTER, {"f": "chi", "s": "psi", "h": "L**2 * sq(e)"}),
    ),
    trusted=(
        r"The KKT conditions: $A^\top R = n\lambda\psi$, where $\psi$ is a subgradient of the "
        r"$\ell_1$ norm at $\hat\alpha$.",
        r"$\lVert A^\top x\rVert \le \lVert A\rVert\,\lVert x\rVert$ for every $x$.",
    ),
    certificates=CERTIFICATES,
)

# Two copies of one column, at the penalty where they enter: the bound is attained.
TWINS = {"A": [[1, 1]], "y": [1], "alpha": 1.0}

CLAIMS = [
    Claim(
        "proposition-21",
        section="C",
        assumptions="Any Lasso problem.",
        statement=r"$\lVert\chi\rVert_0 \le \lVert A\rVert^2\lVert Y\rVert^2/(n\lambda)^2$.",
        method="We check it in exact arithmetic on generated problems, and on problems that an "
        "optimiser has moved toward the worst case.",
        evidence=ProvedBound(
            PROOF, check, SWAPS, [TWINS], examples=100, climbs=4, least_informative=30
        ),
        must_fail=(
            one_percent("Proposition 21's bound", check, "root * root"),
            fault(
                "Proposition 21 has the longest column for the operator norm",
                (check, "q.operator_norm(fit.X)", LONGEST_COLUMN.format("fit.X")),
            ),
        ),
    )
]
