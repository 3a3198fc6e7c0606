"""A selector's covariates, its saved report, and the comparison with that report."""

import json
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import estimators as est
import theory_check
from tests.helpers import regression
from theory_check.engine.comparing import Standing, compare
from theory_check.tools.selectors import paired

X = regression(120, 40)[0]
WORLD = "Gaussian noise"


def least_squares(X, y):
    inverse = np.linalg.inv((Z := X - X.mean(axis=0)).T @ Z)
    coef, freedom = inverse @ Z.T @ y, len(y) - X.shape[1] - 1
    noise = np.sum((y - y.mean() - Z @ coef) ** 2) / freedom
    return 2 * stats.t.sf(np.abs(coef) / np.sqrt(noise * np.diag(inverse)), freedom)


def at_level(level):
    return lambda X, y: stats.false_discovery_control(least_squares(X, y)) <= level


def check(select, **options):
    options = {"X": X, "worlds": [WORLD], "jobs": 1} | options
    return theory_check.check_selector(select, **options)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "new folder" / "selector.json"
    check(at_level(0.03), worlds=[WORLD, "skewed noise, no signal"]).save(path)
    return path


@pytest.mark.parametrize(
    "method",
    [
        est.CRT(alpha=0.1, covariates=list(range(10))),
        est.CRT(alpha=0.1, covariates=list(range(10)), groups=np.r_[:10, np.arange(20, 50) // 2]),
        est.DebiasedLasso(alpha=0.1, covariates=list(range(10))),
    ],
    ids=["CRT", "groups", "DebiasedLasso"],
)
def test_covariates_are_not_discoveries_and_need_no_intervals(method):
    report = check(method)
    assert report.passed, report
    assert report.table.loc[WORLD, "power"] > 0.8


def test_only_the_tested_columns_are_scored():
    """The selector is told the truth. It keeps 30 columns untested, and adds one false lead."""
    shown, tested = check(at_level(0.1), runs=30), np.arange(40) >= 30
    truths = {(drawn := shown.data(WORLD, i))[1][0]: drawn[2] for i in range(30)}

    def select(X, y):
        found = truths[y[0]] & tested
        found[np.flatnonzero(tested & ~found)[0]] = True
        return SimpleNamespace(
            support_=found, get_support=lambda: found | ~tested, pvalues_=1.0 * tested
        )

    row = check(select, runs=30).table.loc[WORLD]
    counts = np.array([np.sum(true & tested) for true in truths.values()])
    assert counts.min() == 0, "a run with nothing to find must not lower the power"
    assert (row.power, row.null_05) == (1, 0)
    assert row.fdr == pytest.approx(np.mean(1 / (1 + counts)))


def test_a_selector_cannot_pass_by_testing_nothing():
    def select(X, y):
        return SimpleNamespace(support_=np.zeros(40, bool), get_support=lambda: np.ones(40, bool))

    assert "none was tested" in check(select, runs=2).table.loc[WORLD, "reason"]


@pytest.mark.parametrize("seed", [0, 1])
def test_an_unchanged_selector_passes_its_baseline_and_says_what_was_left_out(saved, seed):
    report = check(at_level(0.03), baseline=saved, seed=seed)
    assert report.passed and report.false_alarm == 0.02
    for text in (str(report), report.to_markdown()):
        assert "NOT COMPARED" in text and "left them out: skewed noise, no signal." in text


@pytest.mark.parametrize(("level", "reason"), [(0.1, "the FDR rose"), (0.003, "the power fell")])
def test_a_loss_inside_the_limits_fails_the_baseline(saved, level, reason):
    assert check(at_level(level)).passed
    report = check(at_level(level), baseline=str(saved))
    assert not report.passed and report.table.loc[WORLD, "reason"].count("paired runs") == 1
    assert f"{WORLD}: fails: {reason}" in str(report)
    assert "Selector check: FAILED" in report.to_markdown() and reason in report.to_markdown()
    test = theory_check.selector_tests(at_level(level), X=X, jobs=1, worlds=WORLD, baseline=saved)
    with pytest.raises(pytest.fail.Exception, match=reason):
        test(WORLD)


def test_a_passing_item_warns_if_it_had_nothing_to_be_compared_with(saved):
    test = theory_check.selector_tests(at_level(0.03), X=X, jobs=1, baseline=saved)
    test(WORLD)
    with pytest.warns(UserWarning, match="it has no results for them: t2 noise.$"):
        test("t2 noise")


@pytest.mark.parametrize("seed", range(3))
def test_the_paired_test_counts_every_choice_of_signs(seed):
    hundredths = np.random.default_rng(seed).integers(-20, 40, 12)
    sums = np.array(list(product([-1, 1], repeat=12))) @ hundredths
    expected = np.mean(sums >= hundredths.sum())
    assert paired.sign_flip_pvalue(hundredths / 100) == pytest.approx(expected)


@pytest.mark.parametrize(("losses", "worse"), [(8, False), (9, True)])
def test_the_chance_of_a_false_alarm_is_shared_by_both_rates_in_every_world(losses, worse):
    """k losses and no gain have a chance of 2⁻ᵏ, and each of the four questions gets 0.0025."""
    same = paired.Runs(np.zeros(40), np.ones(40))
    changed = paired.Runs(0.5 * (np.arange(40) < losses), same.power)
    old, new = ({"a": Standing({"": same}), "b": Standing({"": runs})} for runs in (same, changed))
    assert list(compare(old, new, 0.01 / 2).worse) == (["b"] if worse else [])


@pytest.mark.parametrize(
    ("fdp", "power", "expected"),
    [
        ([0.12] * 40, [0.5] * 40, "the FDR rose from 0.1 in the baseline to 0.12, over 40"),
        ([0.105] * 99, [0.495] * 99, ""),
        ([0.0] * 40, [0.9] * 40, ""),
        (
            [0.1] * 60,
            [np.nan] + [0.4] * 59,
            "the power fell from 0.5 in the baseline to 0.4, over 49",
        ),
        ([], [], "now crashes"),
        ([1.0] * 7, [0.0] * 7, "so few runs"),
    ],
)
def test_what_counts_as_worse(fdp, power, expected):
    old, new = (
        {"w": Standing({"": paired.Runs(*map(np.array, runs))})}
        for runs in (([0.1] * 50, [0.5] * 50), (fdp, power))
    )
    found = compare(old, new, 0.01)
    said = (found.worse | found.not_compared).get("w", "")
    assert expected in said and bool(said) == bool(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 0.2}, "saved at fdr=0.1, not 0.2"),
        ({"X": X[::-1]}, "another X"),
        ({"X": None, "worlds": ["strata"]}, "another X"),
        ({"worlds": ["cases"]}, "no runs of any"),
        ({"baseline": "nowhere.json"}, "no baseline at .*report.save"),
        ({"baseline": 3}, "baseline must be the name of a JSON file"),
    ],
)
def test_a_baseline_for_another_question_is_refused(saved, options, message):
    with pytest.raises(ValueError, match=message):
        check(at_level(0.03), **{"baseline": saved} | options)


