"""Columns that look like features or like a plain target, and are not."""

import csv
import io
import re
import shlex

import numpy as np
import pytest

from tests.helpers import assert_one_line_error
from tests.theory_check.table_files import SMALL, N, assert_is_small, audited, read_file, saved
from theory_check.common.errors import InputError

SCATTERED = np.arange(N) * 37 % 101
PAIRS = np.arange(N) // 2


def read(tmp_path, columns, **options):
    return read_file(saved(tmp_path, SMALL.assign(**columns)), **options)


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("rownames", np.sort(SCATTERED), "row names"),
        ("Row.names", SCATTERED + 0.1, "row names"),
        ("X", 1 + np.sort(SCATTERED), "row names"),
        ("USUBJID", np.where(SCATTERED < 5, np.nan, SCATTERED), "identifier"),
        ("visit_date", 45_000 + SCATTERED, "dates that were saved as numbers"),
        ("DOB", 9_000 + 99 * SCATTERED, "dates"),
        ("createdAt", 1.7e9 + 999.5 * SCATTERED, "dates"),
        ("day", 20_240_101 + SCATTERED % 28, "dates"),
    ],
)
def test_numbers_that_are_no_feature_are_left_out_unless_kept(tmp_path, name, values, reason):
    table, notes = read(tmp_path, {name: values})
    assert_is_small(table)
    assert reason in table.left_out[name] and "--keep tests it" in notes
    kept = read(tmp_path, {name: values}, keep=(name,), missing="impute")[0]
    assert name in kept.names and not kept.levels


def test_serial_dates_under_another_name_get_a_note(tmp_path):
    table, notes = read(tmp_path, {"sown": 45_000 + SCATTERED})
    assert "sown" in table.names and "could be dates" in notes and "--drop sown" in notes


def test_a_final_stop_makes_no_new_level(tmp_path):
    table, notes = read(tmp_path, {"z": ["oak.", *["elm", "oak"] * 29, "elm"]})
    assert table.levels["z"] == ["elm", "oak"] and "'oak.' and 'oak' were read as one" in notes


def test_measurements_with_such_names_or_values_stay(tmp_path):
    columns = {
        "salary": 35_000 + 150 * SCATTERED,
        "days_to_date": SCATTERED,
        "heat_index": SCATTERED % 30,
        "cost_per_patient": SCATTERED % 30,
        "patient": PAIRS % 2,
        "X": SCATTERED,
    }
    table, notes = read(tmp_path, columns)
    assert table.names == ["a", "b", *columns] and not notes


