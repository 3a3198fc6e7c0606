"""Tables as users have them: categories, covariates, labelled outcomes, and any library's frame."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import estimators as est
from tests.helpers import LEVEL, regression

SELECTORS = [est.CRT, est.LocalKnockoffs, est.Knockoffs]
ALL = [est.DebiasedLasso, *SELECTORS]
X, NOISY = regression(120, 4, 1)
SITE = np.array(["north", "south", "east"])[
    np.random.default_rng(1).choice(3, 120, p=[0.5, 0.3, 0.2])
]
Y = NOISY + 2 * (SITE == "east")
NUMBERS = pd.DataFrame(X, columns=list("abcd"))
MIXED = NUMBERS.assign(site=pd.Categorical(SITE), smoker=np.where(X[:, 3] ** 2 > 1, "yes", "no"))
LIBRARIES = {"pandas": pd.DataFrame.copy, "polars": pl.from_pandas, "arrow": pa.Table.from_pandas}


def result(kind, *data, **options):
    model = kind(alpha=0.1, random_state=0, **options).fit(*data)
    return model.pvalues_ if hasattr(model, "pvalues_") else model.statistics_


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_librarys_table_is_treated_alike(library):
    table, expected = LIBRARIES[library](MIXED), est.CRT(covariates=["b"]).fit(MIXED, Y)
    test = est.CRT(covariates=["b"]).fit(table, Y)
    assert test.summary().equals(expected.summary()) and test.support_[[0, 4]].all()
    kept = test.transform(table)
    assert type(kept) is type(table) and {"a", "b", "site"} <= set(test.get_feature_names_out())
    assert pl.DataFrame(kept)["site"].to_list() == SITE.tolist()
    plain = LIBRARIES[library](NUMBERS)
    assert np.array_equal(est.CRT(0.001).fit_transform(plain, Y), X[:, :1])
    with pytest.raises(ValueError, match="same order"):
        test.transform(LIBRARIES[library](MIXED.iloc[:, ::-1]))
    with pytest.raises(ValueError, match=r"missing values .* column site, first in row 7"):
        test.fit(LIBRARIES[library](MIXED.assign(site=MIXED.site.mask(MIXED.index == 7))), Y)
    with pytest.raises(ValueError, match=r"dates.* column when"):
        test.fit(LIBRARIES[library](MIXED.assign(when=pd.date_range("2020", periods=120))), Y)


@pytest.mark.parametrize("kind", [est.LocalKnockoffs, est.Knockoffs])
def test_a_filter_names_the_category_that_it_cannot_test(kind):
    with pytest.raises(ValueError, match="three or more levels: site"):
        kind().fit(MIXED, Y)
    assert len(kind(covariates="site").fit(MIXED, Y).summary()) == 6


def test_levels_are_estimated_against_the_most_common():
    model = est.DebiasedLasso().fit(MIXED, Y)
    levels = model.summary(by_level=True)
    assert levels.index[4:].tolist() == [
        "site: south vs north",
        "site: east vs north",
        "smoker: yes vs no",
    ]
    assert levels["ci_low"].iloc[5] < 2 < levels["ci_high"].iloc[5] and np.isnan(model.coef_[4])
    assert model.pvalues_[4] == pytest.approx(2 * levels["pvalue"].iloc[5])


def test_rare_levels_are_pooled_and_unseen_ones_get_the_average():
    sites = SITE.astype(object)
    sites[:3] = ["moon", "mars", "mars"]
    with pytest.warns(UserWarning, match="site.* pooled: mars, moon"):
        model = est.DebiasedLasso().fit(NUMBERS.assign(site=sites), Y)
    assert "site: (rare levels) vs north" in model.summary(by_level=True).index
    with pytest.warns(UserWarning, match="site has levels that the fit did not see: venus"):
        unseen = model.predict(NUMBERS.assign(site="venus"))
    assert unseen.mean() == pytest.approx(Y.mean())


@pytest.mark.parametrize("kind", ALL)
def test_covariates_are_adjusted_for_whatever_their_effect_and_never_tested(kind):
    found = result(kind, NUMBERS, Y, covariates=["b", "d"])
    shifted = result(kind, X, Y + X[:, [1, 3]] @ [50, -3], covariates=[1, 3])
    assert shifted == pytest.approx(found, nan_ok=True)
    model = kind(covariates=[1]).fit(X, Y + 9 * X[:, 1])
    assert model.summary()["covariate"].tolist() == [False, True, False, False]
    if kind is est.DebiasedLasso:
        assert model.pvalues_[1] == 1 and model.coef_[1] == pytest.approx(9, abs=0.5)
    else:
        assert model.get_support()[1] and not model.support_[1]


@pytest.mark.parametrize("exact", [True, False])
def test_resampled_statistics_allow_for_covariates(exact):
    test = est.CRT(0.5, "debiased", exact, 99, covariates=[1], alpha=0.1, random_state=0)
    found = test.fit(X, NOISY + 50 * X[:, 1]).pvalues_
    assert found[:2].tolist() == [0.01, 1] and (found == test.fit(X, NOISY).pvalues_).all()


def test_covariates_may_be_redundant_but_a_feature_that_they_fix_is_named():
    more = NUMBERS.assign(one=1, again=2 * NUMBERS.b)
    found = result(est.CRT, more, Y, covariates=["b", "one", "again"])
    assert found[:4] == pytest.approx(result(est.CRT, NUMBERS, Y, covariates="b"))
    with pytest.warns(UserWarning, match="never selected: total"):
        est.CRT(covariates=["b", "c"]).fit(NUMBERS.assign(total=NUMBERS.b + NUMBERS.c), Y)
    for covariates, y, message in (
        ("z", Y, "names z"),
        (list("abcd"), Y, "a covariate"),
        ("a", X[:, 0], "fit y"),
    ):
        with pytest.raises(ValueError, match=message):
            est.CRT(covariates=covariates).fit(NUMBERS, y)


CASE = np.median(Y) < Y
YES_NO = np.where(CASE, "Yes", "No")


@pytest.mark.parametrize(
    ("y", "classes"),
    [
        (CASE, [False, True]),
        (YES_NO.tolist(), ["No", "Yes"]),
        (pd.Series(CASE, dtype="boolean"), [False, True]),
        (np.where(CASE, "case", "control"), ["control", "case"]),
        (pd.Categorical(np.where(CASE, "high", "low"), ["low", "high"]), ["low", "high"]),
        (pl.Series(YES_NO), ["No", "Yes"]),
        (pa.array(YES_NO).dictionary_encode(), ["No", "Yes"]),
    ],
)
def test_two_classes_under_any_labels(y, classes):
    model, plain = (est.DebiasedLasso(alpha=0.02).fit(X, response) for response in (y, 1.0 * CASE))
    assert model.classes_.tolist() == classes and np.array_equal(model.coef_, plain.coef_)
    assert model.summary().columns.name == f"change in P(y = {classes[1]})"
    assert model.score(X, y) == plain.score(X, 1.0 * CASE)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (pd.Categorical(np.arange(120) % 3), "3 classes"),
        (np.zeros(120, [("event", bool), ("time", float)]), "Survival"),
        (pd.DataFrame({"time": Y, "event": CASE}), "Survival"),
        (np.ma.masked_greater(Y, 3), "y has missing"),
        (pd.Series(YES_NO).mask(Y > 3), "y has missing"),
    ],
)
def test_other_outcomes_are_refused(y, message):
    with pytest.raises(ValueError, match=message):
        est.CRT().fit(X, y)


def test_a_masked_entry_is_missing():
    masked = np.ma.masked_equal(X, X[5, 2])
    with pytest.raises(ValueError, match=r"column x2, first in row 5"):
        est.CRT().fit(masked, Y)
    with pytest.raises(ValueError, match="missing"):
        est.DebiasedLasso().fit(X, Y).predict(masked)


def test_integer_labels_are_kept_and_are_not_positions():
    numbered = pd.DataFrame(X, columns=[30, 0, 10, 20])
    with pytest.warns(UserWarning, match="never selected: 40"):
        test = est.CRT(covariates=[0]).fit(numbered.join(pd.Series(1, range(120), name=40)), Y)
    assert test.summary()["covariate"].to_dict() == {
        30: False,
        0: True,
        10: False,
        20: False,
        40: False,
    }
    with pytest.raises(ValueError, match="names 1, but"):
        est.CRT(covariates=[1]).fit(numbered, Y)
    with pytest.raises(ValueError, match="order of the fit"):
        est.DebiasedLasso().fit(numbered, Y).predict(numbered.iloc[:, ::-1])


@pytest.mark.parametrize("cuts", [[65], [35, 50, 65]], ids=["retired", "age bands"])
def test_a_null_category_that_follows_a_curved_effect_keeps_the_level(cuts):
    rng, small = np.random.default_rng(0), 0
    for _ in range(100):
        age = rng.uniform(20, 80, 300)
        band = pd.cut(age + rng.normal(0, 5, 300), [-99, *cuts, 199])
        X = pd.DataFrame({"age": age, "other": rng.normal(size=300), "band": band})
        y = (age - np.mean(cuts)) / 6 + rng.logistic(size=300) > 0
        small += est.CRT(covariates=["age"], alpha=0.02).fit(X, y).pvalues_[-1] < 0.05
    assert small <= stats.binom.isf(LEVEL, 100, 0.05)


def test_a_labelled_mask_goes_by_its_labels():
    X, y = regression(p=3)
    mask = pd.Series({"c": False, "b": False, "a": True})
    fitted = est.CRT(covariates=mask, alpha=0.1).fit(pd.DataFrame(X, columns=list("abc")), y)
    assert fitted.summary()["covariate"].tolist() == [True, False, False]


@pytest.mark.parametrize("classes", [["non-Responder", "Responder"], ["healthy", "disease"]])
def test_the_event_is_coded_one(classes):
    X, y = regression(p=3)
    assert est.CRT(alpha=0.1).fit(X, np.choose(y > 0, classes)).classes_.tolist() == classes


@pytest.mark.parametrize("size", [2, 4])
def test_the_levels_of_a_covariate_are_never_pooled(size):
    """So the effects of matched sets, however large, change nothing."""
    sets = np.arange(120) // size
    table = NUMBERS.assign(matched=[f"set {k}" for k in sets])
    effects = 30 * np.random.default_rng(0).standard_normal(120)[sets]
    found = result(est.CRT, table, NOISY + effects, covariates="matched")
    assert found == pytest.approx(result(est.CRT, table, NOISY, covariates="matched"))
    assert found[0] < 1e-3
    with pytest.raises(ValueError, match=r"column matched.*identifier.*name it in covariates"):
        est.CRT().fit(table, NOISY)


def test_a_covariate_with_one_row_to_a_level_is_an_identifier():
    with pytest.raises(ValueError, match="column name with 120 levels") as refusal:
        est.CRT(covariates="name").fit(NUMBERS.assign(name=list(map(str, range(120)))), Y)
    assert refusal.value.identifiers == ("name",)


def test_the_fit_lists_its_levels_in_the_order_of_their_estimates():
    sites = SITE.astype(object)
    sites[:3] = ["moon", "mars", "mars"]
    with pytest.warns(UserWarning) as caught:
        model = est.DebiasedLasso(alpha=0.1).fit(MIXED.assign(site=sites), Y)
    assert model.levels_ == {
        "site": [("north",), ("south",), ("east",), ("mars", "moon")],
        "smoker": [("no",), ("yes",)],
    }
    assert caught[0].message.columns == ["site"]


def test_rows_with_the_same_labels_in_another_order_are_warned_of():
    y = pd.Series(Y)
    with pytest.warns(UserWarning, match=r"different orders.*y\.loc\[X\.index\]"):
        est.CRT(alpha=0.1).fit(NUMBERS, y.sample(frac=1, random_state=0))
    with pytest.warns(UserWarning, match="sort both"):
        est.CRT(alpha=0.1).fit(NUMBERS.set_axis(y.index // 2), y.set_axis(y.index[::-1] // 2))
    # Labels that are not the same say nothing of the order.
    est.CRT(alpha=0.1).fit(NUMBERS, y.set_axis(y.index + 1))


@pytest.mark.parametrize("form", ["Arrow", "Arrow in chunks", "pandas on Arrow", "polars"])
def test_an_ordered_category_keeps_its_order(form):
    dose = pd.Categorical(np.where(X[:, 0] > 0, "high", "low"), ["low", "high"], ordered=True)
    table = pa.Table.from_pandas(NUMBERS.assign(a=dose))
    table = {
        "Arrow": lambda: table,
        "Arrow in chunks": lambda: pa.concat_tables([table[:50], table[50:]]),
        "pandas on Arrow": lambda: table.to_pandas(types_mapper=pd.ArrowDtype),
        "polars": lambda: pl.from_arrow(table).cast({"a": pl.Enum(["low", "high"])}),
    }[form]()
    assert est.DebiasedLasso(alpha=0.1).fit(table, NOISY).coef_[0] > 1
    assert est.CRT(alpha=0.1).fit(X, table["a"]).classes_.tolist() == ["low", "high"]


def test_integers_of_128_bits_are_numbers():
    whole = pl.from_pandas((100 * NUMBERS).astype(int))
    wide, y = whole.cast(pl.Int128), pl.Series((100 * NOISY).astype(int))
    test = est.CRT().fit(wide, y.cast(pl.Int128))
    assert np.array_equal(test.pvalues_, est.CRT().fit(whole, y).pvalues_)
    assert np.array_equal(test.transform(wide), test.transform(whole))


def test_a_lazy_table_is_refused_with_the_call_that_loads_it():
    with pytest.raises(ValueError, match=r"X\.collect\(\)"):
        est.CRT().fit(pl.from_pandas(NUMBERS).lazy(), NOISY)
    with pytest.raises(ValueError, match=r"X\.compute\(\)"):
        est.CRT().fit(dd.from_pandas(NUMBERS), NOISY)


@pytest.mark.parametrize("library", LIBRARIES)
def test_kept_columns_keep_their_types_in_pandas_output(library):
    table, y = (
        LIBRARIES[library](MIXED),
        MIXED["a"] + np.random.default_rng(0).standard_normal(len(SITE)),
    )
    test = est.CRT(1e-4, covariates=["site"]).set_output(transform="pandas")
    kept = test.fit(table, np.asarray(y)).transform(table)
    assert kept.dtypes.astype(str).to_dict() == {"a": "float64", "site": "category"}
    assert kept["site"].tolist() == SITE.tolist()
