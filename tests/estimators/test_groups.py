import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators as est
from tests.helpers import LEVEL, regression, samples
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.tools.selectors.catalogue import STRUCTURED

WORLDS = {world.name: world for world in STRUCTURED}
X, Y = regression(60, 6, 2)
FRAME = pd.DataFrame(X, columns=list("abcdef"))


@pytest.mark.parametrize("rho", [0.3, 0.97], ids=["all main", "some minor"])
def test_a_null_groups_pvalue_is_exactly_uniform_under_a_known_law(rho):
    """Only the group is drawn afresh, so this holds given y and the other columns."""
    rng, covariance = np.random.default_rng(0), Autoregressive(rho).covariance(9)
    data = 3 + Autoregressive(rho).draw(15, 9, rng)
    y, rest = data[:, 5] ** 2 + rng.standard_cauchy(15), slice(5, 9)
    slopes = np.linalg.solve(covariance[rest, rest], covariance[rest, :5])
    root = np.linalg.cholesky(covariance[:5, :5] - covariance[:5, rest] @ slopes)
    law = est.GaussianFeatures(covariance, mean=np.full(9, 3.0))
    test, found = est.CRT(groups={"g": range(5)}, covariates=[8], alpha=0.05, features=law), []
    for _ in range(500):
        data[:, :5] = 3 + (data[:, rest] - 3) @ slopes + rng.standard_normal((15, 5)) @ root.T
        found.append(test.fit(data, y).pvalues_[0])
    assert stats.kstest(found, "uniform").pvalue > LEVEL


@pytest.mark.parametrize("groups", [np.arange(200) // 4, "auto"], ids=["given", "auto"])
def test_near_twins_are_found_as_one_of_these(groups):
    for sample in samples(WORLDS["twins 0.997 in fours"], 3):
        test = est.CRT(groups=groups).fit(sample.X, sample.y)
        assert test.support_[sample.true].mean() >= 0.85 and len(test.summary()) == 50
        assert np.ptp(test.pvalues_.reshape(50, 4), axis=1).max() == 0
    assert "groups, which hold" in test.explain() and "auto" not in test.explain()
    assert "groups='auto'" in est.CRT().fit(sample.X, sample.y).explain()
    assert "auto" not in est.CRT().fit(X, Y).explain()


@pytest.mark.parametrize("world", ["rare in fours, no signal", "log-normal in fours, no signal"])
@pytest.mark.filterwarnings("ignore:These columns are")
def test_groups_of_untidy_columns_keep_their_level(world):
    test = est.CRT(groups=np.arange(200) // 4, alpha=0.1)
    found = np.array([test.fit(s.X, s.y).pvalues_[::4] for s in samples(WORLDS[world], 12)])
    # Groups share one y, so the limit is a binomial one at twice the level.
    assert np.sum(found <= 0.005) <= stats.binom.isf(LEVEL, found.size, 0.01)
    assert np.mean(found <= 0.3) > 0.2


def test_every_way_of_giving_groups_agrees():
    expected = est.CRT(groups=[7, 7, 1, 2, 2, 3]).fit(X, Y)
    assert expected.summary().index.tolist() == [7, 1, 2, 3]
    by_name = pd.Series(["one", "one", "two", "two", None, None], list("abdecf"))
    for groups in (by_name, {"one": ["b", "a"], "two": [3, -2]}):
        test = est.CRT(groups=groups).fit(FRAME, Y)
        assert test.pvalues_ == pytest.approx(expected.pvalues_)
        assert test.groups_.tolist() == ["one", "one", "c", "two", "two", "f"]
    members = {"one": ["a", "b"], "c": ["c"], "two": ["d", "e"], "f": ["f"]}
    assert test.summary()["members"].to_dict() == members
    assert np.array_equal(est.CRT(groups=range(6)).fit(X, Y).pvalues_, est.CRT().fit(X, Y).pvalues_)


def test_copies_and_collinear_sets_can_be_tested_as_groups():
    more = FRAME.assign(copy=3 - 2 * FRAME.a, total=FRAME.d + FRAME.e + FRAME.f)
    test = est.CRT(groups="collinear").fit(more, Y + FRAME.e)
    assert test.groups_.tolist() == list("abcdddad")
    assert test.summary()["selected"].to_dict() == {"a": True, "b": True, "c": False, "d": True}
    with pytest.warns(UserWarning, match="duplicates.*a = copy"):
        split = est.CRT(groups={"g": ["a", "b"]}).fit(more.drop(columns="total"), Y)
    assert split.support_.tolist()[:2] == [True, True] and split.pvalues_[-1] == 1


def test_without_a_penalty_or_a_sign_change_the_formula_is_the_refit():
    for options in ({"alpha": 0.0}, {"alpha": 1e-6}):
        exact, formula = (
            est.CRT(groups=[0, 0, 1, 1, 1, 2], exact=way, **options).fit(X, Y).statistics_
            for way in (True, False)
        )
        # They differ by the order of the penalty.
        assert formula == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 2]}, "a label for each of the 6 columns"),
        ({"groups": "automatic"}, "groups"),
        ({"groups": {"g": ["a", "z"]}}, "The group g names z"),
        ({"groups": {"g": ["a"], "h": ["a"]}}, "in two groups"),
        ({"groups": {"c": ["a", "b"]}}, "name of a column outside"),
        ({"groups": {"g": ["a", "b"]}, "covariates": "a"}, "both a covariate and in a group"),
        (
            {"groups": {"g": ["a", "b"]}, "statistic": "lasso"},
            r"\(a, b\) need statistic='distilled'",
        ),
    ],
)
def test_bad_groups_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        est.CRT(**options).fit(FRAME, Y)


@pytest.mark.parametrize(("n", "p", "parts"), [(80, 6, 2), (80, 20, 3), (60, 70, 2)])
def test_the_parts_of_a_covariate_are_tested_on_how_they_share_it(n, p, parts):
    def pvalue(seed, effect):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((n, p))
        X[:, -1] = X[:, :parts].sum(axis=1)
        y = 2 * X[:, -1] + effect * X[:, 0] + rng.standard_normal(n)
        return est.CRT(groups="collinear", covariates=[p - 1], alpha=0.1).fit(X, y).pvalues_[0]

    small = sum(pvalue(seed, 0) <= 0.2 for seed in range(60))
    assert stats.binomtest(small, 60, 0.2).pvalue > LEVEL
    assert np.median([pvalue(seed, 1.5) for seed in range(5)]) < 1e-3
