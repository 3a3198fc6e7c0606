"""Tables with text, identifiers and gaps, from the file to the audit's conclusion."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT, assert_one_line_error
from theory_check.audit.reading import Reading
from theory_check.audit.table import read_table
from theory_check.report import audit as page
from theory_check.report.audit import effects

GREENHOUSE = pd.read_csv(ROOT / "docs" / "greenhouse.csv")
N = len(GREENHOUSE)


def read(path, **options):
    notes = []
    return read_table(path, Reading("harvest_g", **options), notes.append), " ".join(notes)


WRITERS = {
    "European": lambda t, path: t.to_csv(path, sep=";", decimal=",", index=False),
    "tabs with row names": lambda t, path: t.to_csv(path, sep="\t", compression="gzip"),
    "quoted": lambda t, path: t.to_csv(path, quoting=1, index=False, lineterminator="\r\n\r\n"),
    "Parquet": lambda t, path: t.set_axis(t.index**2).astype({"site": "category"}).to_parquet(path),
    "workbook": lambda t, path: t.astype({"sown": "M8[s]"}).to_excel(path, index=False),
    "transposed": lambda t, path: t.T.to_csv(path),
}


@pytest.mark.parametrize("form", WRITERS)
def test_one_table_is_read_alike_however_it_was_saved(tmp_path, form):
    table = GREENHOUSE.assign(
        flag=GREENHOUSE.ph > 6.5, shaded=GREENHOUSE.shaded.mask(GREENHOUSE.ph > 7)
    )
    table.to_csv(tmp_path / "plain.csv", index=False)
    WRITERS[form](table, tmp_path / "other.xlsx")
    (plain, _), (other, _) = (
        read(tmp_path / "plain.csv"),
        read(tmp_path / "other.xlsx", transpose=form == "transposed"),
    )
    assert other.frame().equals(plain.frame()) and (other.y == plain.y).all()
    assert other.left_out == {"plot_id": "it counts the rows", "sown": "it holds dates or times"}
    assert other.levels["shaded"] == ["no", "yes", "(missing)"]


@pytest.mark.parametrize(
    ("name", "values", "options", "levels", "noted"),
    [
        ("z", ["Yes", "yes ", "No", "Yes"] * (N // 4), {}, ["No", "Yes"], "read as one level"),
        ("z", ["0", "1", "2", "3+"] * (N // 4), {}, ["0", "1", "2", "3+"], "categories"),
        ("z", ["None", "Brick"] * (N // 2), {}, ["Brick", "None"], "categories"),
        (
            "z",
            [10, 20, 30, 40] * (N // 4),
            {"categories": ("z",)},
            ["10", "20", "30", "40"],
            "categ",
        ),
        (
            "z",
            [f"seen, {k}\ntimes" for k in range(N)],
            {},
            None,
            "'z': it is an identifier or free text",
        ),
        ("sampleID", np.arange(N) * 7 % N + 1000, {}, None, "'sampleID': it is an identifier"),
        ("z", [f"{k % 90 + 7} ml" for k in range(N)], {}, None, "'7 ml' were read as 7"),
        ("z", [1, 2, 2, -9] * (N // 4), {}, None, "-9 in 'z' looks like a code"),
        ("z", [1, 2, 2, 99] * (N // 4), {}, None, "--na=z=99"),
    ],
)
def test_what_a_column_is(tmp_path, name, values, options, levels, noted):
    GREENHOUSE.assign(**{name: values}).to_csv(tmp_path / "t.csv", index=False)
    table, notes = read(tmp_path / "t.csv", **options)
    assert table.levels.get(name) == levels and noted in notes


def test_ordinary_numbers_are_left_alone(tmp_path):
    ordinary = {
        "acid": np.arange(N) * 7 % N,
        "year": 1850 + np.arange(N),
        "age": np.arange(N) % 100,
    }
    GREENHOUSE.assign(**ordinary).to_csv(tmp_path / "t.csv", index=False)
    table, notes = read(tmp_path / "t.csv", keep=("plot_id",))
    assert list(table.left_out) == ["sown"] and "Warning" not in notes


def test_every_refusal_comes_at_once_with_a_command_that_works(command, tmp_path):
    table = (
        GREENHOUSE[:60].astype({"ph": object}).assign(rare=np.where(np.arange(60) < 5, 1.5, np.nan))
    )
    table.loc[3, "ph"], table.loc[5, "humidity"] = "n.d.", None
    path = tmp_path / "my table.csv"
    path.write_text(table.to_csv(index=False) + "1,2\n")
    refusal = command("audit", path, "--target", "harvest_g", "--runs", 2)
    assert_one_line_error(
        refusal, "4 problems", "Row 62 has 2", "'n.d.'", "'rare' is missing in 55", "humidity"
    )
    result = command(*shlex.split(refusal.stderr.split("This would work: ")[1])[1:])
    assert result.exit_code == 0 and "Nothing was saved" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--target", "site"], "4 classes"),
        (["--covariate", "harvest_g"], "is the target"),
        (["--covariate", "sown"], "'sown' cannot be used"),
        (["--covariate", "sight"], "Did you mean 'site'"),
        (["--groups", "g=temp_c,ph", "--groups", "h=temp_f"], "in both g and h"),
    ],
)
def test_impossible_options_are_named(command, words, message):
    result = command("audit", ROOT / "docs" / "greenhouse.csv", "--target", "harvest_g", *words)
    assert_one_line_error(result, message)


def test_the_worked_example(command, tmp_path):
    (tmp_path / "audit.csv").touch()
    words = ["--covariate", "site", "--groups", "soil=nitrogen,ph", "--runs", 2, "--out", tmp_path]
    result = command("audit", ROOT / "docs" / "greenhouse.csv", "--target", "harvest_g", *words)
    audit = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    rows = {row["feature"]: row for row in audit["features"]}
    assert {name for name in rows if rows[name]["selected"]} >= {
        "variety",
        "temp_c",
        "temp_f",
        "water_ml",
    }
    assert (rows["site"]["role"], rows["ph"]["group"]) == ("covariate", "soil")
    order = [
        "one or more of (temp_c",
        "false discovery rate",
        "trusted",
        "site: adjusted for",
        "Sign change",
    ]
    places = [" ".join(result.stdout.split()).lower().index(phrase.lower()) for phrase in order]
    assert places == sorted(places) and "Replaced the earlier audit.csv in" in result.stderr
    assert audit["command"].startswith("theory-check audit greenhouse.csv --target harvest_g --cov")
    plotted = {name: effect for name, effect, *_ in effects.per_sd(audit)}
    assert plotted["water_ml"] == pytest.approx(
        rows["water_ml"]["estimate"] * GREENHOUSE.water_ml.std()
    )
    assert rows["temp_c"]["ci_low"] < 6 < rows["temp_c"]["ci_high"] and "temp_f" not in plotted
    rows["water_ml"] |= {"pvalue": 0.06}
    assert "0.06 †" in page.text(audit) and "disagree" in page.text(audit)
