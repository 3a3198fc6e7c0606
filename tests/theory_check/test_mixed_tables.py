"""Tables with text, identifiers and gaps, from the file to the audit's conclusion."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT, assert_one_line_error
from tests.theory_check.table_files import read_file
from theory_check.audit import report as page
from theory_check.audit.report import effects, verdict
from theory_check.common.errors import InputError

GREENHOUSE = pd.read_csv(ROOT / "docs" / "greenhouse.csv")
N = len(GREENHOUSE)


def read(path, **options):
    return read_file(path, "harvest_g", **options)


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
    assert other.levels["shaded"] == ["no", "yes"]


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
    said = " ".join(result.stdout.split())
    assert "and 10 features." in result.stderr and "a target and not a guarantee" in said
    assert "10 features make 7 tests, because 1 is only adjusted for and 4 are tested as 2" in said
    plotted = {name: effect for name, effect, *_ in effects.per_sd(audit)}
    assert plotted["water_ml"] == pytest.approx(
        rows["water_ml"]["estimate"] * GREENHOUSE.water_ml.std()
    )
    assert rows["temp_c"]["ci_low"] < 6 < rows["temp_c"]["ci_high"] and "temp_f" not in plotted
    rows["water_ml"] |= {"pvalue": 0.06}
    assert "0.06 †" in page.text(audit) and "disagree" in page.text(audit)


def with_column(tmp_path, values, name="table.csv"):
    table = GREENHOUSE.assign(extra=np.resize(values, N))
    table.to_csv(tmp_path / name, index=False)
    return tmp_path / name


@pytest.mark.parametrize(
    ("values", "options", "levels", "noted"),
    [
        (["AA", "Aa", "aa"], {}, ["AA", "Aa", "aa"], ""),
        (["-", "+", "++"], {"missing": "drop-rows"}, ["+", "++", "-"], ""),
        (["EU", "NA", "AS"], {}, ["AS", "EU"], "'NA' was read as missing. --category"),
        (["EU", "NA", "AS"], {"categories": ("extra",)}, ["AS", "EU", "NA"], ""),
        (
            ["EU", "NA", "?"],
            {"categories": ("extra",), "na": ("?",)},
            ["EU", "NA"],
            "",
        ),
        (["Rh", "rh", "b"], {}, ["b", "Rh"], "Warning: In 'extra', 'Rh' and 'rh' were read as one"),
        (["Rh", "rh", "b"], {"categories": ("extra",)}, ["Rh", "b", "rh"], ""),
    ],
)
def test_levels_that_look_like_slips_or_gaps(tmp_path, values, options, levels, noted):
    table, notes = read(with_column(tmp_path, values), **options)
    assert table.levels["extra"] == levels and len(table.y) == N and noted in notes


def test_a_measurement_mostly_under_its_limit_is_no_category(tmp_path):
    path = with_column(tmp_path, ["<1.3"] * 130 + [f"{1.3 + k / 10:.1f}" for k in range(30)])
    with pytest.raises(InputError, match=r"holds '<1\.3'"):
        read(path)


def test_what_parquet_declares_is_kept(tmp_path):
    stage = pd.Categorical(np.resize(["early", "advanced"], N), ["early", "advanced"], True)
    GREENHOUSE.assign(harvest_g=stage, bench=pd.Categorical(np.resize([7, 8, 9], N))).to_parquet(
        tmp_path / "t"
    )
    table = read(tmp_path / "t")[0]
    assert table.levels["bench"] == ["7", "8", "9"]
    assert table.classes == ["early", "advanced"] and table.y[:2].tolist() == [0, 1]


@pytest.mark.parametrize("marked", [2, 12])
def test_samples_labelled_with_a_hash_under_a_commented_header(tmp_path, marked):
    rows = (f"{'#' if i < marked else ''}s{i},{i * i},{i % 5}.5\n" for i in range(12))
    (tmp_path / "t.csv").write_text("# made today\n# sample,age,harvest_g\n" + "".join(rows))
    table, notes = read(tmp_path / "t.csv")
    assert table.X[:, 0].tolist() == [i * i for i in range(12)] and "1 comment line." in notes


def test_the_cost_of_dropping_rows_counts_gaps_in_categories(tmp_path):
    table = GREENHOUSE.copy()
    table.loc[:2, "ph"], table.loc[10:16, "site"] = np.nan, None
    table.to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(
        InputError, match="drop-rows loses 10 of 160 samples; --missing impute loses 0"
    ):
        read(tmp_path / "t.csv")
    assert len(read(tmp_path / "t.csv", missing="drop-rows")[0].y) == N - 10


@pytest.mark.parametrize(
    ("column", "level", "reference", "label"),
    [
        ("variety", "Cora", "Alba", "variety: Cora vs Alba"),
        ("k: p", "a vs b", "c", "k: p: a vs b vs c"),
        ("q" * 60, "high", "low", f"{'q' * 15}…{'q' * 15}: high vs low"),
        ("arm", "x" * 50 + "2", "x" * 50 + "1", "arm: xxxxxxxx…xxxxxxx2 vs xxxxxxxx…xxxxxxx1"),
    ],
)
def test_a_level_in_the_picture_keeps_its_column_and_reference(column, level, reference, label):
    contrast = f"{column}: {level} vs {reference}"
    assert effects.label({"levels": [{"feature": column, "contrast": contrast}]}, contrast) == label


def test_the_saved_table_names_each_contrast(tmp_path, command):
    command(
        "audit",
        ROOT / "docs" / "greenhouse.csv",
        "--target",
        "harvest_g",
        "--runs",
        2,
        "--out",
        tmp_path,
    )
    saved = pd.read_csv(tmp_path / "audit.csv")
    assert saved.query("feature == 'variety'").role.tolist() == ["tested", "level", "level"]
    assert " vs " in saved.query("feature == 'shaded'").contrast.item()
    audit = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    for rates in (*verdict.by_noise(audit).values(), audit["null"]):
        for rate in rates["CRT"].values():
            rate.update(mean=0.0, low=0.0, high=0.1) if isinstance(rate, dict) else None
    audit["warnings"] = []
    for rates in verdict.by_noise(audit).values():
        rates["CRT"]["power"]["mean"] = 0.9
    assert verdict.trust(audit)[1].lead.startswith("Yes")
    audit["null"]["CRT"]["any_selected"]["mean"] = 0.27
    assert verdict.trust(audit)[1].lead == "Unclear."
    audit["null"]["CRT"]["any_selected"]["mean"] = 0.0
    audit["planted"]["own_residuals"]["CRT"]["power"]["mean"] = 0.0
    powerless = verdict.trust(audit)[1]
    assert powerless.lead == "This table can show very little."
    assert "an empty selection means nothing on this table" in powerless.text
