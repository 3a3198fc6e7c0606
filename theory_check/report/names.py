"""What the report calls the claims, and the parts of the paper that they belong to."""

from theory_check.common.results.ledger import Ledger, Row

OUR_CODE = "Checks of our own code"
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
