"""Gaps must not make a null column look real."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators as est
from tests.helpers import LEVEL, assert_one_line_error
from tests.theory_check.table_files import SMALL, N, audited, read_file, saved
from theory_check.audit.imputation import conditional_means
from theory_check.common.designs.ensembles import Autoregressive

RHO = 0.7


@pytest.mark.parametrize("p", [5, 80], ids=["every column", "chosen neighbours"])
def test_a_gap_gets_its_conditional_mean(p):
    rng = np.random.default_rng(0)
    X = 10 + 3 * Autoregressive(RHO).draw(3000, p, rng)
    gappy = X.copy()
    gappy[:600, 2], gappy[300:900, 3] = np.nan, np.nan
    filled, Z = conditional_means(gappy.T, np.array([2]))[0], X - 10
    beside = RHO / (1 + RHO**2) * (Z[:, 1] + Z[:, 3])
    across = (RHO * (1 - RHO**4) * Z[:, 1] + RHO**2 * (1 - RHO**2) * Z[:, 4]) / (1 - RHO**6)
    error = filled[:600] - 10 - np.append(beside[:300], across[300:600])
    # Five or so coefficients from 2,400 rows err by 1.8 √(5 / 2400) = 0.08; the median would by 2.3.
    assert np.sqrt(np.mean(error**2)) < 0.25 and np.array_equal(filled[600:], X[600:, 2])


def test_copies_constants_and_extreme_rows_are_filled_sensibly():
    a = np.append(1e3, SMALL.a[1:])
    values = np.array([a, 2 * a, np.ones(N), SMALL.b])
    values[1, :3] = values[2, 5] = np.nan
    copy, constant = conditional_means(values, np.array([1, 2]))
    assert copy[0] == 2 * a[1:].max() and (constant == 1).all()


def test_a_null_neighbour_keeps_its_level_under_imputation_but_not_under_the_median():
    rng, runs, small = np.random.default_rng(0), 60, np.zeros(2)
    for _ in range(runs):
        X = Autoregressive(RHO).draw(300, 6, rng)
        y = 2 * X[:, 2] + rng.standard_normal(300)
        X[rng.random(300) < 0.2, 2] = np.nan
        fills = (
            conditional_means(X.T, np.array([2]))[0],
            np.nan_to_num(X[:, 2], nan=np.nanmedian(X)),
        )
        for k, X[:, 2] in enumerate(fills):
            small[k] += est.CRT(alpha=0.05).fit(X, y).pvalues_[3] < 0.05
    assert small[0] <= stats.binom.isf(LEVEL, runs, 0.05) < small[1]


def test_the_refusal_recommends_imputing_and_the_median_is_warned_of(command, tmp_path):
    table = SMALL.assign(
        a=SMALL.a.mask(np.arange(N) % 5 == 0), c=SMALL.a + 0.1 * SMALL.b[::-1].values
    )
    refusal = command("audit", saved(tmp_path, table), "--target", "y")
    assert_one_line_error(refusal, "--target y --missing impute")
    assert "median" not in refusal.stderr
    imputed = read_file(saved(tmp_path, table), missing="impute")[0]
    assert np.corrcoef(imputed.X[::5, 0], SMALL.a[::5])[0, 1] > 0.95
    result, audit, _ = audited(command, tmp_path, table, "--missing", "median")
    assert "Use --missing impute" in audit["warnings"][0] and "Probably" not in result.stdout


def test_gaps_in_categories_are_neither_an_effect_nor_a_reason_to_group(command, tmp_path):
    rng, n = np.random.default_rng(0), 300
    y, gaps = np.arange(n) % 2, rng.random(n) < np.where(np.arange(n) % 2, 0.5, 0.05)
    table = SMALL.sample(n, replace=True, random_state=0).assign(
        a=y + rng.standard_normal(n),
        b=rng.standard_normal(n),
        smoker=np.where(gaps, "", rng.choice(["yes", "no"], n)),
        diet=np.where(gaps, "", rng.choice(["fish", "meat", "none"], n)),
        y=y,
    )
    _, audit, rows = audited(command, tmp_path, table, "--groups", "auto")
    assert [row["group"] for row in rows.values()] == list(rows) == ["a", "b", "smoker", "diet"]
    assert min(rows["smoker"]["pvalue"], rows["diet"]["pvalue"]) > LEVEL and rows["a"]["selected"]
    assert "Whether 'smoker', 'diet' is missing goes with the target" in audit["warnings"][0]


def test_the_gaps_of_a_category_do_not_dilute_its_effect(command, tmp_path):
    treated = np.arange(N) % 3 == 0
    arm = np.where(np.arange(N) < 20, "", np.where(treated, "b", "a"))
    _, audit, _ = audited(command, tmp_path, SMALL.assign(arm=arm, y=SMALL.y + 4 * treated))
    (level,) = audit["levels"]
    assert level["contrast"] == "arm: b vs a" and level["ci_low"] < 4 < level["ci_high"]
    few = SMALL.assign(arm=np.where(treated, "b", "a"), y=SMALL.y + 4 * treated)
    few.loc[:2, "arm"] = ""
    assert (
        "'arm' was selected, but is missing" in audited(command, tmp_path, few)[1]["warnings"][-1]
    )


def test_a_neighbour_does_not_stand_in_for_the_gaps_of_a_true_category(command, tmp_path):
    rng = np.random.default_rng(0)
    X = Autoregressive(0.9).draw(600, 2, rng)
    grade = np.where(rng.random(600) < 0.3, "", np.where(X[:, 0] > 0, "high", "low"))
    table = pd.DataFrame(
        {"grade": grade, "near": X[:, 1], "y": 4 * (X[:, 0] > 0) + rng.normal(size=600)}
    )
    rows = audited(command, tmp_path, table)[2]
    assert rows["grade"]["selected"] and rows["near"]["pvalue"] > LEVEL


def test_a_blank_beside_a_tick_is_an_answer(tmp_path):
    table, notes = read_file(
        saved(tmp_path, SMALL.assign(tick=["x", ""] * 30)), missing="drop-rows"
    )
    assert (
        table.frame().tick.tolist() == ["x", "(missing)"] * 30 and "whether it is missing" in notes
    )


def test_a_column_that_is_missing_in_just_one_class_is_refused(command, tmp_path):
    table = SMALL.assign(y=[0, 1, 1] * 20, stage=["", "I", "II"] * 20)
    refusal = command("audit", saved(tmp_path, table), "--target", "y")
    assert_one_line_error(refusal, "'stage' is missing in just one class", "--drop stage")
