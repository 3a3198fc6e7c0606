"""Theorems 4 and 5 and Corollary 22, at a penalty above the corollary's threshold.

At such a penalty only about p/λ² coefficients can be large enough to matter, so n is in the billions.
The null columns never enter. What is left depends on the data only through the Gram matrix of the
signal columns, their resamples and the noise, which Bartlett's decomposition draws at any n.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import exponent_at_most
from theory_check.paper.claims import _union
from theory_check.tools.rates.measure import Sample, Swapped, curve

# Condition 𝒫, with Σ = I. The c is that of Corollary 22.
DELTA, SIGMA, M2, C = 0.8, 0.1, 0.4, 0.05
PENALTY = 3800.0

_SERIES = "Gaussian, ρ = 0, λ = 3,800"
# The sign changes are nearest to their rate, and need this many replicates to be shown below it.
_QUICK = {2 * 10**9: 80, 9 * 10**9: 6, 4 * 10**10: 10}
_FULL = {2 * 10**9: 400, 9 * 10**9: 120, 4 * 10**10: 40}
_POWERS = {
    "error of t on the largest columns": -1 / 18,
    "debiased error on the largest columns": -1 / 18,
    "sign changes on the largest columns": 2 / 3,
}
# The log of a chance that is nothing beside the false-alarm budget, however many replicates are run.
_NEGLIGIBLE = -100.0


def threshold(c: float) -> float:
    """The least penalty that Corollary 22 allows, for its constant c."""
    return math.sqrt(
        2 / (0.9 * c**3) * (4 * M2 / (c**2 * DELTA) + SIGMA**2 * (1 + 2 * c**0.5 + 2 * c))
    )


def signals(n: int) -> Floats:
    """The coefficients: large ones, which a swap knocks out, and four times as many about to enter."""
    large = int(M2 / 8 * (n / DELTA) / PENALTY**2)
    return np.repeat([2 * PENALTY, PENALTY], [large, 4 * large])


def stand_in(n: int, count: int, rng: Rng) -> Floats:
    """A square matrix whose columns' mean products are distributed as those of n Gaussian rows."""
    factor = np.triu(rng.standard_normal((count, count)), 1)
    factor += np.diag(np.sqrt(rng.chisquare(n - np.arange(count))))
    return np.asarray(factor * np.sqrt(count / n))


def replicate(n: int, rng: Rng) -> Figures:
    coef = signals(n)
    count, largest = len(coef), np.flatnonzero(coef > PENALTY)
    drawn = stand_in(n, count + len(largest) + 1, rng)
    X, columns = drawn[:, :count], drawn[:, :count].copy()
    columns[:, largest] = drawn[:, count:-1]
    y = X @ coef + math.sqrt(n) * SIGMA * drawn[:, -1]
    swapped = Swapped.of(Sample(X, y, columns, 0 * X), PENALTY, largest)
    exact, update = swapped.exact, swapped.update
    assert exact.sign_changes is not None
    # Given a residual, a null column's correlation with it is normal, with variance at most ‖Y‖²/n².
    # The union is over the p null columns or resamples, in each of the p + 1 fits.
    entry = math.log(2 * (n / DELTA + 1) ** 2) - PENALTY**2 * n / (2 * np.mean(y**2))
    return {
        "error of t on the largest columns": np.abs(exact.statistic - update.statistic).mean(),
        "debiased error on the largest columns": np.abs(exact.debiased - update.debiased).mean(),
        "sign changes on the largest columns": exact.sign_changes.mean(),
        "active": int(np.count_nonzero(swapped.fit.signs)),
        "log chance of an entry": entry,
    }


def premises(run: Run) -> Iterator[Sides]:
    premise = partial(Sides, informative=True, beneath=True)
    yield premise("the penalty is above the threshold", threshold(C), PENALTY)
    for n in run.by_profile(_QUICK, _FULL):
        yield premise("the mean square coefficient", np.sum(signals(n) ** 2) * DELTA / n, M2)
        # The proof asks both of c, with one chance of e^(−cn) between them.
        needed = C + math.log(2) / n
        rate = -_union.singular_value(1.0, n, int(C * n), C) / n
        yield premise("c is allowed by Lemma 20", needed, float(rate))
        # By Davidson and Szarek, ‖A‖ exceeds √n + √p + t with chance at most exp(−t²/2).
        yield premise("‖A‖ ≤ √n/c", needed, max(1 / C - 1 - DELTA**-0.5, 0) ** 2 / 2)


def measure(run: Run) -> Iterator[Sides]:
    found = by_size(run, "rates in proved range", replicate, run.by_profile(_QUICK, _FULL))
    rows = [row for rows in found.values() for row in rows]
    worst = max(row["log chance of an entry"] for row in rows)
    active = [row["active"] for row in rows]
    label = "no null column enters: minus the log of the chance that one does"
    detail = f"{min(active)} to {max(active)} columns are active"
    yield Sides(label, -_NEGLIGIBLE, -worst, detail=detail, beneath=True)
    for quantity, power in _POWERS.items():
        yield exponent_at_most(quantity, _SERIES, curve(found, quantity), power)


CLAIMS = [
    Claim(
        "rates-in-proved-range",
        section="3.2",
        assumptions=r"Condition $\mathcal{P}$, and $\lambda$ above the threshold of Corollary 22.",
        statement=r"The errors of the updates of $t$ and $\hat\beta^U$ are $\tilde{O}(n^{-1/18})$, as "
        r"in Theorems 4 and 5, and resampling a column changes $\tilde{O}(n^{2/3})$ signs, as in "
        "Corollary 22.",
        outside="The theorems allow more columns to be exceptions than are active here, so no "
        "result could refute them. We ask more than they do: that the columns with the largest "
        "coefficients meet their rates.",
        method=r"We use independent Gaussian columns at $\lambda = 3800$, with $n$ from "
        r"$2 \times 10^9$ to $4 \times 10^{10}$, and simulate only their Gram matrix. We average "
        "each quantity over the columns with the largest coefficients, using exact refits. Each "
        "fitted exponent of $n$ must be significantly below the proved one. We also check that "
        "the penalty is above the threshold for $c = 0.05$, that this $c$ is allowed, and that no "
        "null column enters the fit.",
        note="It shows that the update converges at a penalty that the proofs cover, on one very "
        "sparse design. It says nothing of correlated columns, or of a dense fit.",
        asymptotic=True,
        evidence=[Experiment(premises), Experiment(measure)],
        must_fail=(
            fault(
                "the update of t is off by 0.0001 at every n",
                (
                    "estimators.stability.formulas:updated",
                    "denominator, statistic)",
                    "denominator, statistic + 1e-4)",
                ),
            ),
        ),
    )
]
