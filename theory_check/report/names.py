"""What the report calls the claims, and the parts of the paper that they belong to."""

from collections.abc import Iterable
from typing import get_args

from theory_check.common.results.ledger import ErrorKind, Ledger, Row
from theory_check.report.blocks import counted

OUR_CODE = "Checks of our own code"
_ERROR_NOUNS = {"reading": "ambiguous wording", "substance": "substantive error"}
_SECTIONS = {
    "3.1": "3.1 Error bounds for any design",
    "3.2": "3.2 Asymptotic error bounds",
    "3.3": "3.3 Smooth penalties",
    "4": "4 Proof of the update formula",
    "5.1": "5.1 Limits of the knockoff filter",
    "5.2": "5.2 The local knockoff filter",
    "A": "A Errors in the projections",
    "B": "B Sign stability",
    "C": "C Sub-Gaussian designs",
    "D": "D Denominators bounded below",
    "F": "F Matrix continuity",
    "G": "G General penalties",
    "I": "I Computing every coefficient",
    "": OUR_CODE,
}


def group(row: Row) -> str:
    if "section" in row:
        return _SECTIONS.get(row["section"], f"Section {row['section']}")
    # The first release saved no sections.
    ours = row["id"].startswith(("accuracy", "negative", "algorithm-1", "algorithm-2"))
    return OUR_CODE if ours else "Statements"


def by_group(ledger: Ledger) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in ledger["claims"]:
        groups.setdefault(group(row), []).append(row)
    return groups


def title(claim: str) -> str:
    words = claim.replace("-corrected", ", corrected").replace("accuracy-", "accuracy: ")
    return words.replace("-", " ").capitalize().replace("hiv", "HIV")


def outcome(row: Row) -> str:
    """The verdict as a reader sees it: "proved" for "holds" with a proof, and a refutation's kind."""
    if row.get("proved"):
        return "proved"
    return f"refuted: {row['error_kind']}" if "error_kind" in row else row["verdict"]


def by_error_kind(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """The refuted rows, from the mildest kind. Ledgers of earlier releases have no kinds."""
    refuted = [row for row in rows if row["verdict"] == row["expected"] == "refuted"]
    groups = {
        kind: [row for row in refuted if row.get("error_kind", "") == kind]
        for kind in (*get_args(ErrorKind), "")
    }
    return {kind: group for kind, group in groups.items() if group}


def count_of_errors(rows: Iterable[Row]) -> str:
    """Such as "2 typos, 1 slip"."""
    return ", ".join(
        counted(len(group), _ERROR_NOUNS.get(kind, kind))
        for kind, group in by_error_kind(rows).items()
    )