@pytest.mark.parametrize(
    ("name", "values"),
    [("id", PAIRS), ("Subject", PAIRS // 3), ("patientID", [f"P{k}" for k in PAIRS])],
)
def test_repeated_identifiers_are_left_out_with_the_flag_for_clusters(tmp_path, name, values):
    table, notes = read(tmp_path, {name: values})
    assert_is_small(table)
    assert f"Warning: {name!r} has" in notes and f"add --cluster {name}." in notes
    clustered, notes = read(tmp_path, {name: values}, cluster=name)
    assert_is_small(clustered)
    assert "Warning" not in notes


@pytest.mark.parametrize("labels", [PAIRS, [f"set {k}" for k in PAIRS]])
def test_matched_pairs_are_adjusted_for(command, tmp_path, labels):
    """The pairs' effects are 50 times the noise, and b follows them."""
    effects = 50 * np.random.default_rng(0).standard_normal(N)[PAIRS]
    table = SMALL.assign(pair=labels, b=SMALL.b + effects, y=SMALL.y + effects)
    result, _, rows = audited(command, tmp_path, table, "--covariate", "pair")
    plain = audited(command, tmp_path, SMALL.assign(pair=labels), "--covariate", "pair")[2]
    assert rows["a"]["selected"] and rows["a"]["ci_low"] < 2 < rows["a"]["ci_high"]
    assert rows["b"]["estimate"] == pytest.approx(plain["b"]["estimate"], abs=rows["b"]["stderr"])
    assert "pooled" not in result.stderr


def test_the_estimators_decide_when_levels_are_too_rare(command, tmp_path):
    table = SMALL.assign(litter=[f"L{k}" for k in PAIRS], pen=["u", "v"] * 29 + ["w", "x"])
    result, audit, _ = audited(command, tmp_path, table)
    assert "too few rows" in audit["left_out"]["litter"] and "pooled: w, x" in result.stderr
    assert [level["contrast"] for level in audit["levels"]] == [
        "pen: v vs u",
        "pen: (rare levels) vs u",
    ]
    assert not audit["warnings"]


def test_a_contrast_belongs_to_its_column_whatever_the_names(command, tmp_path):
    table = SMALL.assign(**{"k": ["m", "m", "p: q"] * 20, "k: p": ["r", "s"] * 30})
    assert [level["feature"] for level in audited(command, tmp_path, table)[1]["levels"]] == [
        "k",
        "k: p",
    ]


def test_labels_that_are_the_same_number_stay_apart(tmp_path):
    versions = {"version": ["1.10", "1.2", "1.1"] * 20}
    table, notes = read(tmp_path, versions, categories=("version",))
    assert table.levels["version"] == ["1.1", "1.10", "1.2"] and "--category" not in notes
    assert (
        "Warning: In 'version', '1.10' and '1.1' were read as one number"
        in read(tmp_path, versions)[1]
    )


@pytest.mark.parametrize(
    ("words", "side"),
    [
        (["<0.2"], "below"),
        (["< LOD"], "below"),
        (["BDL"], "below"),
        ([">=90"], "above"),
        (["<0.1", "<0.2", "<0.3", "<0.4"] * 10, "below"),
    ],
)
def test_values_beyond_a_detection_limit_get_no_fix_that_biases(tmp_path, words, side):
    column = {"z": [*words, *(SCATTERED[len(words) :] + 0.5)]}
    with pytest.raises(InputError, match=f"{side} a detection limit") as refusal:
        read(tmp_path, column)
    assert re.findall(r"--\S+ \w+", str(refusal.value)) == ["--drop z"]
    assert ("half the limit" if side == "below" else "the limit itself") in str(refusal.value)
    notes = read(tmp_path, column, na=tuple({f"z={word}" for word in words}), missing="impute")[1]
    assert "Warning: --na z=" in notes and "biases" in notes


def test_ranges_are_levels(tmp_path):
    assert read(tmp_path, {"z": ["<5", "5-10", ">10"] * 20})[0].levels["z"] == ["5-10", "<5", ">10"]


@pytest.mark.parametrize(
    ("target", "options", "advice"),
    [
        ("OS_months", {}, "does not allow for censoring"),
        ("OS_months", {"drop": ("status",)}, "does not allow for censoring"),
        ("status", {}, "add --drop OS_months"),
        ("status", {"drop": ("OS_months",)}, ""),
        ("y", {}, ""),
    ],
)
def test_a_survival_time_beside_its_status(tmp_path, target, options, advice):
    notes = read(tmp_path, {"OS_months": SCATTERED, "status": PAIRS % 2}, target=target, **options)[
        1
    ]
    assert advice in notes and ("Warning" in notes) == bool(advice)


def test_a_target_of_0_1_and_2_is_warned_of_with_flags_that_work(tmp_path):
    notes = read(tmp_path, {"y": SCATTERED % 3})[1]
    assert "Warning: The target" in notes and "--na y=0 --missing drop-rows" in notes
    table, notes = read(tmp_path, {"y": SCATTERED % 3}, na=("y=0",), missing="drop-rows")
    assert set(table.y) == {1, 2} and "Warning" not in notes


@pytest.mark.parametrize(
    ("zero", "one", "flag"),
    [("Unaffected", "Affected", "affected"), ("yes", "no", "no"), (2, 1, "1.0")],
)
def test_the_class_that_is_named_is_coded_one(command, tmp_path, zero, one, flag):
    table = SMALL.assign(y=np.where(SMALL.y > 0, one, zero))
    _, audit, rows = audited(command, tmp_path, table, "--positive", flag)
    assert audit["classes"] == [str(zero), str(one)] and rows["a"]["ci_low"] > 0


def test_one_class_against_the_rest(tmp_path):
    kinds = {"y": ["oak", "elm", "ash"] * 20}
    table = read(tmp_path, kinds, positive="elm")[0]
    assert table.classes == ["not elm", "elm"] and table.y.tolist() == [0, 1, 0] * 20
    with pytest.raises(
        InputError, match="'fir' is not one of the classes of 'y': 'ash', 'elm', 'oak'"
    ):
        read(tmp_path, kinds, positive="fir")


def test_a_suggested_command_works_for_a_file_that_begins_with_a_dash(
    command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    SMALL.assign(b=SMALL.b.mask(PAIRS == 3)).to_csv("./-bad.csv", index=False)
    refusal = command("audit", "./-bad.csv", "--target", "y", "--runs", 2)
    assert_one_line_error(refusal, "audit ./-bad.csv --target y --missing impute")
    assert command(*shlex.split(refusal.stderr.split("This would work: ")[1])[1:]).exit_code == 0


def test_no_label_becomes_a_formula_however_a_spreadsheet_splits_the_results(command, tmp_path):
    labels = ["a;=2+2", 'b;"=1', "c\t@SUM(1)", "d\n+1", "e; -1"]
    audited(command, tmp_path, SMALL.assign(z=labels * 12, **{labels[0]: SCATTERED}))
    text = (tmp_path / "audit.csv").read_text("utf-8-sig")
    assert "a;'=2+2" in text
    for delimiter in ";\t":
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
            rows = csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting)
            assert not [c for row in rows for c in row if c.lstrip(' "').startswith(tuple("=+-@"))]


def test_near_twins_that_hide_an_effect_are_named_with_the_flag(command, tmp_path):
    table = SMALL.assign(twin=SMALL.a + 0.001 * np.random.default_rng(1).standard_normal(N))
    result, audit, _ = audited(command, tmp_path, table)
    assert audit["twins"] == ["a", "twin"] and "--groups auto" in " ".join(result.stdout.split())
