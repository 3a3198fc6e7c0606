"""Packed files, other programs' formats, stray quotes, and small files that could fill the memory."""

import bz2
import gzip
import io
import pickle
import re
import tarfile
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from scipy.io import savemat

from tests.theory_check.table_files import SMALL, N, assert_is_small, read_file, saved
from theory_check.audit import delimited, grid
from theory_check.common.errors import InputError

TEXT = SMALL.to_csv(index=False)
LINES = TEXT.splitlines()


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        member = tarfile.TarInfo("data/t.csv")
        member.size = len(TEXT)
        archive.addfile(member, io.BytesIO(TEXT.encode()))


PACKED = {
    **{f"bzip2 -{level}": bz2.compress(TEXT.encode(), level) for level in (1, 5, 9)},
    "zstd": pa.compress(TEXT.encode(), "zstd", asbytes=True),
    "zip": zipped({"t.csv": TEXT}),
    "zip from macOS": zipped({"d/": "", "d/t": TEXT, "__MACOSX/d/._t": "\0", "d/.DS_Store": "\0"}),
    "zip with a README": zipped({"README.txt": "Our data.", "t.csv": TEXT}),
    "zipped workbook": zipped({"t.xlsx": written(lambda b: SMALL.to_excel(b, index=False))}),
    "tar.gz": written(tarred),
    **{
        f"Stata {version}": written(
            lambda b, v=version: SMALL.to_stata(b, write_index=False, version=v)
        )
        for version in (114, 117, 118)
    },
}


@pytest.mark.parametrize("form", PACKED)
def test_a_packed_table_is_read(tmp_path, form):
    assert_is_small(read_file(saved(tmp_path, PACKED[form]))[0])


REFUSED = {
    "several files, 'a.csv', 'b.csv'": zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "packed over 3 times": gzip.compress(gzip.compress(PACKED["tar.gz"])),
    "not a readable Stata": PACKED["Stata 118"][:900],
    "not a readable .xlsx": zipped({"[Content_Types].xml": "<a/>"}),
    "OpenDocument": zipped({"mimetype": "", "content.xml": ""}),
    "R data file": gzip.compress(b"X\n\0\0\0\3\0\4\3\1\0\3\5\0\0\0\0\5UTF-8"),
    "R workspace": bz2.compress(b"RDX3\nX\n\0\0\0\3"),
    "SPSS": b"$FL2@(#) IBM SPSS STATISTICS\0\0",
    "SAS data set": bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf",
    "SAS transport": b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!",
    "MATLAB": written(lambda buffer: savemat(buffer, {"x": np.eye(2)})),
    "Feather": written(SMALL.to_feather),
    "NumPy": written(lambda buffer: np.save(buffer, np.eye(2))),
    "pickle": pickle.dumps([1.5]),
    "JSON": SMALL.to_json(orient="records"),
    "HTML": SMALL.to_html(),
    "ARFF": "% a comment\n\n@RELATION plants\n",
    "password-protected": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_read_is_refused_by_name(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_file(saved(tmp_path, REFUSED[message]))


def joined(header, row):
    return "".join(
        (row if i else header).format(*line.split(","), i=i) + "\n" for i, line in enumerate(LINES)
    )


@pytest.mark.parametrize(
    "content",
    [
        joined("#FID\tIID\t{}\t{}\t{}", "f{i}\ti{i}\t{}\t{}\t{}"),
        joined("#FID IID {} {} {}", "{i}\t{i}\t{}\t{}\t{}"),
        "##made by hand\n" + joined("#IID\t{}\t{}\t{}", "i{i} {} {} {}"),
        joined("#{}\t{}\t{}", "{}\t{}\t{}").replace("#a", "# a"),
        joined("{} {}\t{}", "{} {}\t{}"),
        joined("{}\t{}\t{}", "  {} \t\t {}   {} "),
        joined("{} {} {}", "{} {} {}").replace(" -", "\t-"),
        joined("full name\t{}\t{}\t{}", "Plant {i}\t{}\t{}\t{}"),
    ],
)
def test_plinks_header_and_tabs_mixed_with_spaces(tmp_path, content):
    assert_is_small(read_file(saved(tmp_path, content))[0])


def test_a_header_with_a_hash_over_rows_that_are_mostly_text(tmp_path):
    content = joined("#y\tIID\tsite", "{2}\ti{i}\ts").replace("\ts\n", "\tnorth\n", 30)
    table = read_file(saved(tmp_path, content))[0]
    assert table.names == ["site"] and np.array_equal(table.y, SMALL.y)


def with_notes(notes, copies=1):
    rows = (f"{line},{notes.get(n, 'ok')}\n" for n, line in enumerate(LINES[1:] * copies, 2))
    return "a,b,y,note\n" + "".join(rows)


@pytest.mark.parametrize(("row", "copies"), [(2, 1), (13, 1), (N, 1), (N + 1, 1), (13, 200)])
def test_a_quote_that_is_never_closed_is_refused_with_its_row(tmp_path, row, copies):
    with pytest.raises(InputError, match=f"Row {row} .*quote.*never"):
        read_file(saved(tmp_path, with_notes({row: '"leaf spot'}, copies)))


@pytest.mark.parametrize("second", [14, 30])
def test_rows_between_two_stray_quotes_are_warned_of(tmp_path, second):
    notes = read_file(saved(tmp_path, with_notes({13: '"spot', second: 'grew 5"'})))[1]
    assert "Warning: A quoted cell in row 13 holds lines that look like rows" in notes


def test_a_cell_of_several_lines_is_no_cause_for_a_warning(tmp_path):
    table, notes = read_file(
        saved(tmp_path, with_notes({13: '"wet,\nthen dry, hot, still, dull"'}))
    )
    assert len(table.y) == N and "Warning" not in notes


def test_each_byte_is_searched_for_quotes_once():
    class Counting(bytes):
        searched = 0

        def count(self, what, start, end):
            Counting.searched += end - start
            return super().count(what, start, end)

    body = Counting(b"id,a,y\n" + b"".join(b'"#%d",1,2\n' % i for i in range(500)))
    assert delimited._without_comments(body, ",", 3) == (body, 0)
    assert 0 < Counting.searched <= len(body)


def peak_while_reading(path):
    tracemalloc.start()
    try:
        return read_file(path)[0], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def with_merge(area):
    source = zipfile.ZipFile(io.BytesIO(written(lambda b: SMALL.to_excel(b, index=False))))
    merge = f'</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>'.encode()
    return zipped({n: source.read(n).replace(b"</sheetData>", merge) for n in source.namelist()})


@pytest.mark.parametrize(
    "content",
    [TEXT, PACKED["zip"], with_merge("E1:XFD1048576"), with_merge("A70:C1048576")],
    ids=range(4),
)
def test_a_small_file_takes_little_memory(tmp_path, content):
    table, peak = peak_while_reading(saved(tmp_path, content))
    assert_is_small(table)
    assert (
        peak < grid.MOST_BYTES / 10
    )  # room for imports, but not for a buffer the size of the limit


def test_a_merge_from_inside_the_table_to_the_end_of_the_sheet_is_refused(tmp_path):
    with pytest.raises(InputError, match=re.escape(f"Row {N + 1}, column 'b', is a merged cell")):
        read_file(saved(tmp_path, with_merge(f"B{N}:B1048576")))


def test_a_workbook_that_repeats_a_long_text_is_over_the_limit(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in [["a", "y", "note"], *[[i, i % 7, "x" * 30_000] for i in range(N)]]:
        book.active.append(row)
    monkeypatch.setattr(grid, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacks to over"):
        read_file(saved(tmp_path, written(book.save)))
