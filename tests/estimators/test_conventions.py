"""What users expect of a scikit-learn estimator."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_info

import estimators as est
from tests.helpers import regression

CLASSES = [est.DebiasedLasso, est.CRT, est.LocalKnockoffs, est.Knockoffs]
WITH_PVALUES = CLASSES[:2]


def named(X):
    return pd.DataFrame(X, columns=[f"g{j}" for j in range(X.shape[1])])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", CLASSES)
def test_check_estimator(kind):
    assert {result["status"] for result in check_estimator(kind())} <= {"passed", "skipped"}


@pytest.mark.parametrize("kind", CLASSES[1:])
def test_a_selector_keeps_names_through_a_pipeline_and_a_pickle(kind):
    X, y = regression(300, 30, 12)
    pipeline = make_pipeline(kind(random_state=0), LinearRegression()).fit(named(X), y)
    copy = pickle.loads(pickle.dumps(pipeline))
    table = copy[0].summary()
    assert list(table.index[table["selected"]]) == list(copy[:1].get_feature_names_out())
    assert table["selected"].iloc[:12].all() and copy.score(named(X), y) > 0.9


def test_debiased_lasso_answers_in_the_users_units():
    X, y = regression(400, 10)
    units = np.geomspace(0.01, 100, 10)
    model = est.DebiasedLasso().fit(X * units + 5, y + 7)
    table = model.summary()
    assert (np.abs(table["estimate"] - (np.arange(10) < 4) / units) < 5 * table["stderr"]).all()
    assert_allclose(table[["ci_low", "ci_high"]], model.conf_int(0.95))
    assert model.score(X * units + 5, y + 7) > 0.85


@pytest.mark.parametrize(
    "method",
    [
        est.CRT(),
        est.CRT(0.5, "debiased", False),
        est.CRT(0.99, "lasso", True, 160),
        est.LocalKnockoffs(exact=True),
        est.Knockoffs(),
    ],
    ids=str,
)
def test_one_seed_gives_one_result_on_any_threads(method):
    (X, y), blas = (
        regression(*((30, 20) if getattr(method, "n_resamples", 0) else (300, 400))),
        threadpool_info(),
    )

    def table(n_jobs):
        return clone(method).set_params(random_state=3, n_jobs=n_jobs).fit(X, y).summary()

    with ThreadPoolExecutor(2) as pool:
        for other in pool.map(table, [3, None]):
            pd.testing.assert_frame_equal(other, table(1), check_exact=True)
    assert threadpool_info() == blas


@pytest.mark.parametrize("kind", WITH_PVALUES)
@pytest.mark.parametrize("shape", [(80, 15), (40, 60)])
def test_pvalues_ignore_units_order_and_storage(kind, shape):
    X, y = regression(*shape)
    X, y, rng = np.round(4 * X), y.astype(np.float32), np.random.default_rng(0)
    X[:, 5] = X[:, 5] > 0
    expected, order = kind().fit(X, y).pvalues_, rng.permutation(shape[1])
    frozen = X.copy()
    frozen.flags.writeable = False
    units = rng.choice([-1, 1], shape[1]) * 10.0 ** rng.integers(-6, 7, shape[1])
    for same in (
        X.astype(np.float32),
        X.astype(int),
        named(X).astype({"g5": bool}),
        frozen,
        (X + 1e3) * units,
    ):
        assert_allclose(kind().fit(same, y).pvalues_, expected, rtol=1e-6)
    assert_allclose(kind().fit(X, 100 - 1e-4 * y.astype(float)).pvalues_, expected, rtol=1e-6)
    assert_allclose(kind().fit(X[:, order], y).pvalues_, expected[order], rtol=1e-6)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("shape", [(80, 15), (40, 60)])
@pytest.mark.parametrize("cause", ["constant", "duplicates"])
def test_useless_columns_are_named_and_spoil_nothing(kind, shape, cause):
    X, y = regression(*shape)
    frame = named(X).assign(extra=0.1 if cause == "constant" else 2 - 3 * X[:, 1])
    with pytest.warns(
        UserWarning, match=f"{cause}.*{'extra' if cause == 'constant' else 'g1 = extra'}"
    ):
        table = kind(random_state=0).fit(frame, y).summary()
    clean = kind(random_state=0).fit(named(X), y).summary()
    others, first = clean.index.drop("g1"), clean.columns[0]
    assert_allclose(table.loc[others, first], clean.loc[others, first], rtol=1e-6, atol=1e-9)
    assert table.loc["extra"].get("pvalue", 1) == 1 and not table.loc["extra"].get(
        "selected", False
    )


@pytest.mark.parametrize("kind", WITH_PVALUES)
def test_collinear_columns_are_named(kind):
    X, y = regression(200, 10)
    with pytest.warns(UserWarning, match="collinear.*: g7, g8, total"):
        pvalues = kind().fit(named(X).assign(total=X[:, 7] + X[:, 8]), y).pvalues_
    assert_array_equal(pvalues[[7, 8, 10]], 1)
    assert pvalues[:4].max() < 1e-6


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"fit_intercept": False}])
def test_a_column_or_response_constant_within_a_fold_is_fine(kind, options):
    X, spike = regression(30, 5)[0], np.eye(30)
    assert kind(**options).fit(np.column_stack([X, spike[3]]), spike[7]).alpha_ > 0


X, Y = regression(30, 4)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((named(X).assign(city=list(map(str, Y))), Y), "text.*column city.*drop"),
        (
            (named(X).assign(g2=pd.array([None, *X[1:, 2]], "Float64")), Y),
            "missing.*column g2.*impute",
        ),
        ((X, np.where(Y > 1, np.nan, Y)), "y has missing"),
        ((np.where(X > 1, np.inf, X), Y), "X has infinity"),
        ((X, np.array(["a", "b", "c"] * 10)), "y has 3 classes"),
        ((X, 0 * Y), "y is constant"),
        (([[1.0, "a"]] * 30, Y), "text.*column 1;"),
        ((named(X).astype(object).mask(X > 1, pd.NA), Y), "missing.*column g0"),
        ((X[:3], Y[:3]), "too few rows"),
        ((X, Y[1:]), "y has 29 entries"),
        ((0 * X, Y), "Every column of X is constant"),
    ],
)
def test_bad_data_names_the_cause_and_the_mend(kind, data, message):
    model = kind(alpha=0.1).fit(X, Y)
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit(*data)
    with pytest.raises(NotFittedError):
        model.summary()


@pytest.mark.parametrize(
    "method",
    [
        est.CRT(fdr=10),
        est.CRT(statistic="t"),
        est.CRT(n_resamples=0),
        est.CRT(correction="holm"),
        est.CRT(alpha="auto"),
        est.CRT(features=np.eye(4)),
        est.CRT(random_state=-1),
        est.LocalKnockoffs(offset=2),
        est.Knockoffs(features="nodewise"),
    ],
    ids=lambda method: str(method)[:30],
)
def test_a_bad_parameter_is_named(method):
    with pytest.raises(ValueError, match=str(method).split("(")[1].split("=")[0]):
        method.fit(X, Y)


def test_an_empty_selection_says_why():
    X, y = regression(200, 20, 3)
    assert "1/fdr = 20 discoveries" in est.LocalKnockoffs(0.05, random_state=0).fit(X, y).explain()
    with pytest.warns(UserWarning, match="n_resamples=9 is too few.*at least 199"):
        assert "at least 199" in est.CRT(0.1, "debiased", False, 9).fit(X, y).explain()
    assert "smallest p-value" in est.CRT(1e-200).fit(X, y).explain()


@pytest.mark.parametrize("correction", ["bh", "by"])
def test_the_default_resamples_can_select_a_single_feature(correction):
    method = est.CRT(0.01, "debiased", False, correction=correction, alpha=0.2, random_state=0)
    assert_array_equal(method.fit(*regression(200, 30, 1)).get_support(indices=True), [0])
