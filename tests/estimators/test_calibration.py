"""Error rates by simulation. Each bound is Monte Carlo error at helpers.LEVEL."""

import numpy as np
import pytest
from scipy import stats

import estimators as est
from estimators.selection.inference import resampling
from estimators.selection.preparing.design import Design, Roles
from estimators.selection.preparing.laws import conditionals
from estimators.selection.preparing.preprocessing import Preprocessing
from tests.helpers import LAW, LEVEL, regression
from theory_check import check_selector
from theory_check.common.designs.ensembles import MarkovChain, three_point
from theory_check.engine.run import Run
from theory_check.paper.reproduction import calibration, selection
from theory_check.tools.selectors import catalogue
from theory_check.tools.selectors.trial import score

RUN = Run(seed=0)
CHAIN = MarkovChain()


def margin(values):
    return stats.t.isf(LEVEL, len(values) - 1) * stats.sem(values)


def gaussian(rng):
    return LAW.draw(20, 6, rng) + 2, est.GaussianFeatures(LAW.covariance(6), mean=np.full(6, 2.0))


def three_valued(rng):
    law = est.CustomFeatures(
        lambda X, j: 0 * X[:, j], lambda X, j, size, rng: three_point(0.5, (size, 20), rng)
    )
    return three_point(0.5, (20, 6), rng), law


def markov(rng):
    def mean(X, j):
        return CHAIN.chance(X > 0)[:, j]

    law = est.CustomFeatures(mean, lambda X, j, size, rng: rng.random((size, len(X))) < mean(X, j))
    return CHAIN.draw(20, 6, rng) > 0, law


def null_pvalue(features, statistic, rng):
    X, law = features(rng)
    y = 2.0 * X[:, 0] - 2.0 * X[:, 2] + rng.standard_t(3, 20)
    return (
        est.CRT(0.9, statistic, True, 9, alpha=0.1, features=law, random_state=rng)
        .fit(X, y)
        .pvalues_[1]
    )


@pytest.mark.filterwarnings("ignore:These columns")
@pytest.mark.parametrize(
    ("features", "statistic", "runs"),
    [
        (gaussian, "distilled", 1500),
        (gaussian, "debiased", 400),
        (three_valued, "debiased", 400),
        (markov, "distilled", 600),
    ],
)
def test_exact_null_pvalues_are_uniform(features, statistic, runs):
    name = f"{features.__name__}, {statistic}"
    pvalues = np.array(RUN.map(name, null_pvalue, [(features, statistic)] * runs, 50))
    if (features, statistic) == (gaussian, "distilled"):
        assert stats.kstest(pvalues, "uniform").pvalue > LEVEL
    else:
        counts = np.bincount(np.round(10 * pvalues).astype(int), minlength=11)
        assert counts[0] == 0 and stats.chisquare(counts[1:]).pvalue > LEVEL


@pytest.mark.parametrize("statistic", ["debiased", "lasso"])
@pytest.mark.parametrize(("centre", "scale"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize(("n", "alpha"), [(14, 0.2), (7, 0.02)])
def test_the_gaussian_shortcut_matches_literal_draws(statistic, centre, scale, n, alpha):
    """The second size leaves as few as one free dimension."""
    X, y = regression(n, 5)
    design = Design(X, y, Preprocessing(centre, scale), Roles.plain(np.arange(5)))
    law, fit = (
        conditionals(design, est.GaussianFeatures(LAW.covariance(5))),
        est.lasso(design.X, design.y, alpha),
    )
    plans = [
        resampling.plan(design, how, fit, statistic, False)
        for how in (law, type(law)(law.means, law.scales, law.draw))
    ]
    for j in (0, 4):
        draws = [
            plan.resampler(np.array([j]))(np.array([j]), 20000, np.random.default_rng(i))[0]
            for i, plan in enumerate(plans)
        ]
        assert stats.ks_2samp(*draws).pvalue > LEVEL


def test_the_closed_form_is_the_limit_of_resampling():
    X, y = regression(30, 6, 2)
    law = est.GaussianFeatures(LAW.covariance(6))
    literal = est.CustomFeatures(
        lambda X, j: LAW.means(X)[:, j], lambda X, j, size, rng: law._at(X).draw(j, size, rng)
    )
    closed, sampled = (
        est.CRT(n_resamples=40000, alpha=0.1, features=how, standardize=False, random_state=0)
        .fit(X, y)
        .pvalues_
        for how in (law, literal)
    )
    assert (
        np.abs(closed - sampled) <= 5 * np.sqrt(closed * (1 - closed) / 40000) + 3 / 40000
    ).all()


def by_run(rows, method):
    return (np.array([row[method][name] for row in rows]) for name in ("FDR", "power"))


@pytest.mark.parametrize("strength", [0.1, 0.0])
def test_the_defaults_hold_their_fdr_on_the_design_of_table_3(strength):
    rows = RUN.map(f"table 3, {strength}", calibration.synthetic, [(strength,)] * 100, 10)
    for method in rows[0]:
        fdp, power = by_run(rows, method)
        assert fdp.mean() <= 0.1 + margin(fdp), method
        if strength and method.startswith("CRT"):
            assert power.mean() >= 0.6 - margin(power), method


def test_intervals_cover_with_a_known_law():
    rows = RUN.map("coverage", calibration.coverage, [(200, 300, 0.5)] * 40, 5)
    assert 0.93 <= np.mean([row["known law"]["all"] for row in rows]) <= 0.97


@pytest.mark.parametrize(
    ("name", "runs", "least_power"), [("riboflavin, 96 genes", 120, 0.3), ("HIV", 30, 0.8)]
)
def test_the_default_crt_holds_its_fdr_on_real_designs(data, name, runs, least_power):
    rows = RUN.map(name, calibration.real, [(name, data, False)] * runs, 5)
    fdp, power = by_run(rows, "CRT, defaults")
    assert fdp.mean() <= 0.1 + margin(fdp) and power.mean() >= least_power


def test_the_default_crt_passes_in_the_core_worlds():
    report = check_selector(est.CRT(), worlds=[world.name for world in catalogue.CORE])
    assert report.passed, report
    # Each is three standard errors of 40 runs below what 400 gave.
    least = {"rare, skewed": 0.94, "pairs 0.95, wide": 0.85, "AR 0.5": 0.59, "factors": 0.73}
    assert all(report.table["power"][world] >= power for world, power in least.items()), report


def table_6(folder, rng):
    X, coef, y, _ = selection._draw("table-6", "", folder, False, rng)
    return score(est.CRT().fit(X, y).support_, coef != 0)["fdp"]


def test_the_default_crt_holds_its_fdr_in_the_nearly_noiseless_table_6(data):
    fdp = np.array(RUN.map("table 6", table_6, [(data,)] * 30, 15))
    assert fdp.mean() <= 0.1 + margin(fdp)
