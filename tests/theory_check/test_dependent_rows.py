"""`audit` with --cluster, --time and --family: the order of the rows, and noise that respects it."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import estimators as est
from tests.theory_check.table_files import SMALL, N, assert_is_small, audited, read_file, saved
from theory_check.audit import report as page
from theory_check.audit.planting import Noise
from theory_check.audit.rows import Rows
from theory_check.common.errors import InputError

DATES = pd.date_range("2023-11-20", periods=N, freq="5D")
MONTHS, HOURS = (pd.date_range("1999-06-01", periods=N, freq=step) for step in ("MS", "7h"))
SUBJECTS = np.arange(N) // 4


def read_shuffled(tmp_path, columns, **options):
    table = SMALL.assign(**columns).sample(frac=1, random_state=0)
    return read_file(saved(tmp_path, table), **options)


@pytest.mark.parametrize(
    "times",
    [
        np.arange(N) - 5.5,
        *(
            DATES.strftime(f)
            for f in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y", "%d%b%Y")
        ),
        *(MONTHS.strftime(f) for f in ("%Y-%m", "%m/%Y", "%b-%y", "%YM%m", "%d/%m/%Y")),
        *(HOURS.strftime(f) for f in ("%Y-%m-%dT%H:%M:%S+02:00", "%m/%d/%Y %I:%M %p")),
        [f"Q{k % 4 + 1} {1990 + k // 4}" for k in range(N)],
        [f"week {k}" for k in range(N)],
    ],
    ids=lambda times: str(times[0]),
)
def test_rows_are_sorted_by_time_however_it_is_written(tmp_path, times):
    table, notes = read_shuffled(tmp_path, {"t": times}, time="t")
    assert_is_small(table)
    assert table.left_out == {"t": "it orders the rows"} and "longer than usual" not in notes


def test_a_panel_is_sorted_by_subject_and_then_time(tmp_path):
    columns = {"who": 10**17 + SUBJECTS, "visit": [0, 1, 2, 9] * 15}
    table, notes = read_shuffled(tmp_path, columns, cluster="who", time="visit")
    assert_is_small(table)
    assert np.array_equal(table.rows.clusters, SUBJECTS) and "15 are longer than usual" in notes
    trend = read_shuffled(tmp_path, columns, cluster="who", time="visit", covariates=("visit",))[0]
    assert trend.frame().visit.tolist() == columns["visit"] and "visit" not in trend.left_out
    named = {"covariates": ("visit",), "categories": ("visit",)}
    effects = read_shuffled(tmp_path, columns, cluster="who", time="visit", **named)[0]
    assert len(effects.levels["visit"]) == 4 and np.array_equal(effects.y, SMALL.y)


def test_dates_in_an_unnamed_first_column_can_be_the_time(tmp_path):
    assert_is_small(
        read_file(saved(tmp_path, SMALL.set_axis(DATES)[::-1].to_csv()), time="rownames")[0]
    )


SWAPPABLE = [f"{1 + k % 12}/{1 + k // 12}/2024" for k in range(N)]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (SUBJECTS, {"time": "t"}, r"same value in row \d+ and row \d+ .*--cluster"),
        (SUBJECTS, {"time": "t", "cluster": "g"}, "Within one 'g', each time must occur once"),
        (DATES.where(SUBJECTS > 0), {"time": "t"}, "column 't', is missing"),
        (DATES.where(SUBJECTS > 0), {"cluster": "t"}, "column 't', is missing"),
        (SWAPPABLE, {"time": "t"}, "day and month could be swapped"),
        ([f"1/1/{k + 40}" for k in range(N)], {"time": "t"}, "write dates as in 2024-01-31"),
        (["soon", *DATES[1:].astype(str)], {"time": "t"}, "holds 'soon'"),
        ("here", {"cluster": "t"}, "fewer than two labels"),
        (SUBJECTS, {"cluster": "y"}, "'y' is the target, so it cannot be given a second role"),
        (SUBJECTS, {"cluster": "t", "drop": ("t",)}, "cannot be dropped"),
        (SUBJECTS, {"cluster": "t", "keep": ("t",)}, "cannot be tested"),
        (SUBJECTS, {"family": "binomial"}, "needs two classes"),
        (SUBJECTS, {"family": "poisson"}, "needs values of 0 or more"),
    ],
)
def test_what_cannot_order_or_group_the_rows_is_refused(tmp_path, values, options, message):
    with pytest.raises(InputError, match=message):
        read_shuffled(tmp_path, {"t": values, "g": SUBJECTS // 2}, **options)


def test_a_file_in_time_order_shows_which_is_the_day(tmp_path):
    assert_is_small(read_file(saved(tmp_path, SMALL.assign(t=SWAPPABLE)), time="t")[0])


def test_shuffles_move_whole_clusters_and_keep_a_series_in_one_piece():
    rng, y = np.random.default_rng(0), np.arange(N) * 1.0
    moved = Rows(SUBJECTS, "who").shuffled(y, rng)
    assert sorted(moved) == list(y) and not np.ptp(moved.reshape(-1, 4) // 4, axis=1).any()
    assert (moved // 4 != SUBJECTS).mean() > 0.5
    assert (np.diff(Rows(SUBJECTS, "who", "t").shuffled(y, rng).reshape(-1, 4)) == 1).all()
    unequal = np.repeat(np.arange(4), [1, 9, 20, 30])
    donors = unequal[Rows(unequal, "who").shuffled(y, rng).astype(int)]
    assert len(set(zip(unequal, donors, strict=True))) == len(set(donors)) == 4
    rotated = Rows(time="t").shuffled(y, rng)
    assert (np.abs(np.diff(rotated)) != 1).sum() == 1
    signs = Rows(SUBJECTS, "who").redrawn(y + 1, rng) / (y + 1)
    assert set(signs) == {-1, 1} and not np.ptp(signs.reshape(-1, 4), axis=1).any()


@pytest.mark.parametrize(
    "rows", [Rows(np.arange(4000) // 2, "who"), Rows(time="t")], ids=["pairs", "series"]
)
def test_made_up_noise_is_as_dependent_as_the_residual(rows):
    rng = np.random.default_rng(0)
    residual = np.convolve(rng.standard_normal(4001), [1, 1], "valid")
    noise = rows.gaussian(residual, rng)
    # Two estimates of a correlation of 0.5, each from 2,000 pairs, differ by about 0.025.
    assert np.corrcoef(noise[::2], noise[1::2])[0, 1] == pytest.approx(0.5, abs=0.1)


def test_made_up_targets_are_of_the_targets_kind():
    rng = np.random.default_rng(0)
    signal, cases, counts = (
        0.2 * rng.standard_normal(4000),
        np.arange(4000) < 400,
        rng.poisson(3, 4000),
    )
    for y, family in ((1.0 * cases, "binomial"), (1.0 * counts, "poisson")):
        made = Noise(y, y - y.mean(), family, Rows()).like_the_target(signal, rng)
        # A signal of 0.2 noise sds has a correlation near 0.2; its standard error is 0.016.
        assert np.corrcoef(made, signal)[0, 1] == pytest.approx(0.2, abs=0.06)
        assert made.mean() == pytest.approx(y.mean(), rel=0.04) and not (made % 1).any()


def test_a_target_with_one_value_to_a_cluster_is_simulated_so():
    rng, y = np.random.default_rng(0), 1.0 * (SUBJECTS % 2)
    made = Noise(y, y - 0.5, "binomial", Rows(SUBJECTS, "who")).like_the_target(
        rng.normal(size=N), rng
    )
    assert set(made) == {0, 1} and not np.ptp(made.reshape(-1, 4), axis=1).any()


def dependent_table(kind):
    """240 rows, in which the noise and every column share 40 subjects' effects or follow a series."""
    rng = np.random.default_rng(0)
    draws, who = rng.standard_normal((240, 6)), np.arange(240) // 6
    if kind == "series":
        draws = signal.lfilter([0.6], [1, -0.8], draws, axis=0)
    else:
        draws += 1.5 * rng.standard_normal((40, 6))[who]
    table = pd.DataFrame(draws[:, :5], columns=list("abcde")).assign(y=draws[:, 0] + draws[:, 5])
    return table, who


