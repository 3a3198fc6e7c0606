"""Search at length for the worst case of each statement that holds, and store what is found.

`make worst-cases` runs this. The search starts from the stored cases, so none gets less tight.
"""

from collections import defaultdict
from dataclasses import replace

from theory_check.common.designs import worst_cases
from theory_check.common.designs.strategies import Case
from theory_check.common.storage import document, write_files
from theory_check.engine import ledger
from theory_check.engine.claim import Claim, Evidence
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.verdict import evaluate
from theory_check.paper import claims

_LONGER = 6


def _at_length(part: Evidence) -> Evidence:
    return part.but(steps=_LONGER * part.steps) if isinstance(part, Search) else part


def tightest_cases(chosen: list[Claim], run: Run) -> dict[str, list[Case]]:
    found: dict[str, list[Case]] = defaultdict(list)
    for claim in chosen:
        row = evaluate(replace(claim, evidence=tuple(map(_at_length, claim.evidence))), run).row
        if row["verdict"] != "holds":
            raise SystemExit(ledger.unexpected(row))
        for worst in row["worst"]:
            cases = found[f"{claim.id}/{worst['evidence']}"]
            if worst["case"] not in cases:
                cases.append(worst["case"])
    return found


if __name__ == "__main__":
    holding = [c for c in claims.all_claims() if c.section and c.expected_verdict == "holds"]
    tightest = tightest_cases(holding, Run(profile="full", progress=True))
    write_files({worst_cases.PATH: document("worst cases", {"cases": tightest})})
