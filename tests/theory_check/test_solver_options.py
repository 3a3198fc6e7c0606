"""Imitations of bugs in real solvers are caught, their repairs pass, and known failures can be allowed."""

import numpy as np
import pytest
from scipy import optimize, sparse
from sklearn.linear_model import ElasticNet, Lasso, LassoLars, LogisticRegression, Ridge

import estimators as est
from theory_check import check_solver


def lasso(X, y, alpha):
    return est.lasso(X, y, alpha).coef


def kkt(solve, **options):
    return check_solver(solve, **{"checks": ["kkt"], "examples": 0} | options)


def screening(rechecks):
    def solve(X, y, alpha):
        """The sequential strong rule, from one step earlier on the path."""
        earlier = alpha / 0.93
        kept = np.abs(X.T @ (y - X @ lasso(X, y, earlier))) / len(y) >= 2 * alpha - earlier
        while True:
            coef = lasso(X * kept, y, alpha)
            missed = ~kept & (np.abs(X.T @ (y - X @ coef)) / len(y) > alpha)
            if not (rechecks and missed.any()):
                return coef
            kept |= missed

    return solve


def centring(with_weights):
    def solve(X, y, alpha, intercept=False, sample_weight=None):
        weights = np.ones(len(y)) if sample_weight is None else sample_weight
        means = (np.average(a, 0, weights if with_weights else None) * intercept for a in (X, y))
        X_mean, y_mean = means
        roots = np.sqrt(weights / weights.mean())
        coef = lasso((X - X_mean) * roots[:, None], (y - y_mean) * roots, alpha)
        return (coef, y_mean - X_mean @ coef) if intercept else coef

    return solve


def warm(resets):
    def solve(X, y, alpha, start=None):
        """It skips the columns of zeros, so they keep their start."""
        return lasso(X, y, alpha) + (0 if resets or start is None else start * ~X.any(axis=0))

    return solve


def unpenalised(is_right):
    def solve(X, y, alpha):
        if alpha == 0:
            return np.linalg.lstsq(X, y)[0] * is_right
        return lasso(X, y, alpha)

    return solve


def buffered(is_large_enough):
    def solve(X, y, alpha):
        coef = lasso(X, y, alpha)
        return coef if is_large_enough else coef * (np.cumsum(coef != 0) <= 32)

    return solve


def densifying(reads_the_format):
    def solve(X, y, alpha):
        if sparse.issparse(X):
            is_misread = X.format == "csr" and not reads_the_format
            X = X.toarray()[::-1] if is_misread else X.toarray()
        return lasso(X, y, alpha)

    return solve


@pytest.mark.parametrize(
    ("imitation", "supports", "words"),
    [
        (screening, [], "screening rule"),
        (centring, ["intercept", "sample_weight"], "without the sample weights"),
        (warm, ["start"], "warm start"),
        (unpenalised, ["zero_penalty"], "not at zero"),
        (buffered, [], "KKT violation"),
        (densifying, ["sparse"], "its code for sparse input"),
    ],
)
def test_a_bug_is_caught_and_replayed_and_its_repair_passes(imitation, supports, words, tmp_path):
    broken, repaired = imitation(False), imitation(True)
    options = {"supports": supports, "examples": 20, "out": tmp_path}
    (finding,) = kkt(broken, **options).findings
    assert words in finding.message
    with pytest.raises(AssertionError):
        exec(finding.snippet, {"solve": broken})
    exec(finding.snippet, {"solve": repaired})
    report = kkt(repaired, **options)
    assert report.passed, report


@pytest.mark.parametrize(
    "estimator",
    [
        ElasticNet(tol=1e-12, max_iter=100_000),
        LogisticRegression(l1_ratio=1, solver="liblinear", tol=1e-12, max_iter=10_000),
    ],
    ids=["ElasticNet", "LogisticRegression"],
)
def test_an_estimator_goes_in_as_it_is(estimator):
    report = check_solver(estimator, checks=["kkt", "objective", "inputs"], examples=5)
    assert report.passed, report
    assert "sample_weight" in report.remarks[0]


@pytest.mark.parametrize("factor", [1.0, 1.1])
def test_a_poisson_solver_passes_only_at_the_right_penalty(factor):
    def solve(X, y, alpha):
        p, scale = X.shape[1], np.abs(X).max() or 1.0
        both = np.hstack([X, -X]) / scale

        def objective(parts):
            index, penalty = np.minimum(both @ parts, 50), factor * alpha / scale
            value = np.mean(np.exp(index) - y * index) + penalty * parts.sum()
            return value, both.T @ (np.exp(index) - y) / len(y) + penalty

        parts = optimize.minimize(
            objective, np.zeros(2 * p), jac=True, bounds=[(0, None)] * (2 * p), tol=1e-15
        ).x
        return (parts[:p] - parts[p:]) / scale

    # L-BFGS stops on the objective, which leaves about the square root of its error in the gradient.
    report = check_solver(
        solve, loss="poisson", checks=["kkt", "fitted"], examples=5, tolerance=1e-5
    )
    assert report.passed == (factor == 1), report


