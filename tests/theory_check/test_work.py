"""The counts of work, against counts by hand."""

import operator
from functools import partial

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.spatial.distance import cdist
from sklearn.linear_model import Lasso

import estimators as est
from estimators import _arrays, _jit, _threads
from estimators.stability import projections
from tests.helpers import penalised
from theory_check.engine.faults import edited
from theory_check.paper.work import jobs, prices
from theory_check.paper.work.counting import Work, count

A, B = np.ones((3, 5)), np.ones((5, 7))


def test_products_and_passes_are_counted_by_their_shapes():
    assert count(lambda: _threads.product(A, B)) == Work(0, [], 3 * 5 * 7)
    assert count(lambda: _arrays.column_norms(B)) == Work(0, [], 5 * 7 + 7)
    assert count(lambda: _arrays.read_only(B)) == Work()
    assert count(lambda: A @ B) == Work()


@pytest.mark.parametrize(
    ("left", "right", "wanted"),
    [((5,), (5,), 5), ((5,), (5, 7), 35), ((3, 5), (5,), 15), ((2, 3, 5), (5, 7), 210)],
)
def test_the_price_of_a_product(left, right, wanted):
    assert prices.product(np.ones(left), np.ones(right)).multiply_adds == wanted


def test_a_kernel_is_counted_as_the_python_that_it_is_compiled_from():
    with edited(_arrays.column_dots, [('np.einsum("ij,ij->j", left, right)', "right(left, left)")]):
        work = count(lambda: _arrays.column_dots(np.ones(9), _jit.dot))
    assert work.multiply_adds == 9 + 9  # a product and a sum for each entry


def test_a_lasso_is_one_solve_whose_work_is_set_apart():
    X, y, alpha = penalised(40, 60, 0.05)
    work = count(lambda: est.lasso(X, y, alpha))
    assert work.solves == 1 and not work.factorisations and work.multiply_adds <= 10 * X.size


def test_factorisations_are_listed_with_their_orders():
    fit = est.lasso(*penalised(40, 60, 0.3))
    assert (
        count(lambda: projections.project(fit)).factorisations == [np.count_nonzero(fit.coef)] * 2
    )


@pytest.mark.parametrize(
    "call",
    [
        "right(left[1:])",
        "list(map(np.linalg.qr, [left[1:]]))",
        "np.apply_along_axis(lambda _: right(left[1:])[0], 0, np.ones(1))",
    ],
)
def test_a_routine_is_counted_however_it_is_reached(call):
    with edited(_arrays.column_dots, [('np.einsum("ij,ij->j", left, right)', call)]):
        work = count(lambda: _arrays.column_dots(B, partial(np.linalg.qr, mode="r")))
    assert work.factorisations == [4]


@pytest.mark.parametrize(
    "routine",
    [
        *(linalg.expm, linalg.blas.dgemm, np.tensordot, A.dot, np.vecdot, operator.matmul),
        *(Lasso, Lasso().fit, cdist, sparse.csr_matrix),
    ],
)
def test_linear_algebra_with_no_price_is_refused_rather_than_passed_for_free(routine):
    with pytest.raises(NotImplementedError, match="has no price"):
        prices.listed(routine)


def test_counting_changes_no_result_and_leaves_no_trace():
    problem, found, code = jobs.Problem(50), [], projections.project.__code__
    first = count(lambda: found.append(jobs.crt_by_the_gaussian_shortcut(problem, 9)))
    assert (found[0] == jobs.crt_by_the_gaussian_shortcut(problem, 9)).all()
    assert count(lambda: jobs.crt_by_the_gaussian_shortcut(problem, 9)) == first
    with pytest.raises(ValueError, match="fit must come from"):
        count(lambda: est.debias(None, A))
    assert projections.project.__code__ is code