@pytest.mark.parametrize("kind", ["clusters", "series", "panel"])
def test_the_flags_give_the_estimators_own_answer_in_any_order_of_the_rows(command, tmp_path, kind):
    table, who = dependent_table(kind)
    columns = {"clusters": {"who": who}, "series": {"t": range(240)}}
    columns["panel"] = {"who": who, "t": np.arange(240) % 6}
    flags = [
        word for name in columns[kind] for word in ({"who": "--cluster", "t": "--time"}[name], name)
    ]
    written = table.assign(**columns[kind])
    written = written if kind == "clusters" else written.sample(frac=1, random_state=0)
    result, audit, rows = audited(command, tmp_path, written, *flags)
    test = est.CRT(rows="independent" if kind == "clusters" else "series")
    test.fit(table.drop(columns="y"), table.y, clusters=None if kind == "series" else who)
    assert [rows[name]["pvalue"] for name in rows] == pytest.approx(test.pvalues_)
    assert not audit["warnings"] and "Knockoffs" not in audit["planted"]["methods"]
    assert "samples are independent" not in " ".join(result.stdout.split())


def test_undeclared_dependence_is_warned_of_in_terms_of_the_flags(command, tmp_path):
    for table, sign in (
        (dependent_table("series")[0], "Neighbouring"),
        (pd.concat([SMALL] * 2), "copies"),
    ):
        (warning,) = audited(command, tmp_path, table)[1]["warnings"]
        assert sign in warning and "--cluster" in warning and "fit(" not in warning


@pytest.mark.parametrize(("family", "scale"), [("binomial", "log-odds"), ("poisson", "logarithm")])
def test_a_family_sets_the_scale_of_the_estimates(command, tmp_path, family, scale):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((300, 3)), columns=list("abc"))
    y = 1 + (X.a + rng.logistic(size=300) > 0) if family == "binomial" else rng.poisson(np.exp(X.a))
    result, audit, rows = audited(command, tmp_path, X.assign(y=y), "--family", family)
    assert abs(rows["a"]["estimate"] - 1) < 4 * rows["a"]["stderr"] < 1 and scale in result.stdout
    assert audit["family"] == audit["estimates_family"] == family
    assert scale in page.html(audit)
    plain = audited(command, tmp_path, X.assign(y=y))[1]
    assert (plain["family"], plain["estimates_family"]) == (family, "gaussian")


def test_matched_cases_and_controls_keep_their_selection_without_log_odds(command, tmp_path):
    risks = SMALL.y.to_numpy().reshape(-1, 2)
    table = SMALL.assign(pair=np.arange(N) // 2, y=(risks == risks.max(axis=1)[:, None]).ravel())
    _, audit, rows = audited(
        command, tmp_path, table, "--covariate", "pair", "--family", "binomial"
    )
    assert rows["a"]["selected"] and audit["estimates_family"] == "gaussian"
    assert any("The estimates are linear" in warning for warning in audit["warnings"])
