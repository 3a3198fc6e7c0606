"""The stress suite itself: its worlds, its bounds, and broken selectors that it must catch."""

import json
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.feature_selection import SelectFdr, f_regression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import estimators as est
import theory_check
from tests.helpers import LEVEL, WORLDS, assert_one_line_error, regression, samples
from theory_check.benchmarks import stress
from theory_check.benchmarks.stress import least_squares
from theory_check.engine.statistics import betting as bounds
from theory_check.tools.selectors import catalogue, designs, realistic
from theory_check.tools.selectors.world import World

TIDY = "triples 0.92"


def check(select, world=TIDY, **options):
    report = theory_check.check_selector(select, worlds=[world], jobs=1, **options)
    return report.table.loc[world]


def altered(**changes):
    """Least squares, with its selection kept but its p-values or intervals changed."""

    def select(X, y):
        fit = least_squares(X, y)
        return SimpleNamespace(
            support_=stats.false_discovery_control(fit.pvalues_) <= 0.1,
            pvalues_=changes.get("pvalues", np.array)(fit.pvalues_),
            conf_int=lambda: changes.get("intervals", np.array)(fit.conf_int()),
        )

    return select


@pytest.mark.parametrize("name", WORLDS)
def test_y_depends_on_the_true_columns_alone(name):
    """With the same random numbers, replacing every null column leaves y as it was."""
    world = WORLDS[name]
    table = world.design(world.n, world.p, np.random.default_rng(0))
    X, clusters = table.X, table.clusters

    def on(design):
        return samples(World(**vars(world) | {"design": designs.fixed(design, clusters)}), 1)[0]

    drawn = on(X)
    assert drawn.X.shape == (world.n, world.p) and drawn.true.sum() >= world.signals
    assert_array_equal(on(np.where(drawn.true, X, X[::-1])).y, drawn.y)


@pytest.mark.parametrize(
    "design",
    [designs.factors, designs.blocks(3, 0.9, 6), designs.table_3, designs.autoregressive(0.8)],
)
def test_a_design_has_the_covariance_that_it_claims(design):
    drawn = design(20_000, 9, np.random.default_rng(0))
    units = np.outer(*[np.sqrt(np.diag(drawn.covariance()))] * 2)
    # Five standard errors.
    assert_allclose(np.cov(drawn.X.T) / units, drawn.covariance() / units, atol=5 * 0.01)


@pytest.mark.parametrize("shape", [(60, 8), (20, 40)])
def test_no_signal_is_planted_on_a_copy_or_a_constant(shape):
    X = regression(*shape)[0]
    X[:, 1], X[:, 2] = 3 - 2 * X[:, 0], 7.0
    planted = sum(s.true for s in samples(catalogue.on_design(X)["Gaussian noise"], 300))
    assert not planted[:3].any() and planted[3:].all()


def test_own_residuals_keep_their_shape_and_lose_their_order():
    X, residuals = regression(50, 8)[0], np.arange(50.0) ** 3
    drawn = samples(catalogue.on_design(X, residuals)["own residuals"], 1)[0]
    noise = drawn.y - (X - X.mean(axis=0)) @ drawn.coef
    assert_allclose(np.sort(noise), stats.zscore(residuals), atol=1e-12)
    assert (np.diff(noise) < 0).any()


def test_a_bound_is_rarely_wrong_even_if_one_stops_when_it_is():
    runs = np.random.default_rng(0).random((300, 80)) < 0.1
    wrong = sum(any(bounds.lower_bound(v[:m], 0.1) > 0.1 for m in (10, 20, 40, 80)) for v in runs)
    assert 0 < wrong <= stats.binom.isf(LEVEL, 300, 0.1)
    assert bounds.lower_bound([0.3] * 40, 1e-4) > 0.2 and bounds.upper_bound([0.3] * 40, 0.05) < 0.4


def test_a_valid_selector_passes_with_its_power_beside_it():
    row = check(least_squares)
    assert row.verdict == "passes" and row.fdr_low <= 0.1 and row.fdr_high < 0.2
    assert row.power > 0.9 and row.coverage > 0.9 and row.null_05 == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("world", ["pairs 0.9", "log-normal, t2, no signal"])
def test_three_times_the_level_is_caught_at_the_share_of_one_world_among_all(world):
    test = theory_check.selector_tests(est.CRT(0.3, alpha=0.1), jobs=1)
    assert len(test.pytestmark[0].args[1]) == len(catalogue.built_in()) + len(realistic.DEPENDENT)
    with pytest.raises(pytest.fail.Exception, match=f"{world}: fails: FDR"):
        test(world)


@pytest.mark.parametrize(
    ("select", "reason"),
    [
        (altered(pvalues=lambda p: np.where(p < 0.005, p / 10, p)), "at or below 0.001"),
        (altered(pvalues=lambda p: np.where(p > 0.002, p / 2, p)), "at or below 0.05"),
        (
            altered(intervals=lambda limits: limits + 9 * (np.arange(90) == 44)[:, None]),
            "column 44",
        ),
        (altered(intervals=lambda limits: limits * 0.7), "true features"),
    ],
)
def test_a_fault_that_the_fdr_does_not_show_is_caught(select, reason):
    row = check(select)
    assert row.verdict == "fails" and reason in row.reason and "FDR" not in row.reason


def test_a_scikit_learn_selector_of_marginal_effects_fails():
    assert check(make_pipeline(StandardScaler(), SelectFdr(f_regression, alpha=0.1))).fdr_low > 0.3


