"""Well-known formats that the audit does not read, recognised so that a refusal can name them."""

import re
from collections.abc import Sequence
from pathlib import Path

from theory_check.common.errors import InputError

_BY_OPENING = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    rb"RD[XAB][23]\n": "an R workspace (.RData)",
    rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d+\n\d+\n": "an R data file (.rds)",
    rb"\$FL[23]": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60": "a SAS data set",
    rb"HEADER RECORD\*{7}LIB": "a SAS transport file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"ARROW1\0\0|FEA1\0": "a Feather or Arrow file",
    rb"ORC[\0-\x08\n].*\0": "an ORC file",
    rb"Obj\x01": "an Avro file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x6c\x1b[\0\x01]": "a PLINK .bed file",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive",
    rb'(\xef\xbb\xbf)?\s*(\[\s*[{\[]|\{\s*"[^"\n]*"\s*:)': "a JSON file",
    rb"(\xef\xbb\xbf)?\s*(?i:<\?xml|<!doctype|<html|<table)": "an XML or HTML page",
    rb"(%[^\n]*\n|\s)*(?i:@relation)\s": "an ARFF file",
}
_BY_MEMBER = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers file",
}
_OPENING_BYTES = 20_000
READ = "CSV, TSV, xlsx, Parquet or Stata"


def refuse_by_opening(path: Path, content: bytes) -> None:
    """Refuse a file whose first bytes are those of a format that is not read."""
    for pattern, name in _BY_OPENING.items():
        if re.match(pattern, content[:_OPENING_BYTES], re.DOTALL):
            raise _refusal(path, name)


def refuse_by_members(path: Path, members: Sequence[str]) -> None:
    """Refuse a zip archive that is a document in a format that is not read."""
    for member, name in _BY_MEMBER.items():
        if member in members:
            raise _refusal(path, name)


def _refusal(path: Path, name: str) -> InputError:
    return InputError(f"{path} is {name}, which audit does not read; save the table as {READ}.")
