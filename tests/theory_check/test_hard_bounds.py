"""False bounds that a search could pass, and true ones that it could refute."""

import math
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import norm
from sklearn.linear_model import ElasticNet

import theory_check as tc
from theory_check.common.designs.crowds import LAYOUTS, Crowd
from theory_check.engine.search import generation
from theory_check.tools.bounds import rounding, swap
from theory_check.tools.bounds.swaps import Swaps

BRIEF = {"examples": 200, "climbs": 2}


def others(s, values):
    return np.delete(values, s.j)


def subgradients(s):
    scale = len(s.y) * s.alpha
    return others(s, s.A.T @ s.old_residual / scale), others(s, s.B.T @ s.new_residual / scale)


def displacement(s):
    return np.linalg.norm(s.A[:, s.j] * s.old_coef[s.j] - s.B[:, s.j] * s.new_coef[s.j])


def shift(s):
    return np.linalg.norm(s.A, 2) * displacement(s) / (len(s.y) * s.alpha)


def count_with(constant):
    """It counts the inactive columns near the edge, and forgets those that are barely active."""

    def sides(s):
        old, new = (np.sign(others(s, coef)) for coef in (s.old_coef, s.new_coef))
        near = np.sum((old == 0) & (np.abs(subgradients(s)[0]) >= 0.75))
        return np.sum(old != new), constant + near + (4 * shift(s)) ** 2

    return sides


def total_shift(factor):
    return lambda s: (np.abs(np.subtract(*subgradients(s))).sum(), factor * shift(s))


def assert_refuted(sides, *arguments, **options):
    report = tc.check_bound(sides, *arguments, **options)
    assert report.verdict == "refuted", report
    with pytest.raises(AssertionError):
        exec(report.snippet, {"sides": sides, sides.__name__: sides})
    return report.worst


@pytest.mark.parametrize("constant", [2, 6])
def test_columns_that_leave_together_refute_a_count(constant):
    assert assert_refuted(count_with(constant)).A.shape[1] == constant + 2


def test_a_bound_that_needs_fifteen_columns_is_refuted_at_the_sizes_asked_for():
    assert assert_refuted(total_shift(3.7)).A.shape[1] == 15
    worst = assert_refuted(total_shift(3.7), tc.swaps(rows=(4, 6), columns=(17, 20)))
    assert worst.A.shape == (4, 17)
    assert tc.check_bound(total_shift(3.7), tc.swaps(columns=(2, 14)), **BRIEF).verdict == "holds"


def test_a_count_is_smoothed_by_how_near_the_next_sign_came_to_changing():
    space = Swaps((2, 8), (2, 8), 1.0)
    swaps = [space.case(Crowd(4, 4, "orthogonal", -0.5, move).build()) for move in (0.25, 2.4, 3.2)]
    assert [s.sign_changes for s in swaps] == [1, 1, 4]
    assert [space.smoothed(s, 1.0) for s in swaps[:2]] == pytest.approx([1.2, 1.8])
    assert space.smoothed(swaps[0], 0.25) == pytest.approx(0.3)
    assert space.smoothed(swaps[0], 0.3) is None


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_crowd_is_built_to_change_every_sign(layout, l1_ratio):
    case = Crowd(9, 6, layout, 2.0**-10, 0.25).build(l1_ratio)
    s = swap.whole(case, l1_ratio)
    assert not s.new_coef[1:].any()
    assert s.old_coef[1:].sum() == pytest.approx(5 * 2.0**-10)


@given(tc.swaps(rows=(3, 5), columns=4, l1_ratio=0.3))
@settings(max_examples=25, deadline=None, database=None, derandomize=True)
def test_the_elastic_net_is_scikit_learn_s_and_obeys_theorem_1(s):
    assert 3 <= len(s.y) <= 5
    assert s.A.shape[1] == 4
    assert s.error <= s.sharp_bound * (1 + 1e-12) <= s.bound * (1 + 1e-11)
    assert s.error == 0 or s.sign_changes
    # The optimality conditions of scikit-learn's objective, to rounding in the size of their terms.
    pull = s.A.T @ s.old_residual / len(s.y) - s.alpha * 0.7 * s.old_coef
    size = np.abs(s.A).T @ np.abs(s.old_residual) + s.alpha * (1 + np.abs(s.old_coef))
    gaps = np.where(
        s.old_coef, np.abs(pull - 0.3 * s.alpha * np.sign(s.old_coef)), abs(pull) - 0.3 * s.alpha
    )
    assert (gaps <= 1e-12 * size).all()