def test_rounding_error_in_x_is_the_same_design(saved):
    assert check(at_level(0.03), X=np.asfortranarray(X * (1 + 1e-15)), baseline=saved).passed


@pytest.mark.parametrize("runs", [[2.0] * 40, [0.0], [None] * 40, "many"])
def test_a_damaged_baseline_is_refused(saved, tmp_path, runs):
    content = json.loads(saved.read_text("utf-8"))
    content["worlds"][WORLD]["by_run"]["fdp"] = runs
    (tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match="is damaged"):
        check(at_level(0.03), baseline=tmp_path / "bad.json")


def test_markdown_sets_each_rate_beside_its_limit_and_quotes_an_error_safely():
    report = check(lambda X, y: SimpleNamespace(pvalues_=least_squares(X, y)))
    row, lines = report.table.loc[WORLD], report.to_markdown().splitlines()
    assert "| FDR (limit 0.1) | Power | Null p ≤ 0.05 (limit 0.0625) |" in lines[4]
    assert lines[6].startswith(
        f"| {WORLD} | passes | {row.runs} | {row.fdr:.3f} ± {row.fdr_se:.3f}"
    )
    crashed = check(lambda X, y: int("<b>|"), runs=1).to_markdown()
    assert r"'\<b\>\|'" in crashed and "**crashed**" in crashed
