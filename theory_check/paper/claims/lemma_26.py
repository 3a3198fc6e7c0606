"""Lemma 26: the Γ of Theorem 1 is polylogarithmic.

It allows any ε_n ≤ 1/(e²δ). For δ ≤ e⁻² that includes ε_n = 1, where ln(1/ε) and the bound are 0
whatever c is.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb
from hypothesis import strategies as st

import estimators as est
from theory_check.common.arrays import Figures
from theory_check.common.designs.ensembles import ENSEMBLES, Rng, linear_model, proportional
from theory_check.common.designs.strategies import Case, as_case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import ByProfile
from theory_check.engine.evidence.probability import Probability
from theory_check.engine.statistics.intervals import LEVEL
from theory_check.paper.claims import _geometry, _rates
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


def one_instance(case: Case) -> Iterator[Sides]:
    (n, p), epsilon = case["A"].shape, arb(case["epsilon"])
    if epsilon * arb(2).exp() * n <= p:
        pair = ExactSwap.of(case["A"], case["column"], case["y"], case["alpha"], np.zeros(n), 0)
        band = pair.band(pair.rest[: int(n * case["epsilon"])], pair.new.residualised)
        bound = 10 * (case["c"] * epsilon * n * arb(n).log()).sqrt() * (1 / epsilon).log()
        yield Sides(f"the bound at ε = 1, exactly, n = {n}", q.norm(band), bound)


def wide_band(epsilon: float, n: int, rng: Rng) -> float:
    """Measure the lemma's left side at δ = 1/8, for a Δ of nε columns, or of one column if ε = 0."""
    X, resample = rng.standard_normal((n, 8 * n)), rng.standard_normal(n)
    active = est.lasso(X, linear_model(X, n // 2, rng)[1], _rates.PENALTY).signs[1:] != 0
    return _geometry.widest_bands(X[:, 1:], active, resample, [max(int(n * epsilon), 1)])[0]


def fails_at_one(n: int) -> Probability:
    """The bound is 0. Asking for a tenth keeps rounding out of it."""
    return Probability(
        lambda rng: wide_band(0.0, n, rng) > 0.1,
        at_most=n**-8.0,
        runs=20,
        false_alarm=LEVEL,
        label=f"chance that the bound fails at ε = 1, n = {n}",
    )


def scaled_bands(series: str, n: int, rng: Rng) -> Figures:
    law = ENSEMBLES[series]
    X, _, y = proportional(law, n, rng)
    j = X.shape[1] // 2
    residualised = (law.resample(X, rng) - law.means(X))[:, j]
    active = np.delete(est.lasso(X, y, _rates.PENALTY).signs != 0, j)
    sizes = {"band over its bound, ε = 4/n": 4, "band over its bound, ε = 1/√n": int(np.sqrt(n))}
    bands = _geometry.widest_bands(np.delete(X, j, axis=1), active, residualised, [*sizes.values()])
    return {
        name: band / (np.sqrt(size * np.log(n)) * np.log(n / size))
        for (name, size), band in zip(sizes.items(), bands, strict=True)
    }


def half_band(n: int, rng: Rng) -> Figures:
    return {"band over its bound, ε = 1/2": wide_band(0.5, n, rng) / np.sqrt(n * np.log(n))}


_HALF_RUNS = {16: 300, 48: 60, 144: 30}

# A Rademacher design with δ = 1/8.
COUNTEREXAMPLE = {
    "A": [[1] * 16, [1, -1] * 8], "column": [1, -1], "y": [1, 2], "alpha": 4.0, "epsilon": 1.0,
    "c": 1e6,
}  # fmt: skip

CLAIMS = [
    Claim(
        "lemma-26",
        section="C",
        assumptions=r"Condition $\mathcal{P}$, and any $\varepsilon_n \le 1/(e^2\delta)$ with "
        r"$\ln(1/\varepsilon_n) = O(\ln n)$.",
        statement=r"For large $n$, with probability $1 - n^{-8}$, every $j$ and every $\Delta$ of "
        r"size at most $n\varepsilon_n$ have $\lVert(P_{\mathcal{A}\cup\Delta} - "
        r"P_{\mathcal{A}\setminus\Delta})\check{B}_j\rVert$ at most "
        r"$10\sqrt{c\varepsilon_n n\ln n}\,\ln(1/\varepsilon_n)$.",
        method=r"We take $\varepsilon_n = 1$ and $\delta = 1/8$, where the bound is 0. We measure "
        "how often it fails on Gaussian designs as $n$ grows, and check one instance in exact "
        "arithmetic.",
        argued=r"Let $\Delta$ be one active column, or any column if none is active. The "
        "difference of the two projections then projects onto a line that does not depend on "
        r"$\check{B}_j$, so the left side is positive almost surely, for every $n$.",
        note=r"The lemma allows $\varepsilon_n \ge 1$, where its bound is not positive. The paper uses "
        r"only $\varepsilon_n \to 0$, so nothing else is affected.",
        expected="refuted",
        error_kind="slip",
        asymptotic=True,
        evidence=[
            Bound(
                one_instance,
                st.nothing(),
                [as_case(COUNTEREXAMPLE)],
                examples=0,
                climbs=0,
                least_informative=1,
            ),
            fails_at_one(8),
            fails_at_one(32),
            ByProfile(fails_at_one(128), fails_at_one(512)),
        ],
    ),
    Claim(
        "lemma-26-corrected",
        section="C",
        assumptions=r"The assumptions of Lemma 26, and also $\varepsilon_n \le 1/2$.",
        statement="The bound of Lemma 26 holds.",
        method=r"At $\varepsilon_n = 4/n$, $1/\sqrt{n}$ and $1/2$, the left side for one column "
        r"and a greedily chosen $\Delta$ must grow significantly more slowly than the bound. The "
        "paper does not specify $c$, so we test only the order of growth.",
        asymptotic=True,
        evidence=[
            *(
                _rates.grows_slower(
                    partial(scaled_bands, s), _geometry.QUICK, _geometry.FULL, 0.0, s
                )
                for s in _geometry.SERIES
            ),
            _rates.grows_slower(half_band, _HALF_RUNS, _HALF_RUNS, 0.0, "Gaussian, δ = 1/8"),
        ],
        must_fail=(
            fault("Lemma 26 has B in place of its residual", (scaled_bands, " - law.means(X)", "")),
        ),
    ),
]
