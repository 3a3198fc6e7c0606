"""The bound that the certificate of Theorem 1 really gives. It is ours, and not in the paper."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from theory_check.common.designs.extremal import sign_flips
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.proofs.statements import Proof
from theory_check.paper.claims import theorem_01
from theory_check.paper.claims._near_true import one_percent, smaller_sums
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.proofs import band
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    g, x, y = (size.value for size in pair.sizes_in_band)
    instance = Instance(partial(symbols, pair), divisor=pair.n)
    yield Sides("the bound", pair.error, g * (x + y), instance=instance)


def symbols(pair: ExactSwap) -> dict[str, Any]:
    old, new = pair.old, pair.new
    c = new.residualised * band.sign(new.statistic - old.update(new.residualised))
    sizes = dict(zip("gxy", pair.sizes_in_band, strict=True))
    return band.in_band(pair, **band.contributions(old, new), c=c) | sizes


PROOF = Proof(
    notation=rf"{band.NOTATION} {theorem_01.VECTORS} The numbers $g$, $x$ and $y$ are the norms of "
    r"$E\check{B}_j$, $a$ and $b$, so the bound says $\langle c, u - v - d\rangle \le g(x + y)$.",
    vectors="a b c d u v",
    sizes="g x y",
    premises={
        **band.ball_premises(),
        **dict.fromkeys(("sq(a) <= x**2", "sq(b) <= y**2", "sq(c) <= g**2"), "By definition."),
    },
    steps=band.FIRST_STEPS,
    trusted=theorem_01.PROOF.trusted,
    certificates=CERTIFICATES,
)

CLAIMS = [
    Claim(
        "sharp-bound",
        section="3.1",
        assumptions=r"Any two designs that differ in one column, and any $\mu$. "
        r"$E = P_{\mathcal{A}\cup J} - P_{\mathcal{A}\setminus J}$, where $J$ are the other "
        "columns whose sign changes.",
        statement=r"$t(j,B,Y)$ is within $\lVert E\check{B}_j\rVert\,(\lVert EA_j\rVert\,"
        r"\lvert\hat\alpha_j\rvert + \lVert EB_j\rVert\,\lvert\hat\beta_j\rvert)/n$ of its update.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        "an optimiser has moved toward the worst case.",
        note="This bound is ours. It is never larger than Theorem 1's, because $E$ does not "
        "lengthen a vector.",
        evidence=ProvedBound(
            PROOF, check, SWAPS, sign_flips(), examples=200, climbs=4, least_informative=60
        ),
        must_fail=(
            one_percent("the sharp bound", check, "g * (x + y)"),
            *smaller_sums("the sharp bound", check, "x", "y"),
        ),
    )
]
