import numpy as np
import pandas as pd
import pytest
from hypothesis import assume
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.datasets import load_diabetes

import estimators as est
from theory_check import check_bound, exact_swap
from theory_check.common.designs import extremal
from theory_check.paper import tightness
from theory_check.tools.bounds.swap import whole


def theorem_1_with(combine, least_rows=1):
    def sides(s):
        if len(s.y) < least_rows:
            return None
        old, new = sorted(np.abs([s.old_coef[s.j], s.new_coef[s.j]]))
        return s.error, s.gamma * s.D * np.sqrt(s.epsilon) * combine(old, new)

    return sides


# A search that finds nothing runs to its end, which takes 20 seconds at the full size.
BRIEF = {"examples": 200, "climbs": 2}


@pytest.mark.parametrize(
    "sides",
    [
        theorem_1_with(max),
        theorem_1_with(np.hypot),
        theorem_1_with(lambda small, large: large + small / 2),
        theorem_1_with(lambda small, large: large + 0.9 * small),
        theorem_1_with(lambda small, large: large + 0.9 * small, least_rows=4),
        lambda s: (s.error, 0.999 * s.sharp_bound),
    ],
)
def test_a_nearly_true_bound_is_refuted_by_a_small_case_that_replays(sides):
    report = check_bound(sides, seed=3)
    assert report.verdict == "refuted" and report.worst_ratio > 1 and not report
    assert report.worst.A.size <= 12
    with pytest.raises(AssertionError):
        exec(report.snippet, {"sides": sides})


def test_a_tight_bound_holds():
    report = check_bound(theorem_1_with(np.add), **BRIEF)
    assert report.verdict == "holds" and 0.999 < report.worst_ratio <= 1


def test_an_identity_is_not_refuted_by_its_rounding():
    def sides(s):
        return np.linalg.norm(s.y - s.A @ s.old_coef - s.old_residual), 0.0

    assert check_bound(sides, **BRIEF).verdict == "inconclusive"


VECTORS = arrays(float, 3, elements=st.floats(-1e30, 1e30))


@pytest.mark.parametrize(
    ("sides", "cases"),
    [
        (lambda x: (1 - np.cos(x), x * x / 2), st.floats(-1e9, 1e9)),
        (lambda c: (c[0] @ c[1], np.prod(np.linalg.norm(c, axis=1))), st.tuples(VECTORS, VECTORS)),
        (lambda c: ((c[0] + c[1]) - c[1], c[0]), st.tuples(*[st.floats(1, 1e20)] * 2)),
    ],
)
def test_a_true_bound_holds_on_the_users_own_cases(sides, cases):
    assert check_bound(sides, cases, examples=400, climbs=2).verdict == "holds"


def test_a_counterexample_that_needs_a_tie_is_not_taken_for_rounding():
    cases = st.lists(st.floats(1, 2), min_size=2, max_size=4)
    assert check_bound(lambda x: (len(x), len(set(x))), cases).worst == [1.0, 1.0]


def test_excesses_too_small_to_judge_are_reported():
    report = check_bound(lambda x: (np.exp(-x), 100 * np.exp(-1.1 * x)), st.floats(0, 100))
    assert "compare logarithms" in report.message


def test_a_table_is_replayed_and_an_assumption_is_respected():
    def sides(table):
        assume(table.a.max() > 2)
        return table.a.max(), 0

    report = check_bound(sides, st.integers(0, 9).map(lambda k: pd.DataFrame({"a": [0, k]})))
    exec(report.snippet.split("left, right")[0], names := {})
    assert names["s"].a.tolist() == [0, 3]


def test_a_false_bound_on_the_users_own_cases_is_shrunk():
    report = check_bound(lambda x: (x * x, 100 * x), st.integers(0, 10**6))
    assert (report.verdict, report.worst) == ("refuted", 101)


@pytest.mark.parametrize("cases", [st.integers(), st.nothing(), st.just(0).filter(bool)])
def test_too_few_informative_cases_are_inconclusive(cases):
    assert check_bound(lambda case: None, cases, **BRIEF).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("sides", "cause"),
    [
        (lambda s: (np.nan, 1.0), "left side is nan"),
        (lambda s: (1, 2**2000), "too large for a float"),
        (lambda s: s.typo, "raised AttributeError"),
        (lambda s: (1.0, s.y), "array of shape"),
        (lambda s: s.error <= s.bound, "must return a pair"),
    ],
)
def test_a_broken_function_is_an_error_that_shows_its_case(sides, cause):
    with pytest.raises(ValueError, match=f"(?s){cause}.*exact_swap"):
        check_bound(sides)


@pytest.fixture(scope="module")
def diabetes():
    A, y = load_diabetes(return_X_y=True)
    B = A.copy()
    B[:, 8] = np.random.default_rng(0).permutation(A[:, 8])
    return A, B, y - y.mean(), 0.1


def test_an_exact_swap_of_real_data_agrees_with_the_fast_library(diabetes):
    A, B, y, alpha = diabetes
    mean = A[:, 3] / 2
    s, means = exact_swap(*diabetes, mean), np.tile(mean[:, None], 10)
    update, refit = (
        est.swap(est.lasso(A, y, alpha), B, means, exact=e, only=[8]) for e in (False, True)
    )
    error = np.nansum(np.abs(update.statistic - refit.statistic))
    assert s.j == 8 and s.sign_changes > 1 and s.gamma_over_all_sets
    # The fast solver stops at a KKT violation of 1e-9.
    assert s.error == pytest.approx(error, rel=1e-6)
    assert s.new_coef == pytest.approx(est.lasso(B, y, alpha).coef, rel=1e-6)
    assert s.error < s.sharp_bound < s.bound
    fast = tightness.bounds(A, B, y, alpha, mean, 8)
    assert (fast["error"], fast["sharp_bound"]) == pytest.approx((s.error, s.sharp_bound), rel=1e-6)


def test_a_swap_says_when_gamma_is_not_over_all_sets():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 40))
    B = np.column_stack([rng.standard_normal(60), A[:, 1:]])
    s = exact_swap(A, B, 2 * A[:, 0] + rng.standard_normal(60), 0.2)
    assert not s.gamma_over_all_sets and "too many sets" in repr(s)


def test_bad_matrices_are_refused(diabetes):
    A, B, y, alpha = diabetes
    for arguments, cause in [
        ((A, A, y, alpha), "are equal"),
        ((A, B + 1, y, alpha), "one column only"),
        ((A, B[1:], y, alpha), "same shape"),
        ((A, B, y[1:], alpha), "441 entries"),
        ((A, B, y * np.nan, alpha), "missing"),
        ((A, B, y, 0), "positive"),
    ]:
        with pytest.raises(ValueError, match=cause):
            exact_swap(*arguments)


def test_an_enlarged_swap_has_the_same_error():
    shapes = (0, 0), (4, 0), (0, 4), (8, 4), (50, 8)
    swaps = [whole(extremal.enlarged(extremal.sign_flip(0.5, 0.125), *shape)) for shape in shapes]
    assert len({s.A.shape for s in swaps}) == len(swaps) > 1
    assert {s.error for s in swaps} == {swaps[0].error}
