"""Our fast quantities against the exact reference, on generated designs."""

from collections.abc import Iterator
from dataclasses import replace

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.paper.accuracy import SolvedBothWays, smooth_figures
from theory_check.paper.claims._sides import within_limits
from theory_check.paper.claims._spaces import SMOOTH_SWAPS, SWAPS
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


def lasso(case: Case) -> Iterator[Sides]:
    return within_limits(SolvedBothWays(case, ExactSwap.of(**case)).figures())


def smooth(case: Case) -> Iterator[Sides]:
    yield from within_limits(smooth_figures(case))
    ridge = smooth_figures(case | {"width": 0.0})
    yield from within_limits(replace(f, name=f.name.replace("smooth", "ridge")) for f in ridge)


_LIMITS = (
    "Errors are relative to the size of the data, and may reach 1e-10 times the condition number."
)

CLAIMS = [
    Claim(
        "accuracy-lasso",
        statement="The functions lasso, debias, swap and leave_one_out give the exact values, and the KKT "
        "violation is at most 1e-9 wherever double precision allows.",
        method=f"We compare them with exact arithmetic on generated pairs of designs. {_LIMITS}",
        evidence=Bound(lasso, SWAPS, examples=700, climbs=0, least_informative=300),
    ),
    Claim(
        "accuracy-smooth",
        statement="The function smooth gives the exact values, and so do debias and swap on its result.",
        method="We compare them with interval arithmetic on generated pairs of designs, for the ridge and "
        f"log-cosh penalties. {_LIMITS}",
        evidence=Bound(smooth, SMOOTH_SWAPS, examples=120, climbs=0),
    ),
]