def test_too_few_runs_is_not_a_pass_and_finding_nothing_is_said():
    def nothing(X, y):
        return np.zeros(X.shape[1], bool)

    few = theory_check.check_selector(nothing, worlds=[TIDY], runs=3, jobs=1)
    assert not few and "too few runs" in str(few)
    enough = theory_check.check_selector(nothing, worlds=[TIDY], jobs=1)
    assert enough and "found no true feature" in str(enough)


@pytest.mark.parametrize(
    ("select", "reason"),
    [
        (lambda X, y: 1 / 0, "ZeroDivisionError"),
        (lambda X, y: sys.exit(3), "SystemExit"),
        (lambda X, y: [3, 5], "booleans, not positions"),
        (lambda X, y: SimpleNamespace(pvalues_=np.nan * X[0]), "all NaN"),
        (lambda X, y: None, "not None"),
        (lambda X, y: X[0], "must be booleans"),
        (lambda X, y: SimpleNamespace(pvalues_=X[0]), "between 0 and 1"),
    ],
)
def test_a_crash_or_a_malformed_answer_is_a_finding(select, reason):
    row = check(select, runs=2)
    assert row.verdict == "crashed" and reason in row.reason


def test_a_run_can_be_replayed_and_does_not_depend_on_the_workers():
    seen, lock, state = [], threading.Lock(), np.random.get_state()[1].copy()

    def guess(X, y):
        return np.random.random(X.shape[1]) < 0.1

    def unsendable(X, y):
        with lock:
            seen.append(y)
        return guess(X, y)

    X = pd.DataFrame(regression(40, 10)[0])
    here, there = (theory_check.check_selector(f, X=X, runs=4, seed=5) for f in (unsendable, guess))
    pd.testing.assert_frame_equal(here.table, there.table)
    assert_array_equal(here.data("Gaussian noise", 1)[1], seen[1])
    assert_array_equal(np.random.get_state()[1], state)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"select": est.CRT}, "pass an instance"),
        ({"select": 3}, "select must be"),
        ({"fdr": 10}, "fdr must"),
        ({"X": pd.DataFrame({"age": range(20), "city": "Oslo"})}, "not numbers: .'city"),
        ({"runs": 0}, "runs must"),
        ({"worlds": ["moon"]}, "moon"),
        ({"X": np.full((20, 3), np.nan)}, "X contains NaN"),
        ({"X": np.ones((20, 3))}, "No column of X can carry a signal"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        theory_check.check_selector(**{"select": least_squares} | options)


def test_it_never_imports_our_estimators():
    script = (
        "import sys, theory_check\n"
        "theory_check.check_selector(lambda X, y: X[0] > 9, worlds=['AR 0.5'], runs=1, jobs=1)\n"
        "assert 'estimators' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0


def test_stress_adds_its_section_and_keeps_methods_measured_before(command, tmp_path):
    words = ("stress", "--world", "strata", "--runs", 40, "--jobs", 1, "--out", tmp_path)
    assert command(*words, "--method", "least squares").exit_code == 0
    assert command(*words, "--method", "CRT").exit_code == 0
    saved = json.loads((tmp_path / "stress.json").read_text("utf-8"))
    verdicts = {method["name"]: method["rows"][0]["verdict"] for method in saved["methods"]}
    assert verdicts == {"CRT": "passes", "least squares": "fails"}
    assert "Selectors under stress" in (tmp_path / "index.html").read_text("utf-8")
    assert (tmp_path / "figures" / "stress.png").exists()
    assert_one_line_error(command("stress", "--world", "moon"), "Unknown world 'moon'")


def test_stress_fails_when_a_default_does(command, tmp_path, monkeypatch):
    monkeypatch.setattr(stress, "METHODS", (stress.Method("ours", least_squares, default=True),))
    words = ("stress", "--runs", 40, "--jobs", 1, "--out", tmp_path, "--world")
    assert command(*words, "clustered rows").exit_code == 0
    result = command(*words, "strata")
    assert result.exit_code == 1 and "FAILED: ours in strata: FDR" in result.stdout


def test_a_selector_is_told_of_the_users_clusters_only_if_it_can_hear():
    rng, labels = np.random.default_rng(0), np.repeat(list("abcdefghijklmnopqrst"), 10)
    X = rng.standard_normal((20, 12)).repeat(10, axis=0) + 0.3 * rng.standard_normal((200, 12))
    options = {"X": X, "clusters": labels, "worlds": "noise shared in clusters", "jobs": 1}
    assert (
        theory_check.check_selector(least_squares, runs=60, **options).table["null_05"].item() > 0.1
    )
    assert (
        theory_check.check_selector(est.CRT(alpha=0.1), runs=20, **options).table["null_05"].item()
        < 0.1
    )
    with pytest.raises(ValueError, match="give X too"):
        theory_check.check_selector(least_squares, clusters=labels)


def test_dependent_worlds_are_left_out_for_a_selector_that_refuses_them():
    test = theory_check.selector_tests(est.Knockoffs())
    assert len(test.pytestmark[0].args[1]) == len(catalogue.built_in())


def test_reversed_intervals_are_called_so():
    def select(X, y):
        return np.tile([1.0, -1.0], (X.shape[1], 1))

    assert "all are reversed" in str(
        theory_check.check_selector(select, worlds=["pairs 0.9"], runs=10)
    )
