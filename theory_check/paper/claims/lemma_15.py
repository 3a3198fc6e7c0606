"""Lemma 15: the secant smoother H = A₋ⱼG⁻¹A₋ⱼᵀ/n lies between two projections."""

from collections.abc import Iterator
from functools import partial

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.claims._sides import ordered
from theory_check.paper.claims._spaces import SMALL_SWAPS
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    eye, changed, active = q.identity(pair.n), pair.changed - {pair.j}, pair.old.others
    H = pair.secant_smoother(eye)
    P_old, P_new, wide, narrow = (
        q.projected(pair.A, kept, eye)
        for kept in (active, pair.new.others, active | changed, active - changed)
    )

    def symbols(P: Matrix, x: Matrix) -> dict[str, Matrix]:
        return {"x": x, "h": H * x, "m": narrow * x, "w": wide * x, "p": P * x}

    band, of_old = wide - narrow, partial(symbols, P_old)
    for name, P in (("A", P_old), ("B", P_new)):
        yield ordered(f"the square, for {name}", (P - H) * (P - H), band, partial(symbols, P))
    # The two halves of the sandwich, shifted so that no side is negative.
    yield ordered("the upper projection", H - narrow, band, of_old, step=0)
    yield ordered("the lower projection", wide - H, band, of_old, step=1)


_PROJECTION = "This is a vector and its projection."
_IN_WIDE = r"It is in the span of $\mathcal{A}\cup J$, to which $x - w$ is orthogonal."

PROOF = Proof(
    notation=r"Take any vector $x$. Let $h = Hx$, $m = P_{\mathcal{A}\setminus J}x$ and "
    r"$w = P_{\mathcal{A}\cup J}x$, and let $p$ be $P_{\mathcal{A}}x$ or $P_{\mathcal{B}}x$. Then "
    r"$h = A_{-j}\theta$, where $\theta$ is the ridge regression of $x$ with the secants as penalties.",
    vectors="x h m w p",
    premises={
        "dot(m, x - m) == 0": _PROJECTION,
        "dot(w, x - w) == 0": _PROJECTION,
        "dot(p, x - p) == 0": _PROJECTION,
        "dot(m, x - w) == 0": _IN_WIDE,
        "dot(p, x - w) == 0": _IN_WIDE,
        "dot(h, x - w) == 0": _IN_WIDE,
        "dot(m, x - p) == 0": r"$m$ is in the span onto which $p$ projects.",
        "dot(m, x - h) == 0": r"The columns in $\mathcal{A}\setminus J$ have no penalty.",
        "dot(h, x - h) >= 0": r"The left side is the sum of each penalty times $\theta_k^2$.",
    },
    steps=(
        Step(lemmas.BELOW_THE_WIDE_PROJECTION),
        Step(lemmas.ABOVE_THE_NARROW_PROJECTION),
        Step(lemmas.WITHIN_THE_BAND),
    ),
    trusted=(
        r"The normal equations of a projection, and of ridge regression: column $k$ has "
        r"$A_k^\top(x - h)$ equal to its penalty times $\theta_k$.",
        r"The secants are not negative, since subgradients are monotone. They are 0 on "
        r"$\mathcal{A}\setminus J$, where $\psi$ does not move, and infinite outside "
        r"$\mathcal{A}\cup J$, where the coefficient does not.",
    ),
    certificates=CERTIFICATES,
)

CLAIMS = [
    Claim(
        "lemma-15",
        section="A",
        assumptions=r"$H = A_{-j}G^{-1}A_{-j}^\top/n$, where $G$ holds the secants of the "
        r"subgradient, and $J$ are the other columns whose sign changes.",
        statement=r"$P_{\mathcal{A}\setminus J} \preceq H \preceq P_{\mathcal{A}\cup J}$. So "
        r"$(P_{\mathcal{A}} - H)^2$ and $(P_{\mathcal{B}} - H)^2$ are at most the band "
        r"$P_{\mathcal{A}\cup J} - P_{\mathcal{A}\setminus J}$.",
        method="We decide each matrix inequality exactly, by elimination in rational numbers, on "
        "generated pairs of designs.",
        evidence=ProvedBound(
            PROOF, check, SMALL_SWAPS, examples=100, climbs=0, least_informative=20
        ),
        must_fail=(
            one_percent("the band of Lemma 15", check, "wide - narrow"),
            fault(
                "the band of Lemma 15 misses the columns that enter",
                (check, "active | changed", "active"),
            ),
        ),
    )
]
