"""The code that scores selectors, solvers and table cells, on answers worked out by hand.

Tests with broken methods show that a check can fire. They do not show that its figures are right.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from tests.helpers import WORLDS
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.search.space import Space
from theory_check.engine.statistics import means
from theory_check.engine.statistics.betting import upper_bound
from theory_check.engine.verdict import evaluate
from theory_check.paper.claims._sides import equal
from theory_check.paper.reproduction import cells
from theory_check.reference import rational as q
from theory_check.tools.selectors import judge, trial
from theory_check.tools.selectors.survey import InWorld
from theory_check.tools.solvers import attempts, checks

WORLD = WORLDS["AR 0.5"]


def runs(fdps, **shared):
    return [{"score": {"fdp": fdp, "power": 1 - fdp}, "warned": fdp > 0} | shared for fdp in fdps]


def test_one_answer_is_scored():
    selected, true = np.array([[1, 1, 1, 0, 0], [1, 0, 0, 0, 0]], bool)
    assert trial.score(selected, true) == {"fdp": 2 / 3, "power": 1}
    assert trial.score(true, selected) == {"fdp": 0, "power": 1 / 3}
    assert trial.score(np.zeros(5, bool), np.zeros(5, bool)) == {"fdp": 0, "power": 0}


def test_columns_are_sorted_into_kinds():
    X = np.random.default_rng(0).standard_normal((100, 4))
    X[:, 2], X[:, 3] = X[:, 2] + X[:, 0], np.arange(100) < 3
    kinds = trial._kinds(SimpleNamespace(X=X, true=np.arange(4) == 0))
    assert [np.flatnonzero(mask).tolist() for _, mask in kinds] == [[0], [2], [1, 3], [3]]


class Given(InWorld):
    def gather(self, run, name):
        yield judge.outcome(self.world, self.select, self.fdr, self.false_alarm)


def judged(records, fdr, false_alarm):
    return judge.row_of(evaluate(Claim("x", Given(records, WORLD, fdr, false_alarm)), Run(jobs=1)))


def test_a_world_s_row():
    shared = {"tails": [0.04, 0.001], "missed": [], "kinds": {"some": 0.02, "others": 0.07}}
    records = runs([0.0, 0.2], **shared)
    records[0] |= {"missed": [5]}
    row = judged(records, 0.1, 0.01)
    figures = row.fdr, row.fdr_se, row.power, row.power_se, row.null_05, row.null_001, row.warned
    assert figures == pytest.approx((0.1, 0.1, 0.9, 0.1, 0.04, 0.001, 0.5))
    assert (row.coverage, row.column_coverage) == pytest.approx((0.93, 0.5))
    assert np.isnan(judged(records[:1], 0.1, 0.01).fdr_se)


@pytest.mark.parametrize(("fdr", "ruled_out"), [(0.1, 0.3), (0.6, 0.8)])
def test_a_pass_rules_out_three_times_the_level_or_halfway_to_one(fdr, ruled_out):
    rows = [judged(runs([fdr] * count), fdr, 0.01) for count in range(1, 40)]
    shown = [upper_bound([fdr] * count, 0.05) < ruled_out for count in range(1, 40)]
    assert [row.verdict == "passes" for row in rows] == shown and 0 < sum(shown) < 39


@pytest.mark.parametrize(("share", "settled"), [(0.05, True), (0.07, False)])
def test_sampling_goes_on_while_a_rate_looks_too_high(share, settled):
    row = judged(runs([0.0] * 40, tails=[share, 0.0]), 0.1, 0.01)
    assert (row.verdict, row.settled) == ("passes", settled)


@pytest.mark.parametrize(("misses", "verdict"), [(14, "passes"), (22, "fails")])
def test_the_worst_column_is_judged_as_one_of_many(misses, verdict):
    """14 misses in 40 have a chance of 2e-5 at the limit: not rare, for one column of hundreds."""
    records = runs([0.0] * (40 - misses), missed=[], kinds={}) + runs(
        [0.0] * misses, missed=[3], kinds={}
    )
    assert judged(records, 0.1, 0.01).verdict == verdict


def test_a_solver_s_errors_are_relative_to_the_data():
    """The solution is (3, 0), and the solver answers (2, 0) whatever it is asked."""
    X, y, asked = np.diag([2.0, 1.0]), np.array([7.0, 0.0]), []

    def solve(X, y, alpha):
        asked.append((X.max(), y.max(), alpha))
        return [2.0, 0.0]

    case = {"X": X, "y": y, "alpha": 1.0, "j": 0, "column": np.array([4.0, 0.0])}
    attempt = attempts.Attempt(solve, 1e-3, case)

    def sides(name):
        return [value for one in checks.CHECKS[name](attempt) for value in (one.left, one.right)]

    assert sides("kkt") == pytest.approx([2 / 7, 1e-3])
    assert sides("objective") == pytest.approx([1 / (49 / 4), 1e-3])
    assert sides("fitted") == pytest.approx([2 / 7, 1e-3])
    assert sides("order") == pytest.approx([np.hypot(4, 2) / 7, 2e-3])
    # With the new column, t is 8 × 2 − 2 and its update 2 × (3 + 4), in units of 14.
    assert sides("stability") == pytest.approx([4 / 7, 4 / 7 + 4e-3, 0, 4e-3])
    sides("scaling")
    assert asked[-2:] == [(2.0**11, 7 * 2.0**10, 2.0**20), (2.0**-9, 7 / 8, 2.0**-13)]


def test_a_cell_s_interval_is_students():
    values = [0.4, 0.5, 0.7, 0.6]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    found, logs = means.estimate(values), cells.error_ratio(np.exp(values), 1.0)
    assert (found["low"], found["high"]) == pytest.approx(expected)
    assert np.log([logs["low"], logs["high"]]) == pytest.approx(expected)
    assert cells.proportion([0.0] * 30, None, 0)["high"] == pytest.approx(
        stats.beta.isf(0.025, 1, 30)
    )


@pytest.mark.parametrize(("share", "agrees"), [(0.99, True), (1.01, False)])
def test_a_cell_agrees_within_the_prediction_interval_for_one_run(share, agrees):
    logs = np.array([-1.0, 0, 1])
    edge = stats.t.isf(0.005, 2) * np.sqrt(1 + 1 / 3)
    assert cells.error_ratio(np.exp(logs), np.exp(share * edge))["agrees"] == agrees


def test_an_identity_is_informative_unless_it_is_all_zero():
    for entries, informative in (([0, 1], True), ([0, 0], False)):
        assert equal("x", q.vector(entries), q.vector(entries)).informative == informative


def test_the_plotted_points_are_a_sample_that_starts_with_the_tightest():
    stored = tuple({"k": k} for k in range(600))
    search = Search(lambda case: [Sides("x", case["k"], 1000)], Space(None), stored, examples=0)
    points = evaluate(Claim("x", search), Run(jobs=1)).row["points"]
    assert points == [[1000, k] for k in range(599, 0, -3)]
