"""Proposition 21: a bound on the number of active columns."""

from collections.abc import Iterator

from flint import fmpq

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso


def check(case: Case) -> Iterator[Sides]:
    fit = exact_lasso(case["A"], case["y"], case["alpha"])
    root = q.operator_norm(fit.X) * q.norm(fit.y) / (fit.X.nrows() * fit.alpha)
    yield Sides("the bound", fmpq(len(fit.active())), root * root)


CLAIMS = [
    Claim(
        "proposition-21",
        section="C",
        assumptions="Any Lasso problem.",
        statement=r"$\lVert\chi\rVert_0 \le \lVert A\rVert^2\lVert Y\rVert^2/(n\lambda)^2$.",
        method="Exact arithmetic on generated problems.",
        expected="holds",
        evidence=(Search(swaps, check, least_informative=30),),
        faults=(
            fault(
                "Proposition 21 divides by n once too often",
                (check, "root * root", "root * root / len(case['y'])"),
            ),
        ),
    )
]
