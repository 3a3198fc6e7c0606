"""The Monte Carlo forms of comparison.

Each has three outcomes. It is violated if the data contradict it, informative if they show it, and
otherwise neither, which fails the run as well. The sides are estimates.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from theory_check.common.results.ledger import Chance, Rate
from theory_check.engine.claim import Sides
from theory_check.engine.statistics.curves import Curve
from theory_check.engine.statistics.intervals import LEVEL, SHOWN, bounded_mean, chance

Limits = Callable[[float], tuple[float, float]]


def at_most(
    label: str, value: float, limits: Limits, bound: float, slack: float, level: float = LEVEL
) -> Sides:
    """Compare an estimate with an upper bound. It must be shown below bound + slack.

    `limits` gives its confidence limits at a level, and `level` is the chance of a false alarm.
    """
    excess = limits(SHOWN)[1] - bound
    kindest = limits(level)[0], bound
    return Sides(
        label, value, bound, excess < slack, at_limit=kindest, false_alarm=level, ruled_out=excess
    )


def at_least(
    label: str, value: float, limits: Limits, bound: float, slack: float, level: float = LEVEL
) -> Sides:
    """Compare an estimate with a lower bound. It must be shown above bound − slack."""
    excess = bound - limits(SHOWN)[0]
    kindest = bound, limits(level)[1]
    return Sides(
        label, bound, value, excess < slack, at_limit=kindest, false_alarm=level, ruled_out=excess
    )


def mean(
    compare: Callable[..., Sides],
    label: str,
    values: ArrayLike,
    bound: float,
    slack: float,
    level: float = LEVEL,
    stops_early: bool = False,
) -> Sides:
    """Compare the mean of values in [0, 1] with a bound.

    If their number depends on what they showed, `stops_early` picks limits that allow for that.
    """
    sample = np.asarray(values, float)
    is_binomial = not stops_early and np.isin(sample, (0, 1)).all()
    limits = partial(chance if is_binomial else bounded_mean, sample)
    estimate = float(sample.mean())
    low, high = limits(0.025)
    return replace(
        compare(label, estimate, limits, bound, slack, level),
        detail=f"mean {estimate:.3g} over {len(sample):,} runs, 95% interval {low:.3g} to {high:.3g}",
        chance=Chance(
            mean=estimate, low=low, high=high, runs=len(sample), limit=bound, wide=[*limits(LEVEL)]
        ),
    )


def mean_at_most(label: str, values: Sequence[float], bound: float, slack: float = 0.0) -> Sides:
    """Compare the mean of values in [0, 1] with an upper bound. It must be shown below bound + slack."""
    return mean(at_most, label, values, bound, slack)


def mean_at_least(label: str, values: Sequence[float], bound: float, slack: float = 0.0) -> Sides:
    """Compare the mean of values in [0, 1] with a lower bound. It must be shown above bound − slack."""
    return mean(at_least, label, values, bound, slack)


def occurs_within(label: str, hits: Sequence[float], bound: float) -> Sides:
    """Compare an event's frequency with an upper bound. It is informative only if the event occurs."""
    sides = mean_at_most(label, hits, bound)
    return replace(sides, informative=sides.informative and any(hits))


def same_mean(label: str, first: Sequence[float], second: Sequence[float]) -> Sides:
    """Test that two samples in [0, 1] share a mean. Each must be large, so that it is near normal."""
    ratio = Curve.of({1: first}).log_level - Curve.of({1: second}).log_level
    allowed = ratio.limits(LEVEL / 2)[1] - ratio.value
    detail = f"means {np.mean(first):.3g} and {np.mean(second):.3g}; the sides are log ratios"
    # Beyond a factor of two, agreement would say little.
    return Sides(label, abs(ratio.value), allowed, allowed < np.log(2), detail, false_alarm=LEVEL)


def exponent(
    compare: Callable[..., Sides],
    quantity: str,
    series: str,
    curve: Curve,
    power: float,
    slack: float = 0.0,
    level: float = LEVEL,
) -> Sides:
    """Compare a curve's exponent with `power`. The sides are factors of change per tenfold n."""
    label = f"{quantity} ({series})" if series else quantity
    found = compare(label, curve.exponent.value, curve.exponent.limits, power, slack, level)
    assert found.at_limit is not None
    left, right, *kindest = 10 ** np.clip([found.left, found.right, *found.at_limit], -99, 99)
    saved = curve.saved()
    low, high = saved["interval"]
    detail = f"exponent {saved['exponent']:.2f}, 95% interval {low:.2f} to {high:.2f}"
    rate = cast(Rate, {**saved, "quantity": quantity, "series": series, "proved": power})
    return replace(
        found,
        left=left,
        right=right,
        at_limit=tuple(kindest),
        detail=f"{detail}, against {power:.2f}",
        rate=rate,
    )


def exponent_at_most(quantity: str, series: str, curve: Curve, power: float) -> Sides:
    """The comparison that a curve grows no faster than n^power."""
    return exponent(at_most, quantity, series, curve, power)


def exponent_at_least(quantity: str, series: str, curve: Curve, power: float) -> Sides:
    """The comparison that a curve grows at least as fast as n^power."""
    return exponent(at_least, quantity, series, curve, power)
