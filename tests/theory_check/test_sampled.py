"""The Monte Carlo comparisons: their limits, their three outcomes, and curves that move."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers import LEVEL
from theory_check.engine.drift import PowerLaw
from theory_check.engine.judge import judge
from theory_check.engine.statistics import comparisons, intervals
from theory_check.engine.statistics.curves import Curve

SIZES = (100, 200, 400, 800)


def noisy_power(exponent, rng, level=1.0, sizes=SIZES):
    return Curve.of({n: level * n**exponent * rng.gamma(25, size=12) for n in sizes})


def outcome(sides):
    record = judge(sides)
    return record["status"] if record["informative"] else "unshown"


@pytest.mark.parametrize("method", [intervals.bounded_mean, intervals.chance])
@pytest.mark.parametrize("chance", [0.02, 0.5, 0.9])
def test_limits_on_a_mean_keep_their_level(method, chance):
    limits = np.array([method([1] * k + [0] * (40 - k), 0.01) for k in range(41)])
    weights = stats.binom.pmf(np.arange(41), 40, chance)
    assert weights[limits[:, 0] > chance].sum() <= 0.01 >= weights[limits[:, 1] < chance].sum()
    assert np.ptp(limits[20]) < 0.6


def test_limits_on_a_chance_are_exact():
    assert intervals.chance([0] * 10, 0.01) == pytest.approx((0, 1 - 0.01**0.1))


def test_a_curve_on_known_answers():
    curve = Curve.of({400: [1, 3], 100: [7, 8, 9], 1600: [1, 1]})
    assert (curve.sizes, curve.means, curve.replicates) == ([100, 400, 1600], [8, 2, 1], [3, 2, 2])
    assert curve.errors == pytest.approx([3**-0.5, 1, 0])
    saved = curve.saved()
    assert [saved["exponent"], saved["level"]] == pytest.approx([-0.75, 16 ** (1 / 3)])
    assert [step["exponent"] for step in saved["local"]] == pytest.approx([-1, -0.5])
    # Only the first size adds to the slope's variance, so this is Student's t with 2 degrees.
    margin = stats.t.isf(0.025, 2) * 3**-0.5 / 8 / np.log(16)
    assert saved["interval"] == pytest.approx([-0.75 - margin, -0.75 + margin])
    assert Curve.read(saved) == curve
    assert np.isnan(Curve.of({1: [0, 0], 2: [1, 2]}).exponent.value)


def test_exponent_intervals_cover():
    rng = np.random.default_rng(0)
    limits = np.array([noisy_power(-0.3, rng).exponent.limits(0.025) for _ in range(1000)])
    missed = np.sum((limits[:, 0] > -0.3) | (limits[:, 1] < -0.3))
    assert stats.binomtest(missed, 1000, 0.05).pvalue > LEVEL


@pytest.mark.parametrize(
    ("exponent", "at_most", "at_least"),
    [(-0.5, "ok", "violated"), (-1 / 18, "unshown", "unshown"), (0.5, "violated", "ok")],
)
def test_a_rate_must_be_shown(exponent, at_most, at_least):
    curve = noisy_power(exponent, np.random.default_rng(0))
    sides = comparisons.exponent_at_most("error", "", curve, -1 / 18)
    assert outcome(sides) == at_most
    assert judge(sides)["ratio"] == pytest.approx(10 ** (curve.exponent.value + 1 / 18))
    assert np.log10(sides.at_limit) == pytest.approx(
        [curve.exponent.limits(intervals.LEVEL)[0], -1 / 18]
    )
    assert outcome(comparisons.exponent_at_least("error", "", curve, -1 / 18)) == at_least


@pytest.mark.parametrize(
    ("bound", "slack", "expected"),
    [
        (0.7, 0, "ok"),
        (0.52, 0, "unshown"),
        (0.48, 0, "unshown"),
        (0.48, 0.2, "ok"),
        (0.3, 0, "violated"),
    ],
)
@pytest.mark.parametrize("values", [[0, 1] * 200, [0.1, 0.9] * 200], ids=["hits", "shares"])
def test_a_mean_must_be_shown(values, bound, slack, expected):
    sides = comparisons.mean_at_most("x", values, bound, slack)
    assert outcome(sides) == expected and judge(sides)["ratio"] == pytest.approx(0.5 / bound)
    assert outcome(comparisons.mean_at_least("x", values, 1 - bound, slack)) == expected


def test_a_bound_on_an_event_that_never_occurs_shows_nothing():
    assert outcome(comparisons.occurs_within("x", [0] * 200, 0.3)) == "unshown"
    assert outcome(comparisons.occurs_within("x", [0] * 199 + [1], 0.3)) == "ok"


def test_hits_get_the_exact_limits_and_shares_do_not():
    for values, method in (
        ([0, 1, 1] * 9, intervals.chance),
        ([0, 0.5] * 9, intervals.bounded_mean),
    ):
        low, high = method(values, intervals.LEVEL)
        assert comparisons.mean_at_most("x", values, 0.5).at_limit == (low, 0.5)
        assert comparisons.mean_at_least("x", values, 0.5).at_limit == (0.5, high)


def test_two_means_must_be_shown_to_agree():
    values = np.tile([0.2, 0.4], 200)
    assert outcome(comparisons.same_mean("x", values, 1.01 * values)) == "ok"
    assert outcome(comparisons.same_mean("x", values[:4], 1.01 * values[:4])) == "unshown"
    for factor in (0.8, 1.2):
        assert outcome(comparisons.same_mean("x", values, factor * values)) == "violated"


def moves(old, new):
    return PowerLaw(new.saved()).since(PowerLaw(old.saved())).worse


def test_a_curve_moves_only_beyond_monte_carlo_error():
    rng = np.random.default_rng(0)
    old = noisy_power(-0.3, rng)
    assert not any(moves(noisy_power(-0.3, rng), noisy_power(-0.3, rng)) for _ in range(40))
    for level in (0.65, 1.5):
        assert "level moved" in moves(old, noisy_power(-0.3, rng, level))
    assert "exponent moved" in moves(old, noisy_power(-0.9, rng, 283**0.6))
    # Another profile has other sizes.
    assert not moves(old, noisy_power(-0.3, rng, sizes=(200, 800, 3200)))
    assert "level moved" in moves(old, noisy_power(-0.3, rng, 2.0, (200, 800, 3200)))
    assert "fewer than two" in moves(old, noisy_power(-0.3, rng, sizes=(800, 3200)))
