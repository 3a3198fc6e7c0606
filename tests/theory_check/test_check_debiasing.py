"""`check_solver` on users' debiasing and update formulas, and the causes that it names."""

import numpy as np
import pytest
from sklearn.linear_model import ElasticNet, Lasso

import estimators as est
import theory_check
from tests.theory_check.plain_debiasing import descent, formulas
from theory_check.reference.lasso import exact_lasso
from theory_check.tools.solvers import formula_cases
from theory_check.tools.solvers.formulas import has_clear_support


def solve(X, y, alpha):
    return est.lasso(X, y, alpha).coef


def debias(X, y, alpha, means):
    return est.debias(est.lasso(X, y, alpha), means)


def swapping(field="debiased", exact=False):
    def update(X, y, alpha, columns, means):
        return getattr(est.swap(est.lasso(X, y, alpha), columns, means, exact), field)

    return update


def check(**options):
    return theory_check.check_solver(solve, **{"checks": [], "examples": 0} | options)


test_our_own_formulas = theory_check.solver_tests(
    solve, debias, swapping(), checks=[], tolerance=1e-12, examples=40
)


@pytest.mark.parametrize(("stopping", "tolerance"), [(1e-8, 1e-6), (1e-4, 1e-2)])
def test_plain_numpy_on_coordinate_descent_passes(stopping, tolerance):
    report = check(**formulas(descent(stopping)), tolerance=tolerance, examples=30)
    assert report.passed and min(report.cases.values()) >= 25, report
    assert all(0 < error <= limit for error, limit in report.errors.values())


def test_every_fixed_problem_is_judged():
    assert check(**formulas(solve)).cases == dict.fromkeys(["debias", "update"], 18)


@pytest.mark.parametrize(
    ("name", "slip", "cause"),
    [
        ("debias", "classical", "classical denominator"),
        ("debias", "no means", "it ignores the means."),
        ("debias", "projects on j too", "includes column j itself"),
        ("debias", "projects on all others", "active or not"),
        ("debias", "projects on positive", ""),
        ("debias", "P for I - P", "P where I − P belongs"),
        ("debias", "wrong sign", "wrong sign"),
        ("debias", "symmetric", "on both sides"),
        ("debias", "absolute", ""),
        ("debias", "padded", ""),
        ("debias", "n - 1", "0.9583 times the right ones, when n is 24"),
        ("update", "t", "the statistic t"),
        ("update", "no means, t", "ignores the means; and it returns the statistic t"),
        ("update", "no projection", "leaves out the projection"),
        ("update", "no old coefficient", "term in the old coefficient"),
        ("update", "old denominator", "that of the old column"),
        ("update", "absolute", ""),
    ],
)
def test_a_slip_fails_with_its_cause_and_a_small_case_that_replays(name, slip, cause):
    wrong = {name: formulas(solve, slip)[name]}
    (finding,) = check(**wrong).findings
    assert finding.check == name and np.size(finding.case["X"]) <= 12
    assert cause in finding.message and ("Likely cause" in finding.message) == bool(cause)
    with pytest.raises(AssertionError, match=f"FAILED  {name}"):
        exec(finding.snippet, {"solve": solve} | wrong)
    exec(finding.snippet, {"solve": solve} | formulas(solve))


@pytest.mark.parametrize("slip", ["classical", "no means", "no projection", "t"])
def test_the_common_slips_fail_even_at_a_loose_tolerance(slip):
    report = check(**formulas(descent(1e-4), slip), tolerance=1e-2)
    assert ["Likely cause" in finding.message for finding in report.findings] == [True, True]


def changes_the_means(X, y, alpha, means):
    answer = debias(X, y, alpha, means)
    means -= X
    return answer


