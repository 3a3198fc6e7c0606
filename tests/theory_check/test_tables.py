"""Files as people save them. Each gives the clean table, or a message that names the cause."""

import gzip
import lzma

import numpy as np
import openpyxl
import pytest

from theory_check.audit import grid
from theory_check.audit.reading import Reading
from theory_check.audit.table import read_table
from theory_check.common.errors import InputError

CLEAN = "größe,dose,yield\n1.5,2,3.25\n-0.5,1200,4\n2.75,0.001,5.5\n"
VALUES = [[1.5, 2, 3.25], [-0.5, 1200, 4], [2.75, 0.001, 5.5]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TURNED = '"",a,b,c\ngröße,1.5,-0.5,2.75\ndose,2,1200,0.001\nyield,3.25,4,5.5\n'


def read(tmp_path, content, target="yield", **options):
    path, notes = tmp_path / "table.csv", []
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, Reading(target, **options), notes.append)
    return table.names, np.column_stack([table.X, table.y]).tolist(), " ".join(notes)


def by_line(edit):
    return "".join(edit(i, line) + "\n" for i, line in enumerate(CLEAN.splitlines()))


FORMS = {
    "clean": (CLEAN, {}, ""),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), {}, ""),
    "UTF-16 with tabs": (CLEAN.replace(",", "\t").encode("utf-16"), {}, ""),
    "UTF-16 with no mark": (CLEAN.encode("utf-16-be"), {}, ""),
    "Windows-1252": (CLEAN.encode("cp1252"), {}, "Windows-1252"),
    "named code page": (CLEAN.encode("cp850"), {"encoding": "cp850"}, ""),
    "CRLF": (CLEAN.replace("\n", "\r\n"), {}, ""),
    "CR": (CLEAN.replace("\n", "\r"), {}, ""),
    "decimal commas": (EUROPEAN, {}, ""),
    "thousands": (EUROPEAN.replace("1200", "1.200"), {}, ""),
    "quoted thousands": (CLEAN.replace("1200", '"1,200"'), {}, ""),
    "sep line": ("sep=;\n" + EUROPEAN, {}, ""),
    "title": ("Trial 7, spring\n\n" + EUROPEAN, {}, "Row 1 is above"),
    "padded title": ("yield,,\n,,\n" + CLEAN, {}, "Row 1 is above"),
    "blank rows": (CLEAN.replace("\n", "\n\n,,\n"), {}, ""),
    "trailing commas": (CLEAN.replace("\n", ",\n"), {}, ""),
    "spaces": (CLEAN.replace(",", " , "), {"target": " YIELD "}, ""),
    "minus sign": (CLEAN.replace("-", "−"), {}, ""),
    "R's row names": (by_line(lambda i, line: f'"{i or ""}",{line}'), {}, "row names"),
    "R's write.table": (
        by_line(lambda i, line: (f"r{i} " if i else "") + line.replace(",", " ")),
        {},
        "row names",
    ),
    "dropped text": (by_line(lambda i, line: f"{line},site"), {"drop": ("Site",)}, "'site'"),
    "skipped total": (CLEAN + "Total,1,2\n", {"skip_rows": (5,)}, "row 5"),
    "dropped row": (CLEAN + "1,NA,2\n", {"missing": "drop-rows"}, "row 5"),
    "features in rows": (TURNED, {"transpose": True}, ""),
    "gzip": (gzip.compress(CLEAN.encode()), {}, ""),
    "xz": (lzma.compress(CLEAN.encode()), {}, ""),
    "comments": (
        "# a; b; c; d\n" * 70 + CLEAN.replace("\n-", '\n! "odd\n-') + "# end",
        {},
        "72 comment",
    ),
    "commented header": ("# made by hand\n# " + CLEAN, {}, "1 comment line."),
    "code for missing": (CLEAN + "1,-9.0,2\n", {"na": ("-9",), "missing": "drop-rows"}, "row 5"),
    "currency": (CLEAN.replace("1200", '"$1,200"'), {}, "read as 1200"),
    "empty column": (by_line(lambda i, line: line + "," + ("" if i else "z")), {}, "no values"),
    "annotation": (
        TURNED.replace(",a,", ",gene,a,")
        .replace("e,", "e,x,")
        .replace("d,", "d,y,")
        .replace("gene,x", "gene"),
        {"transpose": True, "drop": ("gene",)},
        "'gene'",
    ),
    "titled features in rows": ("Trial 7\n" + TURNED, {"transpose": True}, "Row 1 is above"),
    "features in rows, no header": (TURNED.split("\n", 1)[1], {"transpose": True}, "no header"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(tmp_path, form):
    content, options, noted = FORMS[form]
    names, values, notes = read(tmp_path, content, **options)
    assert (names, values) == (["größe", "dose"], VALUES)
    assert noted in notes if noted else not notes


def test_a_table_with_no_header_has_numbered_columns(tmp_path):
    names, values, notes = read(tmp_path, CLEAN.split("\n", 1)[1], target="3")
    assert (names, values) == (["1", "2"], VALUES) and "no header" in notes
    # As pandas writes a table that has no names.
    assert read(tmp_path, CLEAN.replace("größe,dose,yield", "0,1,2"), "2")[:2] == (
        ["0", "1"],
        VALUES,
    )


def test_cells_that_only_seem_to_hold_a_value_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Trial 7"], ["größe", "dose", "yield"], *VALUES * 4]:
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "table.csv")
    _, values, notes = read(tmp_path, None)
    assert values == VALUES * 4 and "Hidden rows were read like the others: 4" in notes
    book.active.merge_cells("A3:A4")
    book.active.append(["=A3", "=B3", "=C3"])
    book.save(tmp_path / "table.csv")
    with pytest.raises(
        InputError, match=r"Row 15.* formula with no stored value.*Row 4.* merged cell"
    ):
        read(tmp_path, None, missing="drop-rows")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Trial 7"],
        [],
        ["größe", "dose", "yield"],
        VALUES[0],
        [],
        VALUES[1],
        ["2.75", 0.001, 5.5],
    ]
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "table.csv")
    assert read(tmp_path, None)[1] == VALUES
    book.copy_worksheet(book.active).title = "Other"
    book.save(tmp_path / "table.csv")
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path, None)
    assert read(tmp_path, None, sheet="Other")[1] == VALUES


