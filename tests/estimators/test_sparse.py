"""scipy.sparse input gives what its dense form gives, or is refused before any memory is taken."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import estimators as est
from estimators import _memory
from tests.helpers import regression
from theory_check.benchmarks.timing import peak_bytes

X, Y = regression(60, 12)
X = np.where(np.abs(X) > 0.5, X, 0.0)
FORMATS = [
    sparse.csr_array,
    sparse.csc_matrix,
    sparse.coo_array,
    sparse.lil_matrix,
    sparse.dok_array,
]
KINDS = [est.CRT, est.DebiasedLasso, est.LocalKnockoffs, est.Knockoffs]


def fitted(kind, X, y=Y):
    model = kind(alpha=0.1)
    return model.set_params(**{"random_state": 0} if "random_state" in vars(model) else {}).fit(
        X, y
    )


@pytest.mark.parametrize("kind", KINDS)
def test_an_estimator_gives_the_results_of_the_dense_matrix(kind):
    pd.testing.assert_frame_equal(
        fitted(kind, sparse.csr_array(X)).summary(), fitted(kind, X).summary()
    )


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_works_in_functions_and_after_a_fit(form):
    fit, given = est.lasso(X, Y, 0.1), form(X)
    assert est.lasso(given, Y, 0.1).coef == pytest.approx(fit.coef)
    assert est.debias(fit, form(0.1 * X)) == pytest.approx(est.debias(fit, 0.1 * X))
    assert est.resample(given, 0).columns == pytest.approx(est.resample(X, 0).columns)
    model, selector = fitted(est.DebiasedLasso, given), fitted(est.CRT, given)
    assert model.predict(given) == pytest.approx(model.predict(X))
    kept = selector.transform(given)
    assert sparse.issparse(kept) and (kept.toarray() == X[:, selector.support_]).all()


def test_counts_and_a_sparse_response_are_read_as_numbers():
    counts = np.rint(3 * np.abs(X)).astype(np.int16)
    found = fitted(est.CRT, sparse.csr_array(counts), sparse.coo_array(Y))
    assert found.pvalues_ == pytest.approx(fitted(est.CRT, counts).pvalues_)


def test_a_missing_value_is_named():
    with pytest.raises(ValueError, match=r"missing values \(NaN\) in column x3"):
        fitted(est.CRT, sparse.csr_array(np.where(np.arange(12) == 3, np.nan, X)))


def test_a_matrix_too_large_to_be_dense_is_refused_with_the_memory_that_it_needs(monkeypatch):
    monkeypatch.setattr(_memory, "machine_bytes", lambda: 2**33)
    huge, y = sparse.eye_array(2**15, 2**20, format="csr"), np.arange(2.0**15)
    with pytest.raises(MemoryError, match=r"must be made dense, would need about 1,032\.0 GiB"):
        est.CRT().fit(huge, y)
    with pytest.raises(MemoryError, match=r"X is sparse.* about 768\.0 GiB.* has 8\.0 GiB"):
        est.lasso(huge, y, 0.1)


def test_the_guard_allows_for_five_copies_of_a_square_design(monkeypatch):
    monkeypatch.setattr(_memory, "machine_bytes", lambda: 4.9 * 2**27)
    square = np.broadcast_to(1.0, (2**12, 2**12))
    with pytest.raises(MemoryError, match=r"about 0\.6 GiB"):
        est.CRT().fit(square, np.arange(2**12))


@pytest.mark.parametrize(
    "job",
    [
        lambda X, y: est.resample(X, 0, n_jobs=1),
        lambda X, y: est.smooth(X, y, 0.2, est.SmoothPenalty.ridge(), n_jobs=1),
        lambda X, y: est.LocalKnockoffs(alpha=0.2, n_jobs=1).fit(X, y),
    ],
    ids=["resample", "smooth", "LocalKnockoffs"],
)
def test_the_guard_asks_for_about_what_a_square_job_takes(job, monkeypatch):
    asked, (dense, y) = [], regression(600, 600)
    matrix = sparse.csr_array(dense)
    job(sparse.csr_array(X), Y)  # compiles
    monkeypatch.setattr(_memory, "require_memory", lambda numbers, *_: asked.append(8 * numbers))
    # Blocks of columns add a little that does not grow with X.
    assert peak_bytes(lambda: job(matrix, y)) == pytest.approx(max(asked), rel=0.2)
