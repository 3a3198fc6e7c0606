"""One design's curves at some penalties, with notes on what could mislead their reader."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from statistics import median
from typing import Any, TypedDict

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures
from theory_check.common.designs.ensembles import Rng
from theory_check.common.errors import InputError
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.rates import Study
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import exponent_at_most
from theory_check.engine.verdict import evaluate
from theory_check.tools.rates import measure
from theory_check.tools.rates.draws import Draw, sample
from theory_check.tools.rates.measure import QUANTITIES, Sample, Samples, Swapped

# A number, or a function of n.
Penalty = float | Callable[[int], float]


class Units(TypedDict):
    t: float
    coef: float


MOST_COLUMNS = 2000
# The exponents of Theorems 4 and 5, and of Corollary 22.
_PROVED = dict(zip(QUANTITIES, (-1 / 18, -1 / 18, 2 / 3), strict=True))
_LEAST_ROWS, _CHECKED_COLUMNS = 4, 64
# Beyond this, the Ky Fan distance is mostly a count of the errors that are not zero.
_SATURATED = 0.25


def replicate_counts(sizes: Any, replicates: Any, effort: int = 1) -> dict[int, int]:
    """The number of replicates at each size. By default larger sizes, which vary less, get fewer."""
    listed = list(sizes) if np.iterable(sizes) else []
    if not all(_is_count(n, _LEAST_ROWS) for n in listed) or len(set(listed)) < 2:
        raise InputError(
            f"sizes must be two or more different integers, each at least {_LEAST_ROWS}, "
            f"not {sizes!r}."
        )
    if replicates is not None and not _is_count(replicates, 2):
        raise InputError(f"replicates must be an integer of at least 2, not {replicates!r}.")
    return {
        int(n): int(replicates or np.clip(effort * 12_000 // n, 8, effort * 120))
        for n in sorted(listed)
    }


def _is_count(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def penalty_at(alpha: Penalty, n: int) -> float:
    value = alpha(n) if callable(alpha) else alpha
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < np.inf):
        raise InputError(f"alpha must be a positive number, not {value!r}.")
    return float(value)


def _units(draw: Draw, alphas: list[float], n: int, rng: Rng) -> list[Units]:
    """For each penalty, the sizes of t and of the coefficients, to the nearest power of ten.

    The Ky Fan distance weighs errors against shares, so it means something only in such units.
    """
    drawn, units = sample(draw, n, rng), []
    for alpha in alphas:
        coef = est.lasso(drawn.X, drawn.y, alpha).coef
        # The many small coefficients of a dense fit must not decide.
        size = np.average(np.abs(coef), weights=np.abs(coef)) if coef.any() else np.nan
        powers = np.round(np.log10([size * np.mean(drawn.X**2), size]))
        t, coef = (10 ** np.nan_to_num(powers)).tolist()
        units.append(Units(t=t, coef=coef))
    return units


def _imbalance(drawn: Sample) -> float:
    """A score from −1 to 1, about 0 if a column and its resample relate alike to the other columns."""
    checked = np.arange(drawn.X.shape[1])[:: drawn.X.shape[1] // _CHECKED_COLUMNS + 1]
    totals = []
    for columns in (drawn.X, drawn.columns):
        products = drawn.X.T @ (columns[:, checked] - drawn.means[:, checked])
        products[checked, np.arange(len(checked))] = 0.0
        totals.append(float(np.linalg.norm(products)))
    return (totals[0] - totals[1]) / (sum(totals) or 1.0)


@undefined_allowed()
def _replicate(
    draw: Draw, alphas: Mapping[int, list[float]], units: list[Units], n: int, rng: Rng
) -> list[Figures]:
    """Measure one replicate at each penalty. Every penalty sees the same data."""
    drawn = sample(draw, n, rng)
    p, shared = drawn.X.shape[1], {"imbalance": _imbalance(drawn)}
    only = np.sort(rng.choice(p, MOST_COLUMNS, replace=False)) if p > MOST_COLUMNS else None
    pairs = zip(alphas[n], units, strict=True)
    return [Swapped.of(drawn, a, only).figures(u["t"], u["coef"]) | shared for a, u in pairs]


def studies(
    run: Run, title: str, draw: Draw, alphas: Sequence[Penalty], counts: Mapping[int, int]
) -> list[Study]:
    """Run one study for each penalty. What the design is called does not change its draws."""
    values, least = {n: [penalty_at(alpha, n) for alpha in alphas] for n in counts}, min(counts)
    pilots = run.map(f"{title}, units", _units, [(draw, values[least], least)] * 5, stream="units")
    units = [
        Units(t=median(u["t"] for u in pilot_units), coef=median(u["coef"] for u in pilot_units))
        for pilot_units in zip(*pilots, strict=True)
    ]
    found = by_size(run, title, _replicate, counts, draw, values, units, stream="rates")
    return [
        _study(
            run,
            title,
            [values[n][k] for n in found],
            units[k],
            {n: [by_penalty[k] for by_penalty in rows] for n, rows in found.items()},
        )
        for k in range(len(alphas))
    ]


def _study(run: Run, title: str, alphas: list[float], units: Units, found: Samples) -> Study:
    """Judge the claim that the paper's exponents hold on this design, and keep the curves behind it."""

    def comparisons(_: Run) -> Iterator[Sides]:
        for name, power in _PROVED.items():
            yield exponent_at_most(name, "", measure.curve(found, name), power)

    result = evaluate(Claim("rates", Experiment(comparisons)), run)
    rates: dict[str, Any] = {part["label"]: part["rate"] for part in result.row["parts"]}
    return Study(
        design=title,
        alphas=alphas,
        units=[units["t"], units["coef"]],
        sizes=list(found),
        p=measure.curve(found, "p").means,
        active=measure.curve(found, "active").means,
        curves=rates,
        counts=measure.sign_change_counts(found),
        notes=list(_notes(found, units)),
    )