def test_the_median_fills_features_but_never_the_target(tmp_path):
    _, values, notes = read(tmp_path, CLEAN + "1,,2\n9,9,\n", missing="median")
    assert values == [*VALUES, [1, 2, 2]] and "row 6" in notes and "'dose'" in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1200", ""), "Row 3, column 'dose', is missing.*--missing"),
        (CLEAN.replace("1200", "high"), "Row 3, column 'dose', holds 'high'.*--na dose=high"),
        (CLEAN.replace("1200", "inf"), "not a finite number"),
        (CLEAN.replace("1200", "1_200"), "not a finite number"),
        (EUROPEAN.replace("1200", "12.5"), "'12.5'.*decimal mark ','"),
        ("a;yield\n1,234;2\n3;4\n", "--decimal"),
        (CLEAN.replace("1200", "1,200"), "Row 3 has 4 cells"),
        (CLEAN.replace("yield\n", "yield\ncm,mg,kg\n"), "second header.*--skip-row 2"),
        (CLEAN + "1,2\n", "Row 5 has 2 cells"),
        (CLEAN + "Total,1,2\n", "--skip-row 5"),
        ("1,2,3\n" + CLEAN, "numbers above the header"),
        (CLEAN.replace("dose", "größe"), "Several columns"),
        (CLEAN.replace("dose", ""), "Column 2 has values but no name"),
        (CLEAN.replace("yield", "yeild"), "Did you mean 'yeild'"),
        (TURNED, "--transpose"),
        ("", "no table"),
        (CLEAN.replace("größe", "размер").encode("cp1251"), "--encoding"),
        (bytes(range(256)) * 9, "binary data"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (b"PAR1\0junk", "not a readable Parquet"),
        (CLEAN.split("\n", 1)[1], "no header.*numbered from 1 to 3"),
        (b"PK\x03\x04junk", "workbook, but damaged"),
    ],
)
def test_what_cannot_be_read_is_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CELLS"])
def test_size_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(grid, limit, 5)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, CLEAN)
