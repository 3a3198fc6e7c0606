"""`check_knockoffs` passes valid samplers, and names what is wrong with the others."""

import json
import sys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import theory_check as tc
from tests.helpers import LEVEL
from tests.theory_check import knockoff_samplers as samplers
from tests.theory_check import library_samplers as libraries
from theory_check.tools.knockoffs import api, contrasts, moments
from theory_check.tools.knockoffs.covariances import COVARIANCES

FEW = 2000


def check(sample, covariance="AR 0.5", seed=0, n=20_000):
    return api._check(sample, [covariance], seed, n)


@pytest.mark.parametrize("name", samplers.VALID)
def test_a_valid_sampler_passes(name):
    report = tc.check_knockoffs(samplers.VALID[name], n=5000)
    assert report.passed, report
    assert report.findings.empty


@pytest.mark.parametrize("name", samplers.INVALID)
def test_an_invalid_sampler_fails_on_the_moment_that_it_gets_wrong(name):
    sample, covariance, moment = samplers.INVALID[name]
    report = check(sample, covariance)
    assert report.table.loc[covariance, "verdict"] == "fails"
    assert moment in list(report.findings["moment"])


def test_the_faulty_column_is_named():
    report = check(samplers.then(lambda k: k * np.where(np.arange(8) == 5, 1.2, 1)))
    first = report.findings.iloc[0]
    assert (first.moment, first["columns"]) == ("variance", [5])
    assert "variance in column 5: the standardised variance is 1.4" in str(report)


def test_false_alarms_are_no_commoner_than_stated(monkeypatch):
    """At a rate so high that an understated one would show in few seeds."""
    monkeypatch.setattr(api, "FALSE_ALARM", 0.1 * len(COVARIANCES))
    reports = [check(samplers.mixed_by_row, "blocks", seed, 1000) for seed in range(100)]
    assert reports[0].false_alarm == pytest.approx(0.1)
    assert sum(not report for report in reports) <= stats.binom.isf(LEVEL, 100, 0.1)


@pytest.mark.parametrize("weights", [[1, 1] + [0] * 8, [1] * 10, range(10)])
@pytest.mark.parametrize("level", [0.9, 0.1, 0.02])
def test_the_limit_holds_over_every_choice_of_signs(weights, level):
    terms = np.array(list(product([-1, 1], repeat=10))) * np.array(weights)
    limit = contrasts.Contrasts(np.zeros(1), str).limit(level)
    assert np.mean(np.abs(contrasts.z_scores(terms.T)) >= limit) <= level


def test_the_scores_of_lags_and_of_covariances_are_those_of_their_terms():
    x, k = np.random.default_rng(0).standard_normal((2, 50, 3))
    pair = moments.Pair(x, k, np.eye(3))
    difference = (k - x) / np.sqrt(np.mean((k - x) ** 2, axis=0))
    lagged = difference[:-7] * difference[7:]
    [of_differences, *_] = moments.MOMENTS["dependence between rows"](pair)
    assert_allclose(of_differences.scores[6], lagged.sum() / np.linalg.norm(lagged))
    terms = k[:, 0] * k[:, 2] - x[:, 0] * x[:, 2]
    [among] = moments.MOMENTS["covariance between knockoffs"](pair)
    assert_allclose(among.scores[0, 2], terms.sum() / np.linalg.norm(terms))


@pytest.mark.parametrize(
    "sample",
    [
        lambda X, covariance, rng: X,
        lambda X, covariance, rng: X * (1 + 2e-16),
        samplers.with_noise(samplers.normal, share=0.01),
        samplers.with_noise(samplers.normal, share=1e-10),
    ],
)
def test_near_copies_pass_with_a_note(sample):
    report = check(sample)
    assert report.passed, report
    assert "nearly copies in columns 0, 1, 2" in report.notes[0]
    assert "nearly copies" in report.to_markdown()


def test_knockoffs_that_can_only_be_close_get_no_note():
    report = check(samplers.valid, "nearly singular", n=FEW)
    assert report.table["correlation"].item() > 0.99
    assert report.notes == ()


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        (lambda X, covariance, rng: 1 / 0, "raised ZeroDivisionError"),
        (lambda X, covariance, rng: sys.exit(3), "raised SystemExit"),
        (lambda X, covariance, rng: None, "returned None"),
        (lambda X, covariance, rng: X[None], "shape (1, 2000, 8), where X has shape (2000, 8)"),
        (lambda X, covariance, rng: X + 0j, "complex128"),
        (lambda X, covariance, rng: X * np.r_[np.nan, np.ones(7)], "NaN or infinity in column 0"),
        (lambda X, covariance, rng: np.negative(X, out=X), "modified its argument X"),
        (lambda X, covariance, rng: covariance.fill(0), "modified its argument covariance"),
    ],
)
def test_a_crash_or_a_malformed_answer_is_a_finding(sample, cause):
    report = check(sample, n=FEW)
    assert not report
    assert report.table["verdict"].item() == "crashed"
    assert cause in str(report)
    assert "**crashed**" in report.to_markdown()


def test_a_report_is_repeatable_and_saves_with_a_fingerprint_of_the_sampler(tmp_path):
    state = np.random.get_state()[1].copy()
    global_noise = samplers.VALID["global generator"]
    saved = []
    for sample in (global_noise, global_noise, samplers.untransposed):
        check(sample, "one pair", n=FEW).save(tmp_path / "knockoffs.json")
        saved.append(json.loads((tmp_path / "knockoffs.json").read_text("utf-8")))
    assert saved[0] == saved[1]
    assert saved[0]["fingerprints"] != saved[2]["fingerprints"]
    assert (saved[0]["passed"], saved[2]["passed"]) == (True, False)
    assert saved[2]["findings"][0]["moment"] == "variance"
    assert_array_equal(np.random.get_state()[1], state)


def test_the_pytest_form_has_an_item_for_each_covariance():
    test = tc.knockoff_tests(samplers.untransposed, n=FEW)
    assert test.pytestmark[0].args[1] == list(COVARIANCES)
    test("independent")
    with pytest.raises(pytest.fail.Exception, match="one pair: fails: variance"):
        test("one pair")


@pytest.mark.parametrize("options", [{"sample": 3}, {"seed": -1}, {"n": 50}, {"n": 1e4}])
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        tc.check_knockoffs(**{"sample": samplers.valid} | options)


@pytest.mark.parametrize("construction", ["equi", "mvr", "sdp"])
def test_our_own_constructions_pass(construction):
    report = tc.check_knockoffs(libraries.ours(construction), n=5000)
    assert report.passed, report


def test_knockpy_passes():
    pytest.importorskip("knockpy")
    report = check(libraries.of_knockpy("maxent"))
    assert report.passed, report


@pytest.mark.filterwarnings("ignore:The .* is not positive definite")
def test_hidimstat_fails_until_its_factor_is_transposed():
    if pytest.importorskip("hidimstat").__version__ != "0.4.0":
        pytest.skip("the bug is that of version 0.4.0")
    assert "variance" in list(check(libraries.of_hidimstat(repaired=False)).findings["moment"])
    assert tc.check_knockoffs(libraries.of_hidimstat(repaired=True), n=5000).passed
