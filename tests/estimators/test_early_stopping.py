"""The stopping rule against its definition, and the statistics of real draws against the formulas."""

import numpy as np
import pytest

import estimators as est
from estimators.selection.inference import literal_resamples, sequential
from estimators.selection.inference.sequential import ENOUGH, Budget
from estimators.stability.new_columns import NewColumns
from estimators.stability.projections import project
from estimators.stability.refits import Refitter
from tests.helpers import penalised, regression


def one_draw_at_a_time(observed, draws):
    extreme = np.flatnonzero(~(np.abs(draws) < abs(observed)))
    if len(extreme) >= ENOUGH:
        return ENOUGH / (extreme[ENOUGH - 1] + 1)
    return (1 + len(extreme)) / (len(draws) + 1)


@pytest.mark.parametrize("batch", [1, 7, 64, 5000])
@pytest.mark.parametrize("resamples", [30, ENOUGH, 999])
def test_pvalues_follow_the_rule_whatever_the_batches(batch, resamples):
    rng = np.random.default_rng(0)
    observed, draws = np.arange(1.0, 41), rng.integers(-39, 40, (40, resamples)).astype(float)
    draws[:, 3], used = np.nan, np.zeros(40, int)

    def draw(rows, size):
        assert size <= batch
        start, used[rows] = used[rows[0]], used[rows] + size
        return draws[rows, start : start + size]

    found = sequential.pvalues(observed, draw, Budget(resamples, True), batch)
    assert found.tolist() == list(map(one_draw_at_a_time, observed, draws))
    assert used.max() == resamples


@pytest.mark.parametrize(
    ("statistic", "exact"), [("debiased", False), ("debiased", True), ("distilled", True)]
)
def test_only_the_default_stops_and_small_pvalues_are_unchanged(statistic, exact):
    (X, y), sizes = regression(60, 30), []

    def sampler(X, j, size, rng):
        sizes.append(size)
        return rng.standard_normal((size, len(X)))

    law = est.CustomFeatures(lambda X, j: np.zeros(len(X)), sampler)
    method = est.CRT(0.1, statistic, exact, 999, alpha=0.2, features=law, random_state=0)
    full = method.fit(X, y).pvalues_
    assert sum(sizes) == 30 * 999
    sizes.clear()
    early = method.set_params(n_resamples=None).fit(X, y).pvalues_
    # About 50 (1 + log 20) draws for a null, and all 999 for a signal.
    assert sum(sizes) < 0.5 * 30 * 999 and method.n_resamples_ == 999
    small = full <= ENOUGH / 1000
    assert small.any() and (early[small] == full[small]).all()
    assert (early[~small] > ENOUGH / 1000).all()


@pytest.mark.filterwarnings("ignore:The swapped coefficient is NaN")
@pytest.mark.parametrize("is_active", [False, True])
def test_draws_of_one_column_get_the_statistics_of_swap(is_active):
    X, y, alpha = penalised(30, 40, 0.1)
    fit, rng = est.lasso(X, y, alpha), np.random.default_rng(1)
    j = np.flatnonzero((fit.coef != 0) == is_active)[0]
    columns = 2 * rng.standard_normal((30, 12))
    columns[:, 0], columns[:, 1] = 0.0, X[:, np.flatnonzero(fit.coef)[-1]]
    draws = NewColumns(columns, rng.standard_normal((30, 1)), rng.uniform(0.5, 2, 12))
    projection = project(fit).take(slice(j, j + 1))
    found = {
        False: literal_resamples.updated(fit, projection, draws),
        True: literal_resamples.Refits(Refitter(fit), projection).swaps(draws),
    }
    for exact, swaps in found.items():
        for i in range(2 * exact, 12):
            new, means = (np.tile(part[:, [i]], 40) for part in (columns, draws.means))
            wanted = est.swap(fit, new, means, exact, only=[j])
            for name in ("coef", "debiased", "statistic"):
                expected = pytest.approx(getattr(wanted, name)[0], 1e-7, 1e-9, nan_ok=True)
                assert getattr(swaps, name)[i] == expected
    assert np.isnan(found[False].debiased[:2]).all()
