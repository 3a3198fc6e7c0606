"""A selector's intervals and null p-values, the units of its data, and the forms that it may take."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectFdr, f_regression
from sklearn.linear_model import LassoCV

import theory_check as tc
from tests.helpers import ROOT, WORLDS, regression, samples
from tests.theory_check import inference_methods as methods
from theory_check.benchmarks.stress import least_squares
from theory_check.tools.selectors import catalogue, designs, paired

X = regression(120, 20)[0]
WORLD = "Gaussian noise"


def check(select, **options):
    return tc.check_selector(select, **{"X": X, "worlds": [WORLD], "jobs": 1} | options)


def check_in(select, *worlds, **options):
    return tc.check_selector(select, worlds=worlds, jobs=1, **options)


def altered(pvalues=np.array, stretch=1.0):
    """Least squares, with its selection kept but its p-values or the widths of its intervals changed."""

    def select(X, y):
        fit = least_squares(X, y)
        limits = fit.conf_int()
        centres = limits.mean(axis=1, keepdims=True)
        return SimpleNamespace(
            support_=stats.false_discovery_control(fit.pvalues_) <= 0.1,
            pvalues_=pvalues(fit.pvalues_),
            conf_int=lambda: centres + np.reshape(stretch, (-1, 1)) * (limits - centres),
        )

    return select


def only_intervals(stretch=1.0):
    return lambda X, y: altered(stretch=stretch)(X, y).conf_int()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "selector.json"
    check(altered()).save(path)
    return path


def test_width_and_calibration_have_the_values_of_theory(saved):
    report = check(altered(), runs=100)
    row = report.table.loc[WORLD]
    inflation = np.diag(np.linalg.inv(np.corrcoef(X.T)))
    expected = stats.gmean(np.sqrt(inflation)) * stats.t.isf(0.025, 99) / 1.96
    # Five standard errors of each, over 100 runs.
    assert row.width == pytest.approx(expected, rel=0.02)
    assert row.null_mean == pytest.approx(0.5, abs=0.045)
    assert "vacuous" not in str(report)
    assert "Mean null p (0.5 if uniform) | Coverage (at least 0.9) | Relative width" in (
        report.to_markdown()
    )
    world = json.loads(saved.read_text("utf-8"))["worlds"][WORLD]
    assert world["width"] == pytest.approx(stats.gmean(world["by_run"]["width"]))
    assert world["null_mean"] == pytest.approx(np.mean(world["by_run"]["null_mean"]))


@pytest.mark.parametrize(
    ("select", "reason"),
    [
        (altered(stretch=100), "the intervals grew"),
        (altered(stretch=1.1), "the intervals grew"),
        (altered(stretch=np.inf), "the intervals grew"),
        (altered(stretch=np.r_[2, np.ones(19)]), "the widest interval grew"),
        (altered(pvalues=np.ones_like), "more conservative"),
        (altered(pvalues=lambda p: (1.5 * p).clip(max=1)), "more conservative"),
        (altered(pvalues=lambda p: np.where(p > 0.05, 0.05 + (p - 0.05) / 2, p)), "more liberal"),
        (altered(pvalues=lambda p: None), "null p-values: the measurement is missing"),
    ],
)
def test_a_loss_inside_the_limits_fails_the_baseline(saved, select, reason):
    assert check(select).passed
    row = check(select, baseline=saved).table.loc[WORLD]
    assert row.verdict == "fails"
    assert reason in row.reason


@pytest.mark.parametrize("seed", range(4))
def test_an_unchanged_method_passes_its_baseline(saved, seed):
    report = check(altered(), baseline=saved, seed=seed)
    assert (report.passed, report.notes) == (True, ())


def test_narrower_intervals_and_more_uniform_pvalues_are_no_loss(tmp_path):
    check(altered(np.sqrt, stretch=2)).save(tmp_path / "old.json")
    assert check(altered(), baseline=tmp_path / "old.json").passed


def test_too_few_pairs_are_not_compared():
    few, wide = (paired.Widths(*np.full((2, 5), size)) for size in (1.0, 100.0))
    assert "so few runs" in wide.since(few, 0.01).not_compared


@pytest.mark.parametrize(
    ("select", "remark"),
    [
        (altered(stretch=100), "Its intervals are vacuous"),
        (altered(pvalues=np.ones_like), "so they are vacuous or very conservative"),
    ],
)
def test_vacuous_answers_are_remarked_on_without_a_baseline(select, remark):
    report = check(select)
    assert remark in str(report)
    assert remark in report.to_markdown()


def test_what_a_released_baseline_lacks_is_not_compared():
    report = check(
        SelectFdr(f_regression, alpha=0.05),
        X=np.random.default_rng(0).standard_normal((80, 10)),
        baseline=ROOT / "tests" / "released" / "33b25d2" / "selector.json",
    )
    assert report.passed
    assert "no results for them: Gaussian noise (null p-values)" in " ".join(report.notes)


@pytest.mark.parametrize(("key", "value"), [("width", -1.0), ("null_mean", 2.0)])
def test_damaged_widths_or_pvalues_are_refused(saved, tmp_path, key, value):
    content = json.loads(saved.read_text("utf-8"))
    content["worlds"][WORLD]["by_run"][key][0] = value
    (tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match="is damaged"):
        check(altered(), baseline=tmp_path / "bad.json")


def test_a_method_with_only_intervals_is_judged_by_them(tmp_path):
    report = check(only_intervals(), worlds=[WORLD, "two classes"])
    assert report.passed
    assert report.table["fdr"].isna().all()
    assert "no linear coefficients for them to cover: two classes" in str(report)
    as_object = check(lambda X, y: SimpleNamespace(conf_int=least_squares(X, y).conf_int))
    pd.testing.assert_frame_equal(as_object.table, report.table)
    assert "miss at a rate" in check(only_intervals(0.6)).table.loc[WORLD, "reason"]
    report.save(tmp_path / "old.json")
    assert "the intervals grew" in str(check(only_intervals(1.2), baseline=tmp_path / "old.json"))


def test_intervals_that_cannot_be_scored_do_not_pass():
    assert not check(only_intervals(), worlds=["two classes"])
    assert not check(only_intervals(), runs=3)
    with pytest.raises(pytest.skip.Exception, match="only intervals"):
        tc.selector_tests(only_intervals(), X=X, jobs=1)("two classes")


def test_reusing_the_penalty_of_y_is_caught_by_a_default_world_and_its_repair_passes():
    reused = methods.desparsified(lambda penalty: penalty)
    with pytest.raises(pytest.fail.Exception, match="y times 1,000: fails"):
        tc.selector_tests(reused, jobs=1)("y times 1,000")
    repaired = methods.desparsified(lambda penalty: np.sqrt(np.log(40) / 2000))
    assert check_in(repaired, *(world.name for world in catalogue.UNITS)).passed


def test_nodewise_penalties_left_at_one_are_caught_and_their_repair_passes():
    assert "miss at a rate" in str(check_in(methods.desparsified(lambda penalty: 1), "pairs 0.9"))
    assert check_in(methods.desparsified(lambda penalty: 0.01), "pairs 0.9").passed


@pytest.mark.parametrize(
    ("faulty", "repaired", "reason"),
    [
        (methods.knockoff_filter(np.max), methods.knockoff_filter(lambda W: np.inf), "FDR"),
        (
            methods.permutation_test(np.greater),
            methods.permutation_test(np.greater_equal),
            "null p-values",
        ),
    ],
    ids=["an infinite threshold that selects", "ties in a permutation test"],
)
def test_a_bug_is_caught_and_its_repair_passes(faulty, repaired, reason):
    world = "rare, cases, no signal"
    assert reason in check_in(faulty, world).table.loc[world, "reason"]
    assert check_in(repaired, world).passed


@pytest.mark.parametrize("world", catalogue.UNITS, ids=lambda world: world.name)
def test_coefficients_are_in_the_units_of_the_data(world):
    [drawn] = samples(world, 1)
    # Five standard errors of a standard deviation from 2,000 rows.
    assert np.std(drawn.y - drawn.X @ drawn.coef) == pytest.approx(world.y_scale, rel=0.08)
    assert_allclose(drawn.X.std(axis=0), np.sqrt(np.diag(drawn.covariance())), rtol=0.08)


def test_y_is_rescaled_on_the_users_design_too():
    report = check(least_squares, worlds=None, runs=1)
    assert report.data("y times 1,000")[1].std() > 1e5 * report.data("y over 1,000")[1].std()


def test_the_true_covariance_goes_to_a_method_that_asks_for_it():
    seen = []

    def required(X, y, covariance):
        seen.append(covariance)
        return np.diag(covariance) < 0

    def preset(X, y, covariance="HC3"):
        seen.append(covariance)
        return np.zeros(X.shape[1], bool)

    class WithParameter(BaseEstimator):
        def __init__(self, covariance=None):
            self.covariance = covariance

        def fit(self, X, y):
            self.support_ = required(X, y, self.covariance)

    for select in (required, WithParameter(), preset):
        check_in(select, "pairs 0.9", runs=1)
    expected = designs.blocks(2, 0.9, 40)(1, 100, np.random.default_rng(0)).covariance()
    assert_allclose(seen[:2], [expected, expected])
    assert seen[2] == "HC3"
    assert "no known covariance" in str(check_in(required, "strata", runs=1))
    usual = tc.selector_tests(required).pytestmark[0].args[1]
    assert "AR 0.5" in usual
    assert all(samples(WORLDS[name], 1)[0].covariance for name in usual)


@pytest.mark.parametrize("confidence", [0.95, 0.8])
def test_the_conventions_of_hidimstat_are_read(confidence):
    theirs, ours = (
        check_in(select, "triples 0.92", runs=10).table
        for select in (methods.LikeHidimstat(confidence), least_squares)
    )
    pd.testing.assert_frame_equal(theirs, ours)


def test_a_function_that_returns_such_an_estimator_selects_by_its_pvalues():
    class Silent(methods.LikeHidimstat):
        def fdr_selection(self, fdr):
            return np.zeros(len(self.pvalues_))

    def select(X, y):
        fitted = Silent()
        fitted.fit_importance(X, y)
        return fitted

    pd.testing.assert_frame_equal(check(select, runs=5).table, check(least_squares, runs=5).table)
    assert check(Silent(), runs=5).table["power"].item() == 0


def test_hidimstat_s_estimators_go_in_as_they_are():
    hidimstat = pytest.importorskip("hidimstat")
    for select, given in (
        (hidimstat.DesparsifiedLasso(), [True, True]),
        (hidimstat.D0CRT(LassoCV()), [True, False]),
        (hidimstat.ModelXKnockoff(), [False, False]),
    ):
        row = check(select, runs=2).table.loc[WORLD]
        assert row.verdict == "too few runs", row.reason
        assert list(row[["null_mean", "width"]].notna()) == given


def test_hidimstat_s_default_nodewise_penalty_is_caught():
    hidimstat = pytest.importorskip("hidimstat")
    if hidimstat.__version__ != "0.4.0":
        pytest.skip("the bug is that of version 0.4.0")
    twins = designs.blocks(2, 0.9)(200, 12, np.random.default_rng(0)).X
    released, repaired = (
        check(hidimstat.DesparsifiedLasso(preconfigure_model_x_path=flag), X=twins, runs=40)
        for flag in (True, None)
    )
    assert not released.passed
    assert repaired.passed, repaired
