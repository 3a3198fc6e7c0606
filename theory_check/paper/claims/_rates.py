"""The rate study behind Theorems 4, 5 and 7, Corollaries 6 and 22, and Lemma 28.

The setting is condition 𝒫 in the proportions of Table 1, at one penalty for every n. Every column
is resampled once, and refitted exactly.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

import estimators as est
from estimators.stability.new_columns import NewColumns
from estimators.stability.refits import Refitter
from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Autoregressive, Rng, proportional
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.claim import Evidence, Sides
from theory_check.engine.evidence.experiment import ByProfile
from theory_check.engine.evidence.rate import Rate
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import exponent_at_most
from theory_check.engine.statistics.distances import ky_fan, levy_prokhorov
from theory_check.engine.statistics.intervals import LEVEL
from theory_check.paper.claims._classical import on_the_new_designs, on_the_old_design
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

# A bounded quantity may drift by this exponent on its way to its limit. The growth that a wrong
# order would give is a quarter or more.
DRIFT = 0.1

# Replicates at each n. Below 100 rows even a wrong update's error falls. The flattest curve, at
# correlation 0.95, needs the most replicates to be shown to fall.
_QUICK = {100: 160, 200: 48, 400: 20, 800: 16}
_QUICK_CONTROL = {100: 300, 200: 64, 400: 32, 800: 28}
_FULL = {100: 400, 200: 160, 400: 60, 800: 30, 1600: 12, 3200: 6}
# An almost empty Lasso has little to update, and must not pass for convergence.
_LEAST_ACTIVE = 0.05
# Fits are solved to 1e-9, and a debiased coefficient divides by as little as 1e-3.
_SOLVER_ERROR = 1e-6


def grows_slower(
    measure: Callable[[int, Rng], Figures],
    quick: Mapping[int, int],
    full: Mapping[int, int],
    power: float,
    series: str,
) -> Evidence:
    """Evidence that each quantity is shown to grow more slowly than n^power.

    `quick` and `full` give the runs at each size in the two profiles.
    """
    quick_rate, full_rate = (
        Rate(
            measure,
            runs,
            at_most=power,
            runs=runs.values(),
            margin=0,
            false_alarm=LEVEL,
            label=series,
        )
        for runs in (quick, full)
    )
    return ByProfile(quick_rate, full_rate)


def each_size(run: Run, series: str, needed: str) -> Iterator[tuple[int, list[Figures]]]:
    """The replicates at each n, from the smallest. None is computed until it is asked for.

    The claims share one study of every figure. A planted fault shares nothing, so its study stops at
    the figure that is `needed`.
    """
    last = needed if run.is_trial else ""
    for n, count in run.by_profile(_QUICK_CONTROL if series == CONTROL else _QUICK, _FULL).items():
        name = f"rates: {series}"
        yield n, by_size(run, name + last, replicate, {n: count}, series, last, stream=name)[n]


def samples(run: Run, series: str, needed: str = "") -> Samples:
    return dict(each_size(run, series, needed))


def falls(run: Run, series: str, quantity: str, power: float) -> Sides:
    """The comparison that a quantity of the rate study is O(n^power) on one design."""
    found = samples(run, series, quantity)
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
        for _, rows in each_size(run, series, "error with no sign change"):
            worst = max(row["error with no sign change"] for row in rows)
            yield Sides(label, worst, _SOLVER_ERROR, True, beneath=True)
        yield from all_fall(run, quantities, -1 / 18, [series])


@undefined_allowed()
def replicate(series: str, last: str, n: int, rng: Rng) -> Figures:
    """The figures of one data set: all of them, or those up to the one called `last`."""
    figures: Figures = {}
    for more in _stages(series, n, rng):
        figures |= more
        if last in figures:
            break
    return figures


def _stages(series: str, n: int, rng: Rng) -> Iterator[Figures]:
    """Yield the figures, from the cheapest."""
    law = ENSEMBLES[series]
    X, truth, y = proportional(law, n, rng)
    sample = drawn(series, X, y, rng)
    yield {"p": X.shape[1], "error of the means": measure.error_of_means(sample)}
    fit = est.lasso(X, y, PENALTY)
    if isinstance(law, Autoregressive):
        yield {"active": int(np.count_nonzero(fit.signs))} | on_the_old_design(
            fit, sample.means, law
        )
    refitter = Refitter(fit)
    exact, update = _both_ways(refitter, sample.columns, sample.means)
    swapped = Swapped(sample, fit, exact, update)
    first_term = fit.residual @ (sample.columns - sample.means) / n
    yield swapped.figures() | {
        "t, second term dropped": ky_fan(exact.statistic - first_term),
        "shortfall of the least denominator": _shortfall(swapped),
    }

    def distance(first: Floats, second: Floats) -> float:
        return levy_prokhorov(np.column_stack([first, truth]), np.column_stack([second, truth]))

    yield {
        "law of t": distance(exact.statistic, update.statistic),
        "law of debiased": distance(exact.debiased, update.debiased),
    }
    if isinstance(law, Autoregressive):
        yield on_the_new_designs(swapped, refitter.tableau, law)
    if series == CONTROL:
        without_means = _both_ways(refitter, sample.columns, 0 * sample.means)
        yield {
            "plain Lasso": ky_fan(errors(exact.coef, update.coef)),
            "t, wrong mean": ky_fan(errors(*(way.statistic for way in without_means))),
        }


def drawn(series: str, X: Floats, y: Floats, rng: Rng) -> Sample:
    law = ENSEMBLES[series]
    return Sample(X, y, law.resample(X, rng), law.means(X))


def _both_ways(refitter: Refitter, columns: Floats, means: Floats) -> tuple[est.Swap, est.Swap]:
    """Every column's exact swap and its update. An exact swap starts from the update, so it is shared."""
    update, p = est.swap(refitter.fit, columns, means), columns.shape[1]
    new = NewColumns(columns, means, np.ones(p))
    return refitter.corrected(copy.deepcopy(update), np.arange(p), new), update


def denominators(statistic: Floats, debiased: Floats) -> Floats:
    """The denominators of the debiased coefficients. One that vanishes counts as 0."""
    return np.nan_to_num(statistic / debiased)


def _shortfall(swapped: Swapped) -> float:
    """How far the least of the p denominators is below its limit, in units of E B̌²."""
    sample, update = swapped.sample, swapped.update
    least = denominators(update.statistic, update.debiased).min()
    limit = 1 - np.count_nonzero(swapped.fit.signs) / len(sample.y)
    return float(limit - least / np.mean((sample.columns - sample.means) ** 2))
