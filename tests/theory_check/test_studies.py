from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from tests.helpers import LEVEL
from theory_check.engine.statistics.distances import ky_fan, levy_prokhorov
from theory_check.paper.reproduction import approximation, cells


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


def test_a_cell_allows_for_the_noise_of_the_printed_value():
    runs = np.random.default_rng(0).normal(0.5, 0.1, 200)
    assert (
        cells.proportion(runs, 0.65, 1)["agrees"] and not cells.proportion(runs, 0.65, 50)["agrees"]
    )
    assert not cells.error_ratio(np.exp(runs), 100.0)["agrees"]
    assert cells.proportion([0.0] * 30, None, 0)["high"] > 0.1


def test_a_table_can_differ_as_a_whole_though_every_cell_agrees():
    rng = np.random.default_rng(0)

    def blocks(shift):
        # The two cells of a block come from one run, and move together.
        logs = rng.standard_normal((20, 1, 9)) + 0.3 * rng.standard_normal((20, 2, 9))
        logs[:, :, 0] += shift
        return list(np.exp(logs))

    null = np.array([cells.as_a_whole(blocks(0))["pvalue"] for _ in range(100)])
    assert stats.kstest(null, "uniform").pvalue > LEVEL
    for shift in (-1.5, 1.5):
        assert cells.as_a_whole(blocks(shift))["pvalue"] < 0.01
    one = cells.as_a_whole([np.array([[8.0, 1, 2, 4]]), np.array([[1.0, 1, 4, 16]])])
    assert (one["cells"], one["printed above"]) == (2, 1)
    assert [one["typical ratio"], *one["ratios"]] == pytest.approx([1, 1 / 4, 4])
    two = cells.as_a_whole([np.array([[8.0, 1, 2, 4]])] * 2)
    assert (two["pvalue"], two["printed above"]) == (2 / 16, 2)


def test_at_high_correlation_only_the_debiased_update_is_accurate():
    rng = np.random.default_rng(0)
    rows = [approximation.replicate(0.2, 0.95, rng) for _ in range(6)]
    lasso, debiased = (
        np.median([row["the text"][key] for row in rows]) for key in ("lasso", "debiased")
    )
    assert debiased < 0.05 and debiased < lasso / 3
