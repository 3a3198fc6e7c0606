"""The single-precision screen may blur only the correlations that cannot matter."""

import numpy as np
import pytest
from sklearn.model_selection import KFold

from estimators.solvers import cross_validation, kkt, screening
from estimators.solvers.columns import Fold
from estimators.solvers.path import PathSolver
from estimators.solvers.screening import Screen


def wide(n=61, p=403):
    rng = np.random.default_rng(0)
    X = np.asfortranarray(rng.standard_normal((n, p)) + 0.5)
    return X, X[:, :8].sum(axis=1) + rng.standard_normal(n)


@pytest.mark.parametrize("count", [0, 1, 2, 5])
@pytest.mark.parametrize("unit", [1e-60, 1.0, 1e60])
def test_a_product_is_exact_wherever_it_reaches_its_floor(count, unit):
    X, rng = wide()[0], np.random.default_rng(1)
    X *= unit * rng.uniform(0.1, 10, X.shape[1])
    X[:, 7] = 0.0
    residuals = rng.standard_normal((count, len(X))) / unit**0.5
    exact = residuals @ X
    floors = np.quantile(np.abs(exact), 0.95, axis=1)
    found = Screen(X).correlate(residuals, floors)
    errors, large = np.abs(found - exact) / floors[:, None], np.abs(exact) >= floors[:, None]
    # Rounding in double precision, and in single.
    assert (errors[large] < 1e-13).all() and (errors < 1e-5).all()
    assert not count or errors.max() > 1e-10


def test_a_violation_below_single_precision_is_still_seen():
    X, residual = wide()
    exact, screen = residual @ X, Screen(X)
    for j in range(X.shape[1]):
        floor = abs(exact[j]) * (1 - 1e-11)
        assert abs(screen.correlate(residual[None], np.array([floor]))[0, j]) > floor


@pytest.mark.parametrize("barred", [None, 2])
@pytest.mark.parametrize("train", [np.arange(50), np.arange(70) % 50], ids=["plain", "repeats"])
def test_a_screened_path_is_optimal_and_takes_no_more_passes(monkeypatch, train, barred):
    X, y = wide()
    y, alphas, passes = y[train] - y[train].mean(), np.geomspace(1, 0.02, 30), []
    correlate = Fold.correlate
    monkeypatch.setattr(
        Fold, "correlate", lambda fold, *args: passes.append(fold.screen) or correlate(fold, *args)
    )
    for screen in (None, Screen(X)):
        fold = Fold(X, None, train, True, screen)
        coefs = PathSolver(fold, y, barred=barred).solve(alphas).coefs
    correlations = (y - coefs @ fold.dense().T) @ fold.dense() / len(y)
    if barred is not None:
        correlations[:, barred] = 0.0
    assert kkt.violations(coefs, correlations, alphas[:, None]).max() <= kkt.KKT_LIMIT
    assert passes.count(screen) <= passes.count(None)


def test_the_screen_leaves_cross_validation_unchanged(monkeypatch):
    X, y = wide()
    plain, used = cross_validation.cross_validate(X, y, 30, KFold(3), True), []
    monkeypatch.setattr(screening, "_LEAST_ENTRIES", 0)
    correlate = Screen.correlate
    monkeypatch.setattr(Screen, "correlate", lambda *args: used.append(1) or correlate(*args))
    screened = cross_validation.cross_validate(X, y, 30, KFold(3), True)
    assert used and screened.alpha == plain.alpha
    assert screened.errors == pytest.approx(plain.errors, rel=kkt.KKT_LIMIT)
