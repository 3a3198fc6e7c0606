"""The paper's claims about the cost of its methods, which are judged on counts of arithmetic."""

import textwrap
from collections import Counter, defaultdict
from typing import Any

from theory_check.common.results.ledger import Ledger, Part, Rate, Row
from theory_check.report import drawing, names, rates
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

_AXES = {"n": "rows n", "p": "columns p", "K": "redraws K"}
_METHOD = (
    "We count the multiply-adds that our code performs, so the results depend on neither a clock nor "
    "a machine. An exponent is the slope of the log count against log p, or against log K, where K is "
    "the number of redraws of each column. An exponent of 3 means that doubling p takes eight times "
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
    blocks: list[Block] = [
        Heading(TITLE, anchor=LINK.anchor),
        Paragraph(conclusion(rows)),
        Paragraph(_METHOD),
    ]
    body: Rows = []
    plots: dict[tuple[str, str], dict[str, Rate]] = defaultdict(dict)
    for row in rows:
        claim = Cell(names.title(row["id"]), below=(look_of(row).label,), link=row["id"])
        parts = [part for part in row["parts"] if "beneath" not in part]
        body += [["" if k else claim, *_cells(part)] for k, part in enumerate(parts)]
        for part in row["parts"]:
            if "rate" in part:
                plots[claim.text, rates.variable(part["rate"])][part["label"]] = part["rate"]
    blocks.append(TableBlock(["Claim", "What was counted", "Found", "Allowed"], body))
    if plots:
        caption = (
            "Each dashed line has the claimed exponent, and starts at its curve's first count."
        )
        height = 2.9 + 0.35 * max(map(len, plots.values()))
        with drawing.panels(blocks, "costs", caption, len(plots), height=height) as all_axes:
            for axes, ((title, variable), curves) in zip(all_axes, plots.items(), strict=True):
                _draw(axes, title, variable, curves)
    return blocks


def _cells(part: Part) -> list[Cell | str]:
    below = [part["detail"]] if "detail" in part else []
    if rate := part.get("rate"):
        exponents = f"exponent {number(rate['exponent'])}, against {number(rate['proved'])}"
        below = below or [f"{exponents}; {rates.size_range(rate)}"]
    found = number(part["left"])
    return [
        Cell(part["label"], below=tuple(below)),
        Cell(f"✗ {found}", "bad") if part["violations"] else found,
        number(part["right"]),
    ]


def _draw(axes: Any, title: str, variable: str, curves: dict[str, Rate]) -> None:
    for index, (label, rate) in enumerate(curves.items()):
        sizes, counts, look = rate["sizes"], rate["means"], rates.curve_style(index)
        name = textwrap.fill(f"{label}: {number(rate['exponent'])}", 44)
        axes.plot(sizes, counts, label=name, **look)
        claimed = [counts[0] * (size / sizes[0]) ** rate["proved"] for size in sizes]
        axes.plot(sizes, claimed, "--", color=look["color"], lw=1, alpha=0.6)
    longest = max((rate["sizes"] for rate in curves.values()), key=len)
    drawing.log_log(axes, longest, _AXES.get(variable, variable), "multiply-adds")
    axes.set_title(title)
    drawing.legend_below(axes)
