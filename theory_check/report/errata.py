"""The paper's errors: for each, what is printed, a counterexample, and the corrected form."""

from theory_check.common.results.ledger import Ledger, Row
from theory_check.report import names
from theory_check.report.blocks import Block, Card, Folded, Heading, Link, Paragraph
from theory_check.report.looks import look_of

_ABOUT = (
    "These statements are false as printed, and are listed by the kind of error. A finite statement "
    "is refuted by one counterexample, confirmed with no rounding error or with a rigorous bound on "
    "it. A statement about large samples is refuted by a family of designs that we ran at growing "
    "sizes, with an argument of ours that carries it to the limit. No program checks those arguments."
)
_FOR_REPLAY = ("$choices", "$dense", "$key")
_NAMES = {"$value": "case", "$text": "case"}


def refuted(ledger: Ledger) -> list[Row]:
    """Return the rows that have an erratum, in the order of the section."""
    return [row for rows in names.by_error_kind(ledger["claims"]).values() for row in rows]


def link(row: Row) -> Link:
    """Return a link to the erratum of a refuted row."""
    return Link("Erratum", f"erratum-{row['id']}")


def section(ledger: Ledger) -> list[Block]:
    """Return the section with an erratum for each statement that is refuted, as we expected."""
    if not (rows := refuted(ledger)):
        return []
    return [
        Heading("Errata", anchor="errata"),
        Paragraph(_ABOUT, links=[Link("Symbols and terms", "statements")]),
        *(_erratum(row, ledger) for row in rows),
    ]


def _erratum(row: Row, ledger: Ledger) -> Card:
    blocks: list[Block] = [
        names.quoted("What is wrong.", row["note"]),
        names.quoted("The paper assumes.", row["assumptions"]),
        names.quoted("The paper says.", row["statement"]),
        Paragraph(
            f"The left side should be at most the right, but we found “{row['reason']}”.",
            lead="Counterexample.",
            links=[Link(f"Evidence for {names.title(row['id'])}", row["id"])],
        ),
        names.quoted("Our argument.", row["argued"]),
        *failing_case(row),
        *_correction(row, ledger),
    ]
    blocks = [block for block in blocks if not isinstance(block, Paragraph) or block.text]
    return Card(f"Erratum to {names.title(row['id'])}", look_of(row), link(row).anchor, blocks)


def _correction(row: Row, ledger: Ledger) -> list[Block]:
    name = f"{row['id']}-corrected"
    if name in ledger["skipped"]:
        text = f"It was not checked in this run. To check it, run: theory-check certify {name}"
        return [Paragraph(text, lead="Corrected form.")]
    if not (fixed := next((other for other in ledger["claims"] if other["id"] == name), None)):
        return []
    blocks: list[Block] = []
    if fixed["assumptions"] != row["assumptions"]:
        blocks.append(names.quoted("Corrected assumptions.", fixed["assumptions"]))
    evidence = Link(f"{names.title(name)}: {look_of(fixed).label}", name)
    return [*blocks, names.quoted("Corrected statement.", fixed["statement"], [evidence])]


def failing_case(row: Row, flags: str = "") -> list[Block]:
    """Return the data of the case that broke a claim, and the command that replays it, if any."""
    if not (found := row.get("counterexample")):
        return []
    shown = {key: value for key, value in found["case"].items() if key not in _FOR_REPLAY}
    values = "\n".join(f"{_NAMES.get(key, key)} = {value!s:.5000}" for key, value in shown.items())
    blocks = [Paragraph(values, code=True)]
    if "file" in found:
        where = ", with the path of your claims file" if flags else ""
        blocks += [
            Paragraph(f"To replay it, run this in the report's folder{where}:"),
            Paragraph(f"theory-check certify {flags}--replay {found['file']}", code=True),
        ]
    return [Folded("The failing case", blocks)]