def test_an_unknown_objective_is_not_guessed():
    with pytest.raises(ValueError, match="cannot tell what Ridge minimises"):
        check_solver(Ridge())


def test_a_large_failure_goes_to_a_file(tmp_path):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 1500))
    own = {"X": X, "y": X[:, :5].sum(axis=1), "alpha": 0.3, "name": "ours"}

    def solve(X, y, alpha):
        return lasso(X, y, alpha * (1 + (X.shape[1] > 1000)))

    report = kkt(solve, problems=[own], out=tmp_path)
    assert "“ours”" in report.findings[0].message and len(str(report)) < 2000
    (saved,) = tmp_path.iterdir()
    assert not kkt(solve, replay=saved).passed and kkt(lasso, replay=saved).passed


def test_unchanged_lars_passes_against_its_own_baseline(tmp_path):
    first = check_solver(LassoLars(), examples=5, supports=[])
    assert "columns tie for the largest correlation" in str(first) and not first.passed
    first.save(path := tmp_path / "known.json")
    report = check_solver(LassoLars(), baseline=path, allow_known=True, supports=[], seed=1)
    assert report.passed and "Known failures" in str(report)


def test_known_failures_may_not_grow_or_spread_and_a_repair_is_announced(tmp_path):
    def off_by(**errors):
        def solve(X, y, alpha):
            shape = {1: "one_column", 40: "wide"}.get(X.shape[1])
            return lasso(X, y, alpha) * (1 + errors.get(shape, 0))

        return solve

    kkt(off_by(one_column=1e-3)).save(path := tmp_path / "known.json")

    def again(**errors):
        return kkt(off_by(**errors), baseline=path, allow_known=True)

    assert again(one_column=1e-3).passed
    assert not again(one_column=0.1).passed
    assert "“wide”" in again(one_column=1e-3, wide=1e-3).findings[0].message
    assert again().passed and "FIXED since the baseline" in str(again())


def test_a_solver_that_an_earlier_release_passed_still_passes():
    def solve(X, y, alpha):
        return Lasso(alpha, fit_intercept=False, tol=1e-8, max_iter=100_000).fit(X, y).coef_

    report = check_solver(solve, examples=10)
    assert report.passed, report


def test_a_known_failure_that_cannot_be_simplified_is_still_known(tmp_path):
    def solve(X, y, alpha):
        return lasso(X, y, alpha * (1 + (X.shape[1] > 200)))

    (report := kkt(solve, out=tmp_path)).save(path := tmp_path / "known.json")
    assert report.table.kkt["100 × 500"] > 1
    assert kkt(solve, baseline=path, allow_known=True).passed


def test_a_large_known_error_may_not_double_and_is_missed_if_not_tried(tmp_path):
    def solver(share):
        return lambda X, y, alpha, start=None: lasso(X, y, alpha) * (1 if start is None else share)

    kkt(solver(0.7), supports=["start"]).save(path := tmp_path / "known.json")
    assert not kkt(solver(0.0), supports=["start"], baseline=path, allow_known=True).passed
    assert "lacks these known failures" in str(kkt(solver(0.7), baseline=path, allow_known=True))


def test_a_misread_layout_is_caught_and_replayed():
    def solve(X, y, alpha):
        return lasso(X.ravel("K").reshape(X.shape), y, alpha)

    (finding,) = kkt(solve).findings
    assert "Fortran order" in finding.message.partition("Likely cause")[2]
    assert not kkt(solve, replay=finding.case).passed


@pytest.mark.parametrize(
    ("factor", "words"), [(1.005, "1.005 times the right"), (1 + 0j, "complex")]
)
def test_a_multiple_of_the_answer_is_named(factor, words):
    assert words in kkt(lambda X, y, alpha: factor * lasso(X, y, alpha)).findings[0].message


@pytest.mark.parametrize(
    "case",
    [
        # With an intercept the two columns are the same but for rounding, so either may be used.
        {"X": [[0.27, 0.21], [1.02, 0.96]], "y": [0.72, -0.72], "alpha": 0.24, "intercept": True},
        {"X": [[0.21, 0.27], [0.96, 1.02]], "y": [0.72, -0.72], "alpha": 0.24, "intercept": True},
        {"X": [[0.1, 0.3], [0.7, 0.9]], "y": [0.72, -0.72], "alpha": 0.1, "intercept": True},
        {"X": [[1.0], [1.0]], "y": [-2.0, 1.0], "alpha": 0.1125, "float32": True},
    ],
)
def test_rounding_does_not_accuse_a_correct_estimator(case):
    report = check_solver(Lasso(tol=1e-12, max_iter=100_000), replay=case)
    assert report.passed, report
