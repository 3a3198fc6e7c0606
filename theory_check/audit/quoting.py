"""The rows of delimited text, with a check that no stray quote has swallowed some of them."""

import csv
import io
from collections.abc import Iterable, Iterator

from theory_check.audit.cells import is_number
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import some
from theory_check.common.errors import InputError


def reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each record. Where spaces part the cells, those that end a line part none."""
    if delimiter == " ":
        lines = (line.rstrip("\n").rstrip(" ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def rows(text: str, delimiter: str, first: int, note: Note) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of the line on which it starts. The text starts on line `first`."""
    taken: list[str] = []
    has_ended = False

    def lines() -> Iterator[str]:
        nonlocal has_ended
        for line in io.StringIO(text, newline=""):
            taken.append(line)
            yield line
        has_ended = True

    number, suspects = first, []
    try:
        for cells in reader(lines(), delimiter):
            # The parser looks past the last line of a record only while it is inside a quote.
            if has_ended:
                raise InputError(
                    f"Row {number} opens a quote that is never "
                    "closed, so the rest of the file would be one cell; close the quote or remove it."
                )
            if len(taken) > 1 and _look_like_rows(taken, delimiter, len(cells)):
                suspects.append(number)
            yield number, cells
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(
            f"Row {number} has a cell too long to read ({error}); a quote there may never be closed."
        ) from error
    if suspects:
        note(
            Caution(
                f"A quoted cell in row {some(suspects)} holds lines that look like rows of the table, "
                "and they were not read as samples. If a quote there is stray, remove it."
            )
        )


def _look_like_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether, but for their quotes, several of these lines would each be a whole row."""
    split = (next(reader([line.replace('"', "")], delimiter), []) for line in lines)
    return sum(len(cells) >= width > 1 and any(map(is_number, cells)) for cells in split) > 1
