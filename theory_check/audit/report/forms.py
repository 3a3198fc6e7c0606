"""The three forms of an audit."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping

from theory_check.audit.report import details, effects, findings, verdict
from theory_check.audit.report.findings import printable
from theory_check.audit.result import Audit
from theory_check.report import opening, render
from theory_check.report.blocks import Block, Bullets, Heading, Paragraph, TableBlock, contents

# Where a spreadsheet may start a cell, followed by what would make that cell a formula. One that splits
# at semicolons or tabs does so inside our quotes too.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@])|^(?=[\t\r])""")
_PURPOSE = (
    "This audit asks which columns of your table say something about the target that the other "
    "columns do not, and then tests whether that answer can be trusted on this table."
)


def _first(audit: Audit) -> list[Block]:
    return findings.selection(audit) + verdict.trust(audit) + findings.untested(audit)


def text(audit: Audit) -> str:
    """Return the audit as text for a terminal."""
    parts = []
    for block in _first(audit) + details.simulations(audit) + details.update_formula(audit):
        if isinstance(block, TableBlock):
            rows = [list(map(printable, row)) for row in [block.header, *block.rows]]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            parts.append("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
        elif isinstance(block, Heading):
            parts.append(f"{block.text}\n{'-' * len(block.text)}")
        elif isinstance(block, Paragraph):
            parts.append(_wrapped(block))
        elif isinstance(block, Bullets):
            parts.append("\n".join(_wrapped(item, "- ") for item in block.items))
    return "\n\n".join(parts)


def _wrapped(paragraph: Paragraph, bullet: str = "") -> str:
    words = printable(f"{paragraph.lead} {paragraph.text}".strip())
    return textwrap.fill(words, 100, initial_indent=bullet, subsequent_indent=" " * len(bullet))


def as_csv(audit: Audit) -> bytes:
    """Return a CSV row for each feature and contrast, with any formula-like text disarmed."""

    def safe(value: object) -> object:
        if isinstance(value, str):
            return _FORMULA.sub("'", value)
        return "" if value != value else value

    buffer = io.StringIO()
    rows: list[Mapping[str, object]] = []
    for row in audit["features"]:
        levels = findings.levels_of(audit, row)
        rows.append(row | {"contrast": levels[0]["contrast"]} if len(levels) == 1 else row)
        rows += [{**level, "role": "level"} for level in levels if len(levels) > 1]
    writer = csv.DictWriter(
        buffer, list(dict.fromkeys(key for row in [*audit["features"], *rows] for key in row))
    )
    writer.writeheader()
    writer.writerows({key: safe(value) for key, value in row.items()} for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
    return buffer.getvalue().encode("utf-8-sig")


def html(audit: Audit) -> str:
    """Return the audit as one self-contained page."""
    record: list[Block] = [Heading("Details: how the table was read", anchor="reading")]
    if audit["notes"]:
        record.append(Bullets([Paragraph(note) for note in audit["notes"]]))
    if "command" in audit:
        record.append(Paragraph(audit["command"], code=True))
    heading, about, *checks = details.update_formula(audit)
    below = [
        *details.simulations(audit),
        *(heading, about, *opening.formula(), *checks),
        *details.pictures(audit),
    ]
    body = _first(audit) + effects.section(audit) + below + record
    source = f" in {audit['input']}" if "input" in audit else ""
    return render.html(
        f"Audit of {audit['target']}{source}",
        [Paragraph(_PURPOSE), contents(body), *body],
    )