def zero_if_active(X, y, alpha, means):
    return debias(X, y, alpha, means) * (solve(X, y, alpha) == 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"update": swapping("coef")}, "the Lasso's coefficient, not the debiased one"),
        ({"update": swapping(exact=True)}, "it refits the Lasso"),
        ({"update": lambda X, y, a, new, means: debias(X, y, a, means)}, "ignores the new columns"),
        (
            {"update": lambda X, y, a, new, means: debias(new, y, a, means)},
            "all the columns at once",
        ),
        ({"debias": lambda X, y, a, means: solve(X, y, a)}, "the Lasso's own coefficients"),
        ({"debias": lambda X, y, a, means: debias(X, y, a / len(y), means)}, "lacks the 1/n"),
        ({"debias": formulas(descent(1e-2))["debias"]}, "tighten the solver"),
        ({"debias": lambda *a: np.float32(debias(*a)), "tolerance": 1e-10}, "single precision"),
        ({"debias": zero_if_active}, "wrong only for active columns"),
        ({"debias": changes_the_means}, "debias changed its argument means"),
        ({"debias": lambda X, y, a, means: np.nan * X[0]}, "NaN or infinity for column 0"),
        ({"debias": lambda X, y, a, means: 1 / 0}, "debias raised ZeroDivisionError"),
        ({"update": lambda X, y, a, means: 0}, "update raised TypeError"),
        ({"update": lambda X, y, a, new, means: new}, "update returned shape"),
    ],
)
def test_other_wrong_answers_are_named(options, message):
    (finding,) = check(**options).findings
    assert message in finding.message


# The solution is (3, 0) and the residual (1, 1), so column 0 is debiased to 3 + 1/2.
BY_HAND = {"X": [[2, 0], [0, 1]], "y": [7, 1], "alpha": 1.0, "means": [[0, 0], [0, 0]]}


def test_an_error_is_relative_to_the_data():
    report = check(debias=lambda *_: [3.75, 1.0], replay=BY_HAND, tolerance=1e-3)
    assert report.errors["debias"] == pytest.approx((0.25 * 4 / (2 * (50**0.5 + 3.5 * 2)), 1e-3))
    assert "column 0 is 3.75, not 3.5" in report.findings[0].message


def test_a_vanishing_denominator_may_give_any_answer_or_an_exception():
    case = BY_HAND | {"means": [[0, 0], [0, 1]]}
    assert check(debias=lambda *_: [3.5, np.nan], replay=case).cases == {"debias": 1}
    assert check(debias=lambda *_: [3.5, np.nan], replay=case).passed
    assert check(debias=lambda *_: 1 / 0, replay=case).passed
    assert not check(debias=lambda *_: [3.0, 0.0], replay=case).passed
    assert not check(debias=lambda *_: [3.5], replay=case).passed


@pytest.mark.parametrize(
    ("second", "limit", "clear"),
    [
        (1.92, 1e-6, True),
        (1.93, 1e-6, False),  # the subgradient is within 0.01 × ‖y‖ / 2 of 1
        (2.0, 1e-6, False),
        (2.07, 1e-6, False),  # the coefficient is under 0.01 × ‖y‖
        (2.08, 1e-6, True),
        (1.0, 0.14, True),
        (1.0, 0.15, False),  # the subgradient, 1/2, can drift by limit × √50 / 2
        (3.0, 0.13, True),
        (3.0, 0.14, False),  # the coefficient, 1, can drift by limit × √58
    ],
)
def test_a_problem_near_a_tie_is_not_judged(second, limit, clear):
    case = {"X": np.diag([2.0, 1.0]), "y": np.array([7.0, second]), "alpha": 1.0}
    assert has_clear_support(case, exact_lasso(**case), limit) == clear


def test_a_problem_that_only_tries_the_solver_s_patience_is_not_judged():
    """Coordinate descent needs more than its default 1,000 sweeps to drop the first column."""
    case = {"X": [[-227.4, 231.1]], "y": [-53.0], "alpha": 680.0, "means": [[130.0, 660.0]]}
    assert check(debias=formulas(descent())["debias"], replay=case).cases == {"debias": 0}


def test_a_check_that_judged_nothing_is_no_pass():
    report = check(debias=debias, tolerance=0.9)
    assert report.cases == {"debias": 0} and "no problem could be judged" in str(report)
    assert not report.passed


