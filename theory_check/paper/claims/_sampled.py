"""The Monte Carlo forms of comparison.

Each has three outcomes. It is violated if the data contradict it, informative if they show it, and
otherwise neither, which fails the run as well. The sides are estimates.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from theory_check.common.results.ledger import Rate
from theory_check.engine.claim import Sides
from theory_check.engine.statistics.curves import Curve
from theory_check.engine.statistics.intervals import LEVEL, SHOWN, bounded_mean, chance

# A bounded quantity may drift by this exponent on its way to its limit. The growth that a wrong
# order would give is a quarter or more.
DRIFT = 0.1

Limits = Callable[[float], tuple[float, float]]


def _at_most(label: str, value: float, limits: Limits, bound: float, slack: float) -> Sides:
    shown = limits(SHOWN)[1] < bound + slack
    return Sides(label, value, bound, shown, at_limit=(limits(LEVEL)[0], bound), false_alarm=LEVEL)


def _at_least(label: str, value: float, limits: Limits, bound: float, slack: float) -> Sides:
    shown = limits(SHOWN)[0] > bound - slack
    return Sides(label, bound, value, shown, at_limit=(bound, limits(LEVEL)[1]), false_alarm=LEVEL)


def _mean(
    compare: Callable[..., Sides], label: str, values: Sequence[float], bound: float, slack: float
) -> Sides:
    method = chance if set(values) <= {0, 1} else bounded_mean
    mean, (low, high) = float(np.mean(values)), method(values, 0.025)
    sides = compare(label, mean, lambda level: method(values, level), bound, slack)
    detail = f"mean {mean:.3g} over {len(values):,} runs, 95% interval {low:.3g} to {high:.3g}"
    return replace(sides, detail=detail)


def mean_at_most(label: str, values: Sequence[float], bound: float, slack: float = 0.0) -> Sides:
    """Compare the mean of values in [0, 1] with an upper bound. It must be shown below bound + slack."""
    return _mean(_at_most, label, values, bound, slack)


def mean_at_least(label: str, values: Sequence[float], bound: float, slack: float = 0.0) -> Sides:
    """Compare the mean of values in [0, 1] with a lower bound. It must be shown above bound − slack."""
    return _mean(_at_least, label, values, bound, slack)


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


def _power(
    compare: Callable[..., Sides], quantity: str, series: str, curve: Curve, power: float
) -> Sides:
    """Compare a curve's exponent with `power`. The sides are factors of change per tenfold n."""
    exponent, saved = curve.exponent, curve.saved()

    def limits(level: float) -> tuple[float, float]:
        low, high = np.clip(exponent.limits(level), -99, 99)
        return 10**low, 10**high

    sides = compare(f"{quantity} ({series})", 10**exponent.value, limits, 10**power, 0.0)
    low, high = saved["interval"]
    detail = f"exponent {exponent.value:.2f}, 95% interval {low:.2f} to {high:.2f}"
    rate = cast(Rate, {**saved, "quantity": quantity, "series": series, "proved": power})
    return replace(sides, detail=f"{detail}, against {power:.2f}", rate=rate)


def exponent_at_most(quantity: str, series: str, curve: Curve, power: float) -> Sides:
    """The comparison that a curve grows no faster than n^power."""
    return _power(_at_most, quantity, series, curve, power)


def exponent_at_least(quantity: str, series: str, curve: Curve, power: float) -> Sides:
    """The comparison that a curve grows at least as fast as n^power."""
    return _power(_at_least, quantity, series, curve, power)