def test_an_exact_elastic_net_agrees_with_a_converged_one():
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((15, 20)), rng.standard_normal(15)
    s = tc.exact_swap(A, np.column_stack([y, A[:, 1:]]), y, 0.1, l1_ratio=0.4)
    model = ElasticNet(0.1, l1_ratio=0.4, fit_intercept=False, tol=1e-15, max_iter=10**6)
    assert s.old_coef == pytest.approx(model.fit(A, y).coef_, abs=1e-9)
    assert s.new_coef == pytest.approx(model.fit(s.B, y).coef_, abs=1e-9)


def residual_bound(factor):
    return lambda s: (np.linalg.norm(s.new_residual - s.old_residual), factor * displacement(s))


def test_the_residual_bound_of_the_elastic_net_holds_and_is_tight():
    cases = tc.swaps(l1_ratio=0.5)
    assert tc.check_bound(residual_bound(1), cases, **BRIEF).verdict == "holds"
    assert assert_refuted(residual_bound(0.999), cases).l1_ratio == 0.5


def by_solver(solve, factor=1):
    def sides(s):
        old, new = solve(s.A, s.y, s.alpha), solve(s.B, s.y, s.alpha)
        moved = s.A[:, s.j] * old[s.j] - s.B[:, s.j] * new[s.j]
        return np.linalg.norm(s.A @ old - s.B @ new), factor * np.linalg.norm(moved)

    return sides


def at_defaults(X, y, alpha):
    return ElasticNet(alpha, fit_intercept=False).fit(X, y).coef_


def by_hand(X, y, alpha, tol=1e-3):
    coef, step = np.zeros(X.shape[1]), len(y) / (np.linalg.norm(X, 2) ** 2 or 1)
    for _ in range(300):
        moved = coef + step * X.T @ (y - X @ coef) / len(y)
        before, coef = coef, np.sign(moved) * (np.abs(moved) - step * alpha).clip(0)
        if np.abs(coef - before).max() < tol:
            break
    return coef


@pytest.mark.parametrize("solve", [at_defaults, by_hand])
def test_a_solver_s_tolerance_refutes_nothing_and_is_named(solve):
    report = tc.check_bound(by_solver(solve), tc.swaps(), examples=40, climbs=0)
    assert report.verdict != "refuted"
    assert "tolerance of an iterative solver" in report.message


def test_a_false_bound_is_refuted_through_a_loose_solver():
    assert_refuted(by_solver(at_defaults, 0.9), examples=40, climbs=0)


def test_cvxpy_s_accuracy_refutes_nothing():
    def least(target):
        x = cp.Variable()
        return cp.Problem(cp.Minimize(cp.abs(x - target) + cp.sqrt(2) * cp.abs(x))).solve(
            "SCS"
        ), abs(target)

    assert tc.check_bound(least, st.floats(1e-3, 1e-1), examples=60, climbs=0).verdict != "refuted"


def test_numbers_on_very_different_scales_are_not_taken_for_rounding():
    def sides(case):
        n, p = case
        return -np.expm1(n * np.log1p(-p)), n * p / 2

    assert_refuted(sides, st.tuples(st.floats(1e8, 1e9), st.floats(1e-9, 1e-7)))


@pytest.mark.parametrize(
    "sides",
    [
        lambda x: (math.floor(x) + 1, math.ceil(x)),
        lambda x: (float(x <= 1), 0.5),
    ],
)
def test_a_violation_at_a_jump_is_a_counterexample(sides):
    assert assert_refuted(sides, st.floats(1, 9)) == 1


def test_a_jump_that_rounding_decides_is_none():
    def sides(x):
        return math.floor(x), math.floor(math.sqrt(x) ** 2)

    assert sides(3.0) == (3, 2)
    report = tc.check_bound(sides, st.integers(1, 200).map(float), **BRIEF)
    assert report.verdict == "holds"
    assert "rounding error" in report.message


def test_a_jump_that_cannot_be_settled_is_inconclusive(monkeypatch):
    monkeypatch.setattr(rounding, "_rounding_modes", tuple)
    report = tc.check_bound(lambda x: (math.floor(x) + 1, math.ceil(x)), st.floats(1, 9), **BRIEF)
    assert report.verdict == "inconclusive"
    assert "the sides jump" in report.message


@pytest.mark.parametrize(
    "sides",
    [
        lambda x: (np.log(1 + x) / x, 1),
        lambda x: (1, (np.exp(x) - 1) / x),
        lambda x: (((x + 1e17) - 1e17) / x, 1),
    ],
)
def test_a_number_that_was_lost_in_a_sum_refutes_nothing(sides):
    assert tc.check_bound(sides, st.floats(1e-18, 50), **BRIEF).verdict == "holds"


def test_a_false_tail_bound_never_ends_in_holds():
    report = tc.check_bound(lambda x: (norm.sf(x), norm.pdf(x) / (x + 1)), st.floats(6, 9), **BRIEF)
    assert report.verdict == "inconclusive"
    assert "compare logarithms" in report.message
    assert_refuted(lambda x: (norm.logsf(x), norm.logpdf(x) - np.log(x + 1)), st.floats(6, 9))


