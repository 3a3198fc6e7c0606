import numpy as np
import pytest
from flint import arb, fmpq

from theory_check.common.precision import precise
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso, kkt_violation
from theory_check.reference.smooth import BallFit
from theory_check.tools.solvers.cases import small


def test_an_orthogonal_design_is_soft_thresholded_with_its_tie():
    fit = exact_lasso(2 * np.eye(4), np.array([6.0, -2, 1, 0]), 1.0)
    assert fit.coef == [2, 0, 0, 0] and fit.signs == [1, -1, 0, 0]
    assert fit.subgradient == [1, -1, fmpq(1, 2), 0]


@pytest.mark.parametrize("case", small(), ids=lambda case: case["name"])
def test_the_answer_does_not_depend_on_the_proposal(case):
    X, y, alpha = case["X"], case["y"], case["alpha"]
    from_cvxpy, from_nonsense = (
        exact_lasso(X, y, alpha),
        exact_lasso(X, y, alpha, np.ones(X.shape[1])),
    )
    assert from_cvxpy.residual == from_nonsense.residual


def test_the_certificate_rejects_the_smallest_error():
    fit = exact_lasso(2 * np.eye(2), np.array([6.0, 0.0]), 1.0)
    assert kkt_violation(fit.X, fit.y, fit.alpha, [fit.coef[0] + fmpq(1, 10**60), 0]) > 0


@pytest.mark.parametrize(
    ("entries", "definite"),
    [
        ([[1, 1], [1, 1]], True),
        ([[0, 0], [0, 0]], True),
        ([[0, 1], [1, 5]], False),
        ([[1, 1], [1, 1 - 2**-52]], False),
    ],
)
def test_positive_semidefiniteness_is_decided_with_a_witness(entries, definite):
    M = q.matrix(entries)
    x = q.negative_direction(M)
    assert x is None if definite else q.dot(x, M * x) < 0


@precise()
def test_balls_contain_the_true_values():
    assert q.operator_norm(q.matrix([[1, 1], [0, 1]])).overlaps((1 + arb(5).sqrt()) / 2)
    coef = BallFit(np.array([[1.0, 0.0]]), np.array([1.0]), 2.0, 0.0, 0, np.zeros(2)).coef
    assert coef.overlaps(arb(1) / 3) and coef.rad() < 1e-45
