"""The count inside the proof of Corollary 19: how many signs one swap can change."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims import subgradient_bound
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.claims.corollary_19 import CROWDED_EDGE
from theory_check.paper.proofs import band, lemmas
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.reference.swap import ExactSwap


def near_edge(pair: ExactSwap, epsilon: Number) -> set[int]:
    fits = (pair.old.fit, pair.new.fit)
    return {k for k in pair.rest for fit in fits if 0 < 1 - abs(fit.subgradient[k]) <= epsilon}


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if pair.rest:
        changed, shift = len(pair.changed - {pair.j}), subgradient_bound.bound(pair)
        for epsilon in (fmpq(1, 16), fmpq(1, 4), fmpq(1, 2)):
            bound = len(near_edge(pair, epsilon)) + shift * shift / epsilon**2
            instance = Instance(partial(symbols, pair, epsilon))
            yield Sides("the bound", fmpq(changed), bound, instance=instance)


def symbols(pair: ExactSwap, epsilon: Number) -> dict[str, Any]:
    values, near = subgradient_bound.symbols(pair), near_edge(pair, epsilon)
    far = [k in pair.changed and k not in near for k in pair.rest]
    f = [
        band.sign(shift) if kept else 0
        for shift, kept in zip(values["s"].entries(), far, strict=True)
    ]
    return values | {
        "s": values["s"] / epsilon, "L": values["L"].times(1 / epsilon), "f": q.vector(f),
        "N": fmpq(len(pair.changed - {pair.j})), "m": fmpq(len(near)),
    }  # fmt: skip


PROOF = Proof(
    notation=r"Let $e = A_j\hat\alpha_j - B_j\hat\beta_j$ and $d = A_{-j}(\hat\beta - \hat\alpha)_{-j}$. "
    r"Let $s = (\psi^\beta - \psi^\alpha)_{-j}/\epsilon$ and $L = \lVert A\rVert/(n\lambda\epsilon)$. "
    r"$N$ is the number of other signs that change. The vector $f$ has the sign of $s$ at the columns "
    r"that change sign without being near the edge, and is 0 elsewhere.",
    vectors="d e s f",
    sizes="L",
    reals="N m",
    premises={
        "dot(d, e - d) >= 0": subgradient_bound.PROOF.premises["dot(d, e - d) >= 0"],
        "sq(s) <= L**2 * sq(e - d)": r"$s = A_{-j}^\top(S - R)/(n\lambda\epsilon)$, by the KKT "
        "conditions.",
        "dot(f, s - f) >= 0": r"Where $f$ is not 0, one of the two subgradients is $\pm 1$, and the "
        r"other is more than $\epsilon$ away from it.",
        "N <= m + sq(f)": r"A column that changes sign is near the edge, or is counted by $f$.",
    },
    steps=(
        *subgradient_bound.PROOF.steps,
        Step(lemmas.SHORTER, {"h": "L**2 * sq(e)"}),
        Step(lemmas.COUNT, {"h": "L**2 * sq(e)"}),
    ),
    trusted=subgradient_bound.PROOF.trusted,
    certificates=CERTIFICATES,
)

# The other column's subgradient moves from just under 1/2 to 1, and its coefficient stays at 0.
JUST_ENTERS = {
    "A": [[0, 1], [0, 0]], "column": [-1, 2**-10], "y": [0.499, 2 * 2**10 + 0.501 * 2**-10],
    "alpha": 0.5, "mean": [0, 0], "j": 0,
}  # fmt: skip

CLAIMS = [
    Claim(
        "sign-change-count",
        section="B",
        assumptions=r"Any two designs that differ in one column, and $0 < \epsilon \le 1/2$. Of "
        "the other columns, $m$ are near the edge: they have "
        r"$0 < 1 - \lvert\psi\rvert \le \epsilon$ in one of the two fits.",
        statement=r"At most $m + \lVert A\rVert^2\lVert A_j\hat\alpha_j - B_j\hat\beta_j\rVert^2/"
        r"(n\lambda\epsilon)^2$ of the other columns change sign.",
        method="We check it in exact arithmetic on generated pairs of designs, and on one in "
        "which many columns are about to enter the fit.",
        note="Corollary 19 is the mean of this count, with larger constants, and with Lemma 18 to "
        "bound $m$. We have no machine-checked proof of Lemma 18, so the corollary is not marked "
        "as proved.",
        evidence=ProvedBound(
            PROOF,
            check,
            SWAPS,
            [CROWDED_EDGE, JUST_ENTERS],
            examples=100,
            climbs=0,
            least_informative=20,
        ),
        must_fail=(
            one_percent("the count's second term", check, "shift * shift"),
            fault(
                "the count forgets the columns near the edge",
                (check, "len(near_edge(pair, epsilon)) + ", ""),
            ),
        ),
    )
]