def frequency(rng, level, factor=1):
    return np.mean(rng.random(1000) < level * factor), level


@pytest.mark.parametrize(
    ("sides", "cases"),
    [
        (lambda seed: frequency(np.random.default_rng(seed), 0.05), st.integers(0, 2**32)),
        (lambda level: frequency(np.random.default_rng(0), level), st.floats(0.01, 0.5)),
        (lambda level: frequency(np.random.default_rng(), level), st.floats(0.01, 0.5)),
    ],
)
def test_a_simulated_probability_at_its_bound_is_sent_to_probability(sides, cases):
    report = tc.check_bound(sides, cases, examples=60, climbs=0)
    assert report.verdict == "inconclusive"
    assert "theory_check.Probability" in report.message


def test_a_simulated_probability_far_past_its_bound_and_plain_fractions_are_refuted():
    assert_refuted(
        lambda seed: frequency(np.random.default_rng(seed), 0.05, 4), st.integers(0, 2**32)
    )
    assert_refuted(lambda k: (k / 100, (k - 1) / 100), st.integers(1, 99))


def test_fractions_are_compared_exactly():
    tiny = Fraction(1, 10**30)
    assert_refuted(lambda x: (x + tiny, x), st.fractions())
    assert tc.check_bound(lambda x: (x, x), st.fractions(), **BRIEF).verdict == "holds"


TARGET = np.cos(np.arange(16.0)) * 0.8


def needle(x):
    assert (np.abs(x) <= 1).all(), "the climb left the strategy"
    return 1.0, 0.9 + np.sum((np.asarray(x) - TARGET[: len(x)]) ** 2)


@pytest.mark.parametrize(
    "cases",
    [
        arrays(float, 16, elements=st.floats(-1, 1)),
        st.lists(st.floats(-1, 1), min_size=12, max_size=12),
        arrays(float, 16, elements=st.floats(-3, 3)).map(np.tanh),
    ],
)
def test_a_climb_moves_the_user_s_own_numbers_and_stays_in_their_strategy(cases):
    assert tc.check_bound(needle, cases, examples=100, climbs=0).verdict == "holds"
    assert_refuted(needle, cases, examples=100)


def test_a_climb_respects_a_filter():
    cases = st.tuples(st.floats(0, 1), st.floats(0, 1)).filter(lambda c: sum(c) <= 1)
    report = tc.check_bound(lambda c: (c[0] * c[1], 0.25), cases, **BRIEF)
    assert report.verdict == "holds"
    assert report.worst_ratio > 0.99


def test_without_hypothesis_s_private_names_the_search_still_runs(monkeypatch):
    def gone(dense):
        raise ImportError

    monkeypatch.setattr(generation, "_data_class", gone)
    assert assert_refuted(lambda x: (x * x, x), st.floats(0, 9)) > 1


def test_a_seed_gives_one_result_however_slow_the_function_is(monkeypatch):
    def report():
        return tc.check_bound(lambda x: (np.sin(x), x), st.floats(0, 3), seed=4, **BRIEF)

    first, clock = report(), iter(range(0, 10**9, 100))
    monkeypatch.setattr("time.monotonic", lambda: next(clock))
    assert report() == first
    assert first.cases > 200


def test_a_step_at_a_tie_is_not_taken_for_rounding():
    def sides(case):
        rank = case[0] * (case[1] + 1)
        return np.floor(rank) + 1, np.ceil(rank)

    cases = st.tuples(st.floats(0.01, 0.2), st.integers(5, 200))
    assert tc.check_bound(sides, cases).verdict != "holds"


def test_a_violation_near_a_pole_is_not_taken_for_rounding():
    cases = st.floats(0, 1, exclude_max=True)
    assert tc.check_bound(lambda r: (1 / (1 - r), 1e12), cases).verdict == "refuted"


def test_cancellation_under_a_square_root_refutes_nothing():
    def sides(x):
        u, v = x
        return np.sqrt(abs(u @ u + v @ v - 2 * u @ v)), np.abs(u - v).sum()

    close = np.array([[-6.104e-05, 363.0, -1.2e-07], [-1.2e-07, 363.0, -1.2e-07]])
    cases = arrays(float, (2, 3), elements=st.floats(-1e3, 1e3))
    assert tc.check(tc.Bound(sides, cases, [close])).verdict == "holds"


def test_large_integers_are_compared_exactly():
    cases = st.integers(2000, 10**5)
    assert tc.check_bound(lambda n: (n * n + 1, n * n), cases).verdict == "refuted"


def test_too_few_informative_cases_are_explained():
    result = tc.check_bound(lambda x: None, st.floats(1, 2))
    assert "outside the bound's assumptions" in str(result)
