from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from theory_check.claims._sides import at_most_power
from theory_check.engine.judge import judge
from theory_check.studies.distances import ky_fan, levy_prokhorov
from theory_check.studies.intervals import bounded_mean, power_law
from theory_check.studies.reproduction import approximation, cells
from theory_check.studies.speed.workloads import Workload


@pytest.mark.parametrize(
    ("first", "second", "distance"),
    [
        ([0], [0.3], 0.3),
        ([0], [7], 1.0),
        ([0, 1, 2, 3], [3, 2, 1, 0], 0.0),
        ([0, 1, 2, 3], [0, 1, 2, 50], 0.25),
        ([0, 1, 2, 3], [1, 2, 3, 4], 0.25),
        ([0, 1, 2, 3], [0.1, 1.1, 2.1, 3.1], 0.1),
        ([0, 1], [0, np.nan], 0.5),
    ],
)
def test_levy_prokhorov_on_known_answers(first, second, distance):
    assert levy_prokhorov(np.c_[first] * 1.0, np.c_[second] * 1.0) == pytest.approx(distance)


@pytest.mark.parametrize("seed", range(8))
def test_levy_prokhorov_meets_its_definition_and_no_smaller_value_does(seed):
    first, second = np.random.default_rng(seed).random((2, 6, 2))
    gaps = np.linalg.norm(first[:, None] - second, axis=2)

    def admissible(epsilon):
        subsets = (list(s) for size in range(1, 7) for s in combinations(range(6), size))
        return all(len(s) / 6 <= (gaps[s] < epsilon).any(axis=0).mean() + epsilon for s in subsets)

    distance = levy_prokhorov(first, second)
    assert admissible(distance + 1e-9) and not admissible(distance - 1e-9)


def test_ky_fan_balances_size_against_share():
    assert ky_fan(np.array([9.0, *[0.01] * 9])) == 0.1
    assert ky_fan(np.array([np.nan, *[0.2] * 9])) == 0.2


@pytest.mark.parametrize("chance", [0.02, 0.5, 0.9])
def test_bounds_on_a_mean_keep_their_level(chance):
    bounds = np.array([bounded_mean([1] * k + [0] * (40 - k), 0.01) for k in range(41)])
    weights = stats.binom.pmf(np.arange(41), 40, chance)
    assert weights[bounds[:, 0] > chance].sum() <= 0.01 >= weights[bounds[:, 1] < chance].sum()
    assert np.ptp(bounds[20]) < 0.5


def noisy_power(exponent, rng):
    return power_law({n: n**exponent * rng.gamma(25, size=12) for n in (100, 200, 400, 800)})


def test_exponent_intervals_cover():
    rng = np.random.default_rng(0)
    intervals = np.array([noisy_power(-0.3, rng)["interval"] for _ in range(300)])
    assert np.mean((intervals[:, 0] < -0.3) & (intervals[:, 1] > -0.3)) == pytest.approx(
        0.95, abs=0.05
    )


@pytest.mark.parametrize(
    ("exponent", "active", "outcome"),
    [
        (-0.5, 0.3, ("ok", True)),
        (-0.5, 0.0, ("ok", False)),
        (0.0, 0.3, ("ok", False)),
        (0.5, 0.3, ("violated", True)),
    ],
)
def test_a_flat_growing_or_empty_curve_is_no_convergence(exponent, active, outcome):
    curve = noisy_power(exponent, np.random.default_rng(0)) | {"series": "", "active": active}
    record = judge(at_most_power("error", curve, -1 / 18))
    assert (record["status"], record["informative"]) == outcome


def test_a_cell_allows_for_the_noise_of_the_printed_value():
    runs = np.random.default_rng(0).normal(0.5, 0.1, 200)
    assert (
        cells.proportion(runs, 0.65, 1)["agrees"] and not cells.proportion(runs, 0.65, 50)["agrees"]
    )
    assert not cells.error_ratio(np.exp(runs), 100.0)["agrees"]
    assert cells.proportion([0.0] * 30, None, 0)["high"] > 0.1


def test_at_high_correlation_only_the_debiased_update_is_accurate():
    rng = np.random.default_rng(0)
    rows = [approximation.replicate(0.2, 0.95, rng) for _ in range(6)]
    lasso, debiased = (np.median([row[key][0] for row in rows]) for key in ("lasso", "debiased"))
    assert debiased < 0.05 and debiased < lasso / 3


def test_the_naive_baselines_compute_the_same_things():
    work = Workload(150)
    np.testing.assert_allclose(work.projection_per_column(), work.debias(), atol=1e-10)
    np.testing.assert_allclose(work.refit_per_column(), work.exact_swaps(), atol=1e-10)
