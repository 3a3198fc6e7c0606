"""Identifiers, dates, codes and survival outcomes are recognised, and real measurements are kept."""

import numpy as np
import pytest

from tests.theory_check.table_files import SMALL, N, assert_is_small, read_file, saved
from theory_check.common.errors import InputError

ROWS = np.arange(N)
SCATTERED = ROWS * 37 % 101
SERIALS = 44_000 + 7 * SCATTERED
YYYYMM = 201_901 + 100 * (ROWS % 5) + SCATTERED % 12
YYMMDD = 100 * (YYYYMM - 200_000) + 1 + SCATTERED % 28


def read(tmp_path, columns, **options):
    return read_file(saved(tmp_path, SMALL.assign(**columns)), **options)


def assert_is_measured(table, name, values):
    assert not table.levels and np.array_equal(table.frame()[name], values)


IDENTIFIERS = [
    *("caseid", "sampleid", "studyid", "recordid", "userid", "id_num", "id_code", "PATNO", "RID"),
    *("eid", "SEQN", "MRN", "case_number", "idx", "__index_level_0__"),
]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, 1_000 + SCATTERED) for name in IDENTIFIERS),
        ("ID2", 500 + ROWS),
        ("subject_id", 101.1 + SCATTERED),
    ],
)
def test_identifiers_are_left_out_unless_kept(tmp_path, name, values):
    table, notes = read(tmp_path, {name: values})
    assert_is_small(table)
    assert list(table.left_out) == [name] and "--keep tests it" in notes
    assert_is_measured(read(tmp_path, {name: values}, keep=(name,))[0], name, values)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("userid", ROWS % 20),
        ("RID", ROWS // 3),
        ("PATNO", ROWS // 2),
        ("subject_id", ROWS // 3 + 0.1),
    ],
)
def test_repeated_identifiers_are_left_out_as_clusters(tmp_path, name, values):
    table, notes = read(tmp_path, {name: values})
    assert_is_small(table)
    assert "Warning" in notes and f"add --cluster {name}." in notes


@pytest.mark.parametrize(
    ("name", "values", "flag"),
    [
        ("ID2", 9 * SCATTERED, "--drop"),
        ("ticket", 1_001 + 3 * ROWS, "--drop"),
        ("ticket", 900 - ROWS, "--drop"),
        ("ticket", 200 + ROWS * 7 % N, "--drop"),
        ("MRN", ROWS % 20, "--cluster"),
        ("mouse", ROWS // 4, "--cluster"),
        ("heat_index", ROWS // 2, "--cluster"),
        ("cost_per_patient", ROWS // 2, "--cluster"),
    ],
)
def test_a_doubtful_identifier_is_kept_with_a_note(tmp_path, name, values, flag):
    table, notes = read(tmp_path, {name: values})
    assert_is_measured(table, name, values)
    assert f"add {flag} {name}." in notes and "Warning" not in notes
    assert not read(tmp_path, {name: values}, keep=(name,))[1]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, SCATTERED) for name in ("uric_acid", "lipid", "amount_paid", "humid", "covid")),
        *((name, SCATTERED) for name in ("heat_index", "sample_size", "cases", "onset", "month")),
        ("ID2", SCATTERED / 8),
        ("depth", ROWS / 8),
        ("age", np.sort(20 + SCATTERED**2 // 400)),
        ("dose", ROWS // 15),
        ("has_date", ROWS % 2),
        ("candidate_votes", 3_000 + 600 * SCATTERED),
        ("price", 190_000 + 170 * SCATTERED),
        ("revenue", 1e9 + 1e6 * SCATTERED),
    ],
)
def test_measurements_are_kept_without_a_note(tmp_path, name, values):
    table, notes = read(tmp_path, {name: values})
    assert_is_measured(table, name, values)
    assert not notes


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, SERIALS) for name in ("admitted", "onset", "created", "dod", "RANDDT")),
        ("visit_date", np.where(ROWS == 5, 0, SERIALS)),
        ("visit_date", np.where(ROWS == 5, 99_999, SERIALS)),
        ("dod", np.where(ROWS % 3, 0, SERIALS)),
        ("date", YYYYMM),
        ("month", YYYYMM),
        ("date", YYMMDD),
        ("visit", YYMMDD),
        ("updated_at", 1.7e9 + 999 * SCATTERED),
    ],
)
def test_dates_saved_as_numbers_are_left_out(tmp_path, name, values):
    table = read(tmp_path, {name: values})[0]
    assert_is_small(table)
    assert table.left_out == {name: "it looks like dates that were saved as numbers"}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, SERIALS) for name in ("candidate_votes", "start_salary", "income_per_month")),
        ("reaction_time", 26_000 + 250.5 * SCATTERED),
        ("onset", 500 + 500 * SCATTERED),
        ("sown", np.where(ROWS == 5, 0, SERIALS)),
        ("wave", YYYYMM),
        ("batch", YYMMDD),
    ],
)
def test_what_may_be_a_date_or_a_measurement_is_kept_with_a_note(tmp_path, name, values):
    table, notes = read(tmp_path, {name: values})
    assert_is_measured(table, name, values)
    assert "could be dates" in notes and f"--drop {name}" in notes and "Warning" not in notes


