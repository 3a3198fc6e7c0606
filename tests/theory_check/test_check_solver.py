import numpy as np
import pytest

import estimators as est
import theory_check


def solve(X, y, alpha):
    return est.lasso(X, y, alpha).coef


test_our_own_solver = theory_check.solver_tests(solve, tolerance=1e-9, examples=40)


def centres_in_place(X, y, alpha):
    coef = solve(X, y, alpha)
    X -= X.mean(axis=0)
    return coef


BROKEN = {
    "kkt": lambda X, y, alpha: solve(X, y, 1.001 * alpha),
    "objective": lambda X, y, alpha: solve(X, y, alpha / len(y)),
    "fitted": lambda X, y, alpha: 0.999 * solve(X, y, alpha),
    "support": lambda X, y, alpha: solve(X, y, alpha) * (np.arange(X.shape[1]) != 2),
    "scaling": lambda X, y, alpha: solve(X, y, alpha + 1e-6),
    "order": lambda X, y, alpha: solve(X * (np.arange(X.shape[1]) > 0), y, alpha),
    "inputs": centres_in_place,
    "stability": lambda X, y, alpha: solve(X, y, alpha * (1 + 5 * (X[0].sum() % 1 > 0.5))),
}


@pytest.mark.parametrize("check", BROKEN)
def test_each_check_can_fire_and_its_snippet_replays(check):
    report = theory_check.check_solver(BROKEN[check], checks=[check], examples=40)
    assert not report.passed and f"FAILED  {check}" in str(report)
    with pytest.raises(AssertionError):
        exec(report.findings[0].snippet, {"solve": BROKEN[check]})
    exec(report.findings[0].snippet, {"solve": solve})


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (lambda X, y, alpha: 1 / 0, "ZeroDivisionError"),
        (lambda X, y, alpha: np.full(X.shape[1], np.nan), "NaN"),
        (lambda X, y, alpha: None, "shape"),
    ],
)
def test_a_crash_is_a_shrunk_finding(broken, message):
    (finding,) = theory_check.check_solver(broken, checks=["kkt"], examples=5).findings
    assert message in finding.message and np.size(finding.case["X"]) <= 2


def test_the_tolerance_is_adjustable_and_checked():
    assert theory_check.check_solver(
        BROKEN["kkt"], checks=["kkt"], tolerance=1e-2, examples=20
    ).passed
    for options in ({"tolerance": np.nan}, {"checks": []}, {"checks": ["speed"]}, {"examples": -1}):
        with pytest.raises(ValueError, match=next(iter(options))):
            theory_check.check_solver(solve, **options)
