"""A small table, and ways to read and audit it, for the tests of `audit`."""

import json
from unittest import mock

import numpy as np
import pandas as pd

from theory_check.audit import report as page
from theory_check.audit.notes import Caution
from theory_check.audit.reading import Reading
from theory_check.audit.table import read_table

N = 60
_DRAWS = np.random.default_rng(0).standard_normal((N, 3)).round(3)
SMALL = pd.DataFrame({"a": _DRAWS[:, 0], "b": _DRAWS[:, 1], "y": (_DRAWS @ [2, 0, 1]).round(3)})


def read_file(path, target="y", **options):
    """The table, and its notes as the command prints them."""
    notes = []
    table = read_table(path, Reading(target, **options), notes.append)
    return table, " ".join(f"Warning: {n}" if isinstance(n, Caution) else n for n in notes)


def saved(folder, content):
    """The path of a file that holds these bytes, this text, or this pandas table as CSV."""
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    (folder / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "table"


def assert_is_small(table):
    assert table.names == ["a", "b"]
    assert np.array_equal(np.column_stack([table.X, table.y]), SMALL)


def audited(command, folder, table, *words):
    """The command's result, its saved record, and that record's features by name."""
    with mock.patch.object(page, "html", return_value=""):  # drawing is most of the time
        result = command(
            "audit", saved(folder, table), "--target", "y", "--runs", 2, "--out", folder, *words
        )
    assert result.exit_code == 0, result.output
    audit = json.loads((folder / "audit.json").read_text("utf-8"))
    return result, audit, {row["feature"]: row for row in audit["features"]}
