"""Lemma 28: all p denominators of the update stay above a constant, read as depending on 𝒫 alone.

`Triples` has one 𝒫 for every flip chance η, and denominators of about 4η.
"""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures
from theory_check.common.designs.ensembles import ENSEMBLES, Ensemble, Rng, Triples, proportional
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import mean_at_most
from theory_check.paper.claims import _rates
from theory_check.paper.claims._sides import beneath

# The fits are zero here, as they are at every larger penalty: so at the threshold, whatever it is.
_HUGE_PENALTY = 1000.0


@undefined_allowed()
def least_denominator(law: Ensemble, alpha: float, n: int, rng: Rng) -> Figures:
    X, _, y = proportional(law, n, rng)
    columns, means = law.resample(X, rng), law.means(X)
    update = est.swap(est.lasso(X, y, alpha), columns, means)
    least = _rates.denominators(update.statistic, update.debiased).min()
    return {"least": least, "variance": np.mean((columns - means) ** 2)}


def as_printed(run: Run) -> Iterator[Sides]:
    """Check that a denominator under 8η is rare, as it must be for some η if one c₁ serves them all."""
    counts = dict.fromkeys(run.by_profile((96, 192, 384), (96, 384, 1536)), 30)
    for inverse in (16, 64, 256):
        law = Triples(1 / inverse)
        found = by_size(run, f"lemma-28: {law}", least_denominator, counts, law, _HUGE_PENALTY)
        for n, rows in found.items():
            low = [row["least"] <= 8 * law.flip for row in rows]
            yield mean_at_most(
                f"chance of a denominator under 8η, η = 1/{inverse}, n = {n}", low, 0.5
            )


def corrected(run: Run) -> Iterator[Sides]:
    """Check the lemma with c₁ a quarter of E B̌², which serves for each law from the size given."""
    laws: dict[str, tuple[Ensemble, int]] = {
        "triples, η = 1/16": (Triples(1 / 16), 600),
        "Gaussian, ρ = 0.5": (ENSEMBLES["Gaussian, ρ = 0.5"], 200),
        "Markov chain": (ENSEMBLES["Markov chain"], 200),
    }
    for name, (law, n) in laws.items():
        counts = {n: run.by_profile(100, 500)}
        rows = by_size(run, f"lemma-28: {name}", least_denominator, counts, law, _rates.PENALTY)[n]
        low = [row["least"] <= row["variance"] / 4 for row in rows]
        yield mean_at_most(f"chance of a denominator under c₁ ({name}), n = {n}", low, 0.15)


def approach(run: Run) -> Iterator[Sides]:
    return map(beneath, _rates.all_fall(run, ["shortfall of the least denominator"], -1 / 9))


_ASSUMPTIONS = (
    r"Condition $\mathcal{P}$, and $\mathbb{E}\check{B}_{1j}^2 \ge 1/\kappa_2$ for every $j$. "
    + _rates.LARGE_PENALTY
)

CLAIMS = [
    Claim(
        "lemma-28",
        section="D",
        assumptions=_ASSUMPTIONS,
        statement=r"There is a $c_1 > 0$, depending on $\mathcal{P}$ (read as “only”), such that "
        r"for large $n$, with probability $1 - O(n^{-10})$, "
        r"$\check{B}_j^\top(I - P_j)B_j/n > c_1$ for every $j$.",
        method="Each row is made of triples of random signs, with $x_3 = x_1x_2$ flipped with "
        r"chance $\eta$. For three values each of $\eta$ and $n$, we measure how often some "
        r"denominator is at most $8\eta$.",
        argued=r"$\Sigma = I$ and the entries are bounded, so one $\mathcal{P}$ serves every "
        r"$\eta$. By Cauchy–Schwarz and the law of large numbers, each denominator ends up below "
        r"$3\sqrt\eta$, whatever $\lambda$ is. That is below any $c_1$ for small $\eta$.",
        note=r"The lemma's constant cannot depend on $\mathcal{P}$ alone. The text does not say "
        r"“only”, and we found no violation when it may also depend on $\kappa_2$, which is fixed earlier.",
        expected="refuted",
        error_kind="reading",
        asymptotic=True,
        evidence=Experiment(as_printed),
    ),
    Claim(
        "lemma-28-corrected",
        section="D",
        assumptions=_ASSUMPTIONS,
        statement=r"The bound of Lemma 28 holds with a $c_1$ that depends on both $\mathcal{P}$ "
        r"and $\kappa_2$.",
        outside=_rates.SMALLER_PENALTY,
        method="On three kinds of random design, we measure how often some denominator is below "
        r"$\mathbb{E}\check{B}^2/4$. A chance as small as $n^{-10}$ cannot be measured. On six "
        "kinds, we also check that the least denominator approaches "
        r"$(1 - k/n)\mathbb{E}\check{B}^2$ at Theorem 7's rate.",
        note=r"At correlation 0.95 and $n \le 100$, some denominators are negative. After the "
        "union bound over $j$, the proof gives a chance of $n^{-9}$, not $n^{-10}$.",
        asymptotic=True,
        evidence=[Experiment(corrected), Experiment(approach)],
        must_fail=(
            fault(
                "Lemma 28's constant ignores the resample's variance",
                (corrected, 'row["variance"]', "1"),
            ),
        ),
    ),
]
