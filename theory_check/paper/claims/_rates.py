"""The rate study behind Theorems 4, 5 and 7, Corollaries 6 and 22, and Lemma 28.

The setting is condition 𝒫 in the proportions of Table 1, at one penalty for every n. Every column
is resampled once, and refitted exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Autoregressive, Rng, proportional
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.claim import Sides
from theory_check.engine.run import Run
from theory_check.engine.statistics.distances import ky_fan, levy_prokhorov
from theory_check.paper.claims._classical import against_classical
from theory_check.paper.claims._sampled import exponent_at_most
from theory_check.tools.rates import measure
from theory_check.tools.rates.measure import Sample, Samples, Swapped, errors

# From a tenth to a quarter of the columns are active at this penalty, whatever n is.
PENALTY = 0.5
CONTROL = "Gaussian, ρ = 0.95"
# A planted fault stops at the first series that shows it, so correlated designs come first.
GAUSSIAN = ("Gaussian, ρ = 0.5", "Gaussian, ρ = 0", CONTROL)
SERIES = ("Markov chain", *GAUSSIAN, "Rademacher", "three-point")

LARGE_PENALTY = r"$\lambda$ is above the threshold of Corollary 22."
SMALLER_PENALTY = (
    r"We test at $\lambda = 0.5$, which is below the penalties that the proof covers. Their "
    "threshold depends on an unspecified constant $c$. At $c = 0.05$, which suits independent "
    "Gaussian columns, it is about 3,800, and at that penalty these fits would be zero. The claim "
    "“Rates in proved range” tests one design above the threshold."
)

# Replicates at each n. Below 100 rows even a wrong update's error falls. The flattest curve, at
# correlation 0.95, needs the most replicates to be shown to fall.
_QUICK = {100: 160, 200: 48, 400: 20, 800: 16}
_QUICK_CONTROL = {100: 300, 200: 64, 400: 32, 800: 28}
_FULL = {100: 400, 200: 160, 400: 60, 800: 30, 1600: 12, 3200: 6}
# An almost empty Lasso has little to update, and must not pass for convergence.
_LEAST_ACTIVE = 0.05
# Fits are solved to 1e-9, and a debiased coefficient divides by as little as 1e-3.
_SOLVER_ERROR = 1e-6


def each_size(run: Run, series: str) -> Iterator[tuple[int, list[Figures]]]:
    """The replicates at each n, from the smallest. None is computed until it is asked for."""
    for n, count in run.by_profile(_QUICK_CONTROL if series == CONTROL else _QUICK, _FULL).items():
        yield n, measure.by_size(run, f"rates: {series}", replicate, {n: count}, series)[n]


def samples(run: Run, series: str) -> Samples:
    return dict(each_size(run, series))


def falls(run: Run, series: str, quantity: str, power: float) -> Sides:
    """The comparison that a quantity of the rate study is O(n^power) on one design."""
    found = samples(run, series)
    sides = exponent_at_most(quantity, series, measure.curve(found, quantity), power)
    active = min(fmean([row["active"] / row["p"] for row in rows]) for rows in found.values())
    assert sides.rate is not None
    sides.rate["active"] = active
    return replace(sides, informative=sides.informative and active >= _LEAST_ACTIVE)


def all_fall(
    run: Run, quantities: Sequence[str], power: float, series: Iterable[str] = SERIES
) -> Iterator[Sides]:
    return (falls(run, name, quantity, power) for name in series for quantity in quantities)


def update_converges(run: Run, quantities: Sequence[str]) -> Iterator[Sides]:
    """Check that the quantities fall at the rate of Theorems 4 and 5.

    An error that levels off above zero can still fall fast enough at these sizes. But it shows on
    the many swaps that change no sign, where Theorem 1 makes the update exact. That is checked
    first, since it needs only one size to fail.
    """
    for series in SERIES:
        label = f"exact if no sign changes ({series})"
        for _, rows in each_size(run, series):
            worst = max(row["error with no sign change"] for row in rows)
            yield Sides(label, worst, _SOLVER_ERROR, True, beneath=True)
        yield from all_fall(run, quantities, -1 / 18, [series])


@undefined_allowed()
def replicate(series: str, n: int, rng: Rng) -> Figures:
    law = ENSEMBLES[series]
    X, truth, y = proportional(law, n, rng)
    columns, means = law.resample(X, rng), law.means(X)
    swapped = Swapped.of(Sample(X, y, columns, means), PENALTY)
    fit, exact, update = swapped.fit, swapped.exact, swapped.update

    def distance(first: Floats, second: Floats) -> float:
        return levy_prokhorov(np.column_stack([first, truth]), np.column_stack([second, truth]))

    figures = swapped.figures() | {
        "t, second term dropped": ky_fan(exact.statistic - fit.residual @ (columns - means) / n),
        "law of t": distance(exact.statistic, update.statistic),
        "law of debiased": distance(exact.debiased, update.debiased),
        "shortfall of the least denominator": _shortfall(swapped),
    }
    if isinstance(law, Autoregressive):
        figures |= against_classical(swapped, law)
    if series == CONTROL:
        figures["plain Lasso"] = ky_fan(errors(exact.coef, update.coef))
        figures["t, wrong mean"] = ky_fan(_error_without_means(swapped))
    return figures


def _error_without_means(swapped: Swapped) -> Floats:
    """The error of t when μ is taken to be 0."""
    columns = swapped.sample.columns
    exact, update = (est.swap(swapped.fit, columns, 0 * columns, way) for way in (True, False))
    return errors(exact.statistic, update.statistic)


def denominators(statistic: Floats, debiased: Floats) -> Floats:
    """The denominators of the debiased coefficients. One that vanishes counts as 0."""
    return np.nan_to_num(statistic / debiased)


def _shortfall(swapped: Swapped) -> float:
    """How far the least of the p denominators is below its limit, in units of E B̌²."""
    sample, update = swapped.sample, swapped.update
    least = denominators(update.statistic, update.debiased).min()
    limit = 1 - np.count_nonzero(swapped.fit.signs) / len(sample.y)
    return float(limit - least / np.mean((sample.columns - sample.means) ** 2))
