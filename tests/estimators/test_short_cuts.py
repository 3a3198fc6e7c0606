"""Each route that only large problems take, forced on small ones and set against the plain route."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LassoCV
from sklearn.model_selection import GroupKFold, KFold

import estimators as est
from estimators import _lapack
from estimators.features import candidates
from estimators.features.spectrum import Spectrum
from estimators.solvers import block_pivoting, columns, cross_validation, path, sketch
from estimators.solvers.cross_validation import cross_validate
from estimators.stability import refits, shared_tableau
from tests.helpers import penalised, regression
from theory_check.paper.accuracy import float_kkt_violation
from theory_check.tools.solvers.cases import small

NASTY = pytest.mark.parametrize("case", small(), ids=lambda case: case["name"])


def spy(monkeypatch, owner, name):
    results, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: results.append(function(*args)) or results[-1])
    return results


def assert_leaves_out(X, y, alpha):
    residuals = est.leave_one_out(est.lasso(X, y, alpha))
    for j in range(X.shape[1]):
        refit = est.lasso(X * (np.arange(X.shape[1]) != j), y, alpha)
        # A KKT violation of 1e-9 fixes the residual only to about its square root.
        assert np.linalg.norm(residuals[:, j] - refit.residual) <= 1e-5 * np.linalg.norm(y)


@NASTY
def test_block_pivoting_on_nasty_problems(case):
    assert_leaves_out(case["X"], case["y"], case["alpha"])


@pytest.mark.parametrize(("share", "saturated"), [(0.1, False), (0.03, False), (1e-4, True)])
def test_blocks_solve_nearly_all_and_single_pivots_the_rest(monkeypatch, share, saturated):
    by_blocks, by_pivots = (
        spy(monkeypatch, shared_tableau.SharedTableau, name) for name in ("by_blocks", "by_pivots")
    )
    alone = spy(monkeypatch, refits.Refitter, "without")
    assert_leaves_out(*penalised(30, 60, share))
    tried, redone = (
        sum(len(batch.coefs) for batch in batches) for batches in (by_blocks, by_pivots)
    )
    # With n columns active no other can join until one has left, so the blocks are singular.
    assert redone > tried / 2 if saturated else redone < tried / 5
    # At so small a penalty, rounding takes the odd refit past the solver's aim.
    assert len(alone) <= saturated * tried / 10


@pytest.mark.parametrize("damage", [np.nan, 1.01])
def test_a_block_that_cycles_or_errs_is_redone(monkeypatch, damage):
    leave_out = block_pivoting.leave_out
    monkeypatch.setattr(
        block_pivoting, "leave_out", lambda *a: (leave_out(*a), np.multiply(a[-1], damage, a[-1]))
    )
    assert_leaves_out(*penalised(30, 20, 0.05))


def test_refits_that_lack_columns_get_them(monkeypatch):
    monkeypatch.setattr(shared_tableau, "LEAST_INACTIVE", 3)
    monkeypatch.setattr(shared_tableau, "SHARED_INACTIVE", 3)
    rounds = spy(monkeypatch, refits.Refitter, "_leave_out")
    assert_leaves_out(*penalised(120, 150, 0.15))
    assert len(rounds) > 1 and len(rounds[-1][0]) < len(rounds[0][0]) / 2


@pytest.mark.parametrize("spoil", [1.0, -1.0], ids=["a good guess", "a bad guess"])
def test_the_guess_only_starts_the_solver(monkeypatch, spoil):
    X, y, alpha = penalised(300, 420, 0.01)
    guess, finished = sketch.guess, spy(monkeypatch, sketch, "finish")
    monkeypatch.setattr(sketch, "guess", lambda *args: np.roll(guess(*args), int(spoil < 0)))
    assert float_kkt_violation(X, y, alpha, est.lasso(X, y, alpha).coef) <= 1e-9
    assert (float_kkt_violation(X, y, alpha, finished[0][0]) <= 1e-9) == (spoil > 0)


@NASTY
def test_the_guess_on_nasty_problems(monkeypatch, case):
    monkeypatch.setattr(path, "LEAST_SKETCHED", 1)
    X, y, alpha = case["X"], case["y"], case["alpha"]
    assert float_kkt_violation(X, y, alpha, est.lasso(X, y, alpha).coef) <= 1e-9


def assert_matches_scikit_learn(X, y, splits, centre):
    alphas = np.geomspace(2, 0.05, 8)
    theirs = LassoCV(alphas=alphas, cv=splits, fit_intercept=centre, tol=1e-12, max_iter=10**6).fit(
        X, y
    )
    # scikit-learn stops on the duality gap, which leaves about its square root in the fit.
    assert_allclose(
        cross_validate(X, y, alphas, splits, centre).errors,
        theirs.mse_path_.mean(axis=1),
        rtol=1e-6,
    )


@pytest.mark.parametrize("centre", [False, True])
@pytest.mark.parametrize("kind", ["plain", "collinear", "rare"])
def test_tall_folds_are_compressed_unless_digits_would_go(monkeypatch, centre, kind):
    monkeypatch.setattr(cross_validation, "_STRIDE_ENTRIES", 1)
    compressed, (X, y) = spy(monkeypatch, columns.Fold, "compressed"), regression(200, 8)
    X[:, 7] = {"plain": X[:, 7] + 1, "collinear": X[:, 0], "rare": np.arange(200) == 3}[kind]
    assert_matches_scikit_learn(X, y, KFold(4), centre)
    assert sum(fold is None for fold in compressed) == {"plain": 0, "collinear": 4, "rare": 1}[kind]


@pytest.mark.parametrize("centre", [False, True])
def test_a_list_of_splits_may_repeat_rows(centre):
    rng = np.random.default_rng(0)
    assert_matches_scikit_learn(
        *regression(),
        [(rng.integers(60, size=50), rng.integers(60, size=9)) for _ in range(3)],
        centre,
    )


def test_groups_of_rows_stay_in_one_fold():
    (X, y), groups = regression(), np.arange(60) % 6
    expected = est.lasso_cv(X, y, cv=list(GroupKFold(3).split(X, y, groups))).errors
    for cv in (3, GroupKFold(3)):
        assert_array_equal(est.lasso_cv(X, y, cv=cv, groups=groups).errors, expected)
    assert not np.allclose(est.lasso_cv(X, y, cv=3).errors, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 2]}, "one label for each of the 60 rows"),
        ({"groups": [None, "a"] * 30}, "missing labels"),
        ({"groups": [1, 2] * 30}, "cv=10 folds need at least 10 groups"),
        ({"cv": []}, "at least one pair"),
        ({"cv": [([0, 1], [60])]}, "a row that X lacks"),
        ({"cv": [([0.5], [1])]}, "list of rows, or a mask"),
        ({"cv": [([0], [1])], "groups": np.arange(60)}, "one or the other"),
        ({"cv": "five"}, "cv must be an integer"),
    ],
)
def test_bad_splits_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        est.lasso_cv(*regression(), **options)


@pytest.mark.parametrize("pause", [1.0, 1.04])
def test_a_curve_that_stops_is_the_start_of_the_whole_one(monkeypatch, pause):
    for name, value in {
        "_SMALL": 0,
        "_IN_CACHE": 0,
        "_FOLD_TURNED": pause,
        "_NOISY_ROWS": 0,
    }.items():
        monkeypatch.setattr(cross_validation, name, value)
    X, y = regression(150, 450)
    early, whole = (cross_validate(X, y, 100, 5, True, stop) for stop in (True, False))
    assert early.alpha == whole.alpha and early.errors[-1] >= 1.03 * early.errors.min()
    assert len(early.errors) < 80
    assert_allclose(early.errors, whole.errors[: len(early.errors)], rtol=1e-8)


def test_a_curve_that_will_fall_again_is_not_cut():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((1000, 400))
    y = 0.5 * X[:, -1] + X[:, 1] + 0.3 * rng.standard_normal(1000)
    X[:, 1] = X[:, 0] + 0.045 * X[:, 1]
    assert cross_validate(X, y, 100, 3, True, True).errors.min() < 0.3


@pytest.mark.parametrize("fails", ["", "dstemr"])
@pytest.mark.parametrize("rank", [30, 80])
def test_the_stepwise_eigenvectors(monkeypatch, rank, fails):
    succeeds, X = _lapack._succeeds, regression(50, rank)[0]
    monkeypatch.setattr(_lapack, "_LARGE", 0)
    monkeypatch.setattr(_lapack, "_PANEL", 16)
    monkeypatch.setattr(
        _lapack, "_succeeds", lambda name, *args: name != fails and succeeds(name, *args)
    )
    values, rows = _lapack.eigenvectors(X @ X.T)
    # Both methods promise a few times n ε.
    assert_allclose(rows @ rows.T, np.eye(50), atol=1e-12)
    assert_allclose(rows.T * values @ rows, X @ X.T, atol=1e-12 * values[-1])
    assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize("banded", [False, True])
def test_tiles_find_the_closest_columns(monkeypatch, banded):
    monkeypatch.setattr(candidates, "_TILE", 23)
    monkeypatch.setattr(candidates, "_BANDED_RANK", 0 if banded else 1000)
    X = regression(60, 90)[0]
    spectrum = Spectrum((X - X.mean(axis=0)) / X.std(axis=0))
    damping, expected = spectrum.damping(4 / 90), []
    for weights in (1.0, 1.4 ** np.round(np.log(damping) / np.log(1.4)) if banded else damping):
        rows = spectrum.coordinates * np.sqrt(weights)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        expected.append(np.argsort(-np.abs(rows @ rows.T))[:, 1:17])
    assert_array_equal(candidates.candidates(spectrum), np.sort(np.hstack(expected)))