def _notes(found: Samples, units: Units) -> Iterator[str]:
    means = {
        name: np.array(measure.curve(found, name).means)
        for name in (*QUANTITIES, "active", "undefined")
    }

    def where(condition: np.ndarray) -> str:
        return ", ".join(f"{n:,}" for n, met in zip(found, condition, strict=True) if met)

    if units != Units(t=1, coef=1):
        yield "Errors are in units of {t:g} for t, and {coef:g} for the coefficients.".format(
            **units
        )
    if sizes := where(means["active"] < 1):
        yield f"At n = {sizes} the Lasso is zero or nearly so, and has little to update; lower alpha."
    if sizes := where(np.any([means[name] == 0 for name in QUANTITIES], axis=0)):
        yield f"At n = {sizes} the update was exact in every swap, so there is no exponent."
    if sizes := where(means["active"] > 0.9 * np.array(list(found))):
        yield f"At n = {sizes} nearly n columns are active, where the update fails; raise alpha."
    if sizes := where(means["undefined"] > 0):
        yield f"At n = {sizes} some debiased coefficients are undefined. They count as large errors."
    if sizes := where(np.maximum(means["t"], means["debiased"]) > _SATURATED):
        yield (
            f"At n = {sizes} the errors are not small beside the coefficients, and the Ky Fan "
            "distance levels off there."
        )
    value, error = measure.pooled(found, "error of the means")
    if value > max(5 * error, 1e-3):
        yield (
            f"The residuals of a column and of its resample have a correlation of {value:.2g}. The "
            "theory needs 0: means must be the mean given the other columns, and columns a fresh draw."
        )
    value, error = measure.pooled(found, "imbalance")
    if abs(value) > max(5 * error, 0.01):
        yield (
            "A column and its resample relate differently to the other columns. The theory needs "
            "each resample drawn from the column's own law given the others."
        )
    if all(row == rows[0] for rows in found.values() for row in rows) and means["t"].any():
        yield "Every replicate is the same, so the intervals mean nothing; draw from rng."