def test_naming_a_class_hides_no_code_for_missing(tmp_path):
    column = {"y": [0, 1, 2, -9] * 15}
    table, notes = read(tmp_path, column, positive="2")
    assert table.y.tolist() == [0, 0, 1, 0] * 15
    assert (
        "Warning: -9 in 'y'" in notes and "Warning: In 'y', '2' is compared with '-9', '0'" in notes
    )
    table, notes = read(tmp_path, column, positive="2", na=("-9", "y=0"), missing="drop-rows")
    assert table.y.tolist() == [0, 1] * 15 and "Warning" not in notes


@pytest.mark.parametrize("options", [{}, {"positive": "1"}])
@pytest.mark.parametrize("codes", [[0, 1, 9], [1, 2, 9]])
def test_a_nine_among_answers_is_warned_of(tmp_path, codes, options):
    notes = read(tmp_path, {"y": codes * 20}, **options)[1]
    assert "Warning: 9 in 'y' looks like a code for missing" in notes and "--na=y=9" in notes
    table, notes = read(tmp_path, {"y": codes * 20}, na=("y=9",), missing="impute", **options)
    assert len(table.y) == 40 and "Warning" not in notes


@pytest.mark.parametrize("values", [SCATTERED % 10, 1 + SCATTERED % 9, [1, 3, 9] * 20])
def test_a_nine_on_a_scale_is_a_value(tmp_path, values):
    assert not read(tmp_path, {"y": values})[1]


@pytest.mark.parametrize(
    ("time", "status"),
    [
        *((time, "status") for time in ("stime", "rfstime", "eventtime")),
        *(("dtime", "death"), ("studytime", "died"), ("fu_days", "dead"), ("AVAL", "CNSR")),
        *(("_t", "_d"), ("stop", "event")),
        *(("time", name) for name in ("outcome", "fail", "alive", "recurrence", "patient_status")),
    ],
)
def test_a_survival_outcome_is_warned_of_from_either_side(tmp_path, time, status):
    columns = {time: SCATTERED, status: ROWS % 2}
    warning = f"Warning: {time!r} and {status!r} look like a survival time and its status."
    assert f"{warning} The audit does not allow" in read(tmp_path, columns, target=time)[1]
    assert f"{warning} If so, the time" in read(tmp_path, columns, target=status)[1]


@pytest.mark.parametrize(
    ("time", "status", "states"),
    [
        ("reaction_time", "outcome", 2),
        ("time", "marital_status", 2),
        ("time", "outcome", 20),
        ("weight", "died", 2),
    ],
)
def test_other_pairs_are_no_survival_outcome(tmp_path, time, status, states):
    for target in (time, status):
        assert not read(tmp_path, {time: SCATTERED, status: ROWS % states}, target=target)[1]


def test_a_status_of_any_name_shows_in_the_rows_that_reach_the_end(tmp_path):
    columns = {"weeks": SCATTERED.clip(max=52), "arrest": 1 * (SCATTERED < 52), "sex": ROWS % 2}
    assert "'weeks' and 'arrest' look like" in read(tmp_path, columns, target="weeks")[1]


def test_a_plus_marks_a_censored_number(tmp_path):
    times = [f"{769 + k}{'' if k % 3 else '+'}" for k in SCATTERED]
    table, notes = read(tmp_path, {"y": times})
    assert np.array_equal(table.y, 769 + SCATTERED)
    assert (
        "Warning: In 'y', cells like '769+' were read as 769" in notes and "survival model" in notes
    )
    table, notes = read(tmp_path, {"children": ["0", "1", "2", "3+"] * 15})
    assert table.levels == {"children": ["0", "1", "2", "3+"]} and "Warning" not in notes


def lines(table):
    return table.to_csv(index=False).splitlines()


def test_a_short_row_among_labels_like_its_own_is_no_comment(tmp_path):
    rows = lines(SMALL.assign(tag=[f"#{1_000 + k}" for k in ROWS])[["tag", *SMALL]])
    table, notes = read_file(saved(tmp_path, "\n".join([*rows[:9], "# checked", *rows[9:]])))
    assert_is_small(table)
    assert "Skipped 1 comment line." in notes and "Warning" not in notes
    rows[9] = rows[9].rpartition(",")[0]
    with pytest.raises(InputError, match=r"Row 10 has 3 cells, .* --skip-row 10$"):
        read_file(saved(tmp_path, "\n".join(rows)))


@pytest.mark.parametrize("mark", ["#", "# ", "//"])
def test_a_row_that_was_commented_out_can_be_skipped(tmp_path, mark):
    rows = lines(SMALL)
    path = saved(tmp_path, "\n".join([*rows[:9], f"{mark}1.5,2.5,3.5", *rows[9:]]))
    with pytest.raises(InputError, match=r"Row 10 begins like a comment.* y --skip-row 10$"):
        read_file(path)
    assert_is_small(read_file(path, skip_rows=(10,))[0])


def test_a_marked_row_among_labels_is_read_with_a_warning(tmp_path):
    tags = [f"{'#' * (k == 8)}s{k}" for k in range(N)]
    table, notes = read_file(saved(tmp_path, SMALL.assign(tag=tags)[["tag", *SMALL]]))
    assert_is_small(table)
    assert "Warning: Row 10 begins like a comment" in notes and "add --skip-row 10." in notes
