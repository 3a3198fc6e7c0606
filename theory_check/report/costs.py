"""The paper's claims about the cost of its methods, which are judged on counts of arithmetic."""

from collections import Counter

from theory_check.common.results.ledger import Ledger, Part, Row
from theory_check.report import names
from theory_check.report.blocks import (
    Block,
    Cell,
    Heading,
    Link,
    Paragraph,
    Rows,
    TableBlock,
    number,
)
from theory_check.report.looks import look_of

TITLE = "The O(L + p³) claims"
LINK = Link("Counts of operations", "costs")

_METHOD = (
    "We count the multiply-adds that our code performs, so the results depend on neither a clock nor "
    "a machine. An exponent is the slope of the log count against log p, or against log K, where K is "
    "the number of resamples of each column. An exponent of 3 means that doubling p takes eight times "
    "the work. Counts at a few sizes are evidence for an order of growth, not a proof of it. For a "
    "growth, the table gives the factor by which the count grew, and the most that the claim allows."
)


def claims(ledger: Ledger) -> list[Row]:
    """Return the rows that state the cost of a method."""
    return [row for row in ledger["claims"] if row["id"].startswith("complexity-")]


def conclusion(rows: list[Row]) -> str:
    """Say what the paper claims about cost, and count the verdicts on those claims."""
    counts = Counter(look_of(row).words for row in rows)
    return (
        "The paper says that its local knockoff filter takes O(L + p³) operations in all, where L is "
        "the cost of one Lasso fit. We checked this and related costs by counting operations, with "
        f"these verdicts: {'; '.join(f'{count} {words}' for words, count in counts.items())}."
    )


def section(ledger: Ledger) -> list[Block]:
    """Return the section on the cost of the methods, if the ledger has claims about it."""
    if not (rows := claims(ledger)):
        return []
    body: Rows = []
    for row in rows:
        claim = Cell(names.title(row["id"]), below=(look_of(row).label,), link=row["id"])
        parts = [part for part in row["parts"] if "beneath" not in part]
        body += [["" if k else claim, *_cells(part)] for k, part in enumerate(parts)]
    return [
        Heading(TITLE, anchor=LINK.anchor),
        Paragraph(conclusion(rows)),
        Paragraph(_METHOD),
        TableBlock(["Claim", "What was counted", "Found", "Allowed"], body),
    ]


def _cells(part: Part) -> list[Cell | str]:
    found = number(part["left"])
    return [
        Cell(part["label"], below=(part["detail"],) if "detail" in part else ()),
        Cell(f"✗ {found}", "bad") if part["violations"] else found,
        number(part["right"]),
    ]
