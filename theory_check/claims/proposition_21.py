"""Proposition 21: a bound on the number of active columns."""

from collections.abc import Iterator

from flint import fmpq

from theory_check.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso


def check(case: Case) -> Iterator[Sides]:
    fit = exact_lasso(case["A"], case["y"], case["alpha"])
    root = q.operator_norm(fit.X) * q.norm(fit.y) / (fit.X.nrows() * fit.alpha)
    yield Sides("the bound", fmpq(len(fit.active())), root * root, bool(fit.active()))


CLAIMS = [
    Claim(
        "proposition-21",
        "‖χ‖₀ ≤ ‖A‖²‖Y‖²/(nλ)².",
        "Exact arithmetic on generated problems.",
        "holds",
        (Search(swaps, check),),
    )
]
