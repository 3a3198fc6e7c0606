"""What the report calls the claims, and the parts of the paper that they belong to."""

import re
from collections.abc import Iterable, Sequence
from typing import get_args

from theory_check.common.results.ledger import ErrorKind, Ledger, Row
from theory_check.report.blocks import Link, Paragraph, counted

OUR_CODE = "Checks of our own code"
_ERROR_NOUNS = {"reading": "ambiguous wording", "substance": "substantive error"}
_SECTIONS = {
    "3.1": "3.1 Error bounds for any design",
    "3.2": "3.2 Asymptotic error bounds",
    "3.3": "3.3 Smooth penalties",
    "4": "4 Proof of the update formula",
    "5.1": "5.1 Limits of the knockoff filter",
    "5.2": "5.2 The local knockoff filter",
    "5.3": "5.3 The conditional randomization test",
    "A": "Appendix A: Errors in the projections",
    "B": "Appendix B: Sign stability",
    "C": "Appendix C: Sub-Gaussian designs",
    "D": "Appendix D: Denominators bounded below",
    "F": "Appendix F: Matrix continuity",
    "G": "Appendix G: General penalties",
    "I": "Appendix I: Computing every coefficient",
    "": OUR_CODE,
}


def group(row: Row) -> str:
    """Return the title of the paper's section that a claim belongs to."""
    if "section" in row:
        return _SECTIONS.get(row["section"], f"Section {row['section']}")
    # The first release saved no sections.
    ours = row["id"].startswith(("accuracy", "negative", "algorithm-1", "algorithm-2"))
    return OUR_CODE if ours else "Statements"


def by_group(ledger: Ledger) -> dict[str, list[Row]]:
    """Return the ledger's rows under the titles of their sections."""
    groups: dict[str, list[Row]] = {}
    for row in ledger["claims"]:
        groups.setdefault(group(row), []).append(row)
    return groups


def title(claim: str) -> str:
    """Turn a claim's id into its name: "theorem-3-corrected" is "Theorem 3, corrected"."""
    words = re.sub("^(accuracy|complexity)-", r"\1: ", claim.replace("-corrected", ", corrected"))
    words = words.replace("-", " ").capitalize()
    return re.sub(r"(?i)\b(crt|glm|hiv)\b", lambda acronym: acronym[0].upper(), words)


def link(row: Row) -> Link:
    """Return a link to a claim's row, under the claim's name."""
    return Link(title(row["id"]), row["id"])


def quoted(row: Row, lead: str, text: str, links: Sequence[Link] = ()) -> Paragraph:
    """Return a paragraph of a row's own wording, with its formulas typeset."""
    # The first release, which saved no sections, wrote its formulas in plain text.
    return Paragraph(text, lead=lead, math="section" in row, links=links)


def by_error_kind(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Group the refuted rows by kind of error, from the mildest; "" is for those with none saved."""
    refuted = [row for row in rows if row["verdict"] == row["expected"] == "refuted"]
    groups = {
        kind: [row for row in refuted if row.get("error_kind", "") == kind]
        for kind in (*get_args(ErrorKind), "")
    }
    return {kind: group for kind, group in groups.items() if group}


def count_of_errors(rows: Iterable[Row]) -> str:
    """Count the refuted rows by kind of error, as in "2 typos, 1 slip"."""
    return ", ".join(
        counted(len(group), _ERROR_NOUNS.get(kind, kind))
        for kind, group in by_error_kind(rows).items()
    )