def test_the_fixed_problems_have_the_active_sets_that_their_names_promise():
    active = {
        case["name"]: np.count_nonzero(solve(case["X"], case["y"], case["alpha"]))
        for case in formula_cases.catalogue()
    }
    named = "no active column", "one active column", "every column active", "most dimensions filled"
    assert [active[name] for name in named] == [0, 1, 5, 8]


def test_a_given_function_is_checked_unless_the_checks_name_another():
    both = formulas(solve)
    assert list(check(**both, checks=["inputs"]).cases) == ["inputs", "debias", "update"]
    assert list(check(**both, checks=["update", "inputs"]).cases) == ["update", "inputs"]
    items = theory_check.solver_tests(solve, debias=debias).pytestmark[0].args[1]
    assert len(items) == 9 and items[-1] == "debias"
    replayed = theory_check.check_solver(solve, **both, replay=BY_HAND)
    assert set(items) - set(replayed.cases) == {"stability"} and "update" not in replayed.cases


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"debias": 3}, r"debias must be a function of \(X, y, alpha, means\)"),
        ({"checks": ["update"]}, "update must be a function"),
        ({"update": swapping(), "replay": BY_HAND}, "replay must be the case of a finding"),
        ({"debias": debias, "replay": BY_HAND, "baseline": "old.json"}, "not with replay"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        check(**options)


def absolute_threshold(X, y, alpha):
    return solve(X, y, alpha) * (np.abs(y @ X) > 1e-8)


def standardising(X, y, alpha):
    scales = np.where(X.std(axis=0) > 0, X.std(axis=0), 1)
    return solve(X / scales, y, alpha) / scales


def refitting(X, y, alpha):
    return np.linalg.lstsq(X * (solve(X, y, alpha) != 0), y)[0]


def fitting(model):
    return lambda X, y, alpha: model.set_params(alpha=alpha, tol=1e-10).fit(X, y).coef_


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (lambda X, y, alpha: solve(X, y, alpha / len(y)), "lacks the 1/n"),
        (lambda X, y, alpha: solve(X, y, alpha / len(y) / 2), "lacks the 1/(2n)"),
        (lambda X, y, alpha: solve(X, y, alpha / 2), "lacks the 1/2"),
        (lambda X, y, alpha: solve(X, y, alpha * len(y)), "n times too large"),
        (lambda X, y, alpha: solve(X, y, alpha * 1.5), "at 1.5 × alpha"),
        (lambda X, y, alpha: solve(X, y - y.mean(), alpha), "centres y"),
        (lambda X, y, alpha: np.linalg.lstsq(X, y)[0], "ignores the penalty"),
        (lambda X, y, alpha: solve(X, y, alpha).astype(np.float32), "single precision"),
        (lambda X, y, alpha: solve(X, y, alpha) * (x := (X**2).sum(0)) / x, "column of zeros"),
        (fitting(Lasso()), "fits an intercept"),
        (fitting(Lasso(fit_intercept=False, positive=True)), "no negative coefficient"),
        (fitting(ElasticNet(fit_intercept=False)), "elastic net"),
        (standardising, "standardises the columns"),
        (refitting, "refits least squares"),
        (absolute_threshold, "only at ordinary scales"),
        (descent(1e-3), "stops early"),
        (descent(1e-12, max_iter=100), "on this one it warns: Objective did not converge."),
        (lambda X, y, alpha: solve(X, y, alpha)[::-1], ""),
    ],
)
def test_a_solver_s_failure_names_its_likely_cause(wrong, cause):
    report = theory_check.check_solver(wrong, checks=["kkt"], examples=0, tolerance=1e-9)
    message = report.findings[0].message
    assert cause in message and ("Likely cause" in message) == bool(cause)


@pytest.mark.parametrize("slip", ["cuts at 0.01", "as if orthogonal"])
def test_a_projection_that_is_often_nearly_right_fails_with_no_advice_to_loosen(slip):
    report = check(debias=formulas(solve, slip)["debias"])
    assert not report.passed and "nearly right" not in str(report)


def test_no_cause_is_invented_for_nan():
    report = check(debias=lambda X, y, alpha, means: np.full(X.shape[1], np.nan))
    assert not report.passed and "Likely cause" not in str(report)
