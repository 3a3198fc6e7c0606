"""Liu's paper as the engine takes it: its claims and faults, and what its ledger holds besides."""

from dataclasses import replace
from functools import cache

from theory_check.common.results.ledger import Ledger
from theory_check.engine.fingerprint import fingerprint
from theory_check.engine.paper import Paper
from theory_check.engine.run import Run
from theory_check.engine.verdict import fingerprint_of
from theory_check.paper import tightness
from theory_check.paper.claims import all_claims
from theory_check.paper.faults import IN_OUR_CODE, LOST_PRECISION
from theory_check.paper.fixed_accuracy import accuracy_figures

_OTHER_PARTS = {"accuracy": accuracy_figures, "tightness": tightness.measure}


@cache
def paper() -> Paper:
    claims = [
        replace(
            claim, must_fail=[*claim.must_fail, *(f for f in IN_OUR_CODE if f.detector == claim.id)]
        )
        for claim in all_claims()
    ]
    return Paper(claims, None, [LOST_PRECISION], _complete).found_by(paper)


def fingerprints() -> dict[str, str]:
    """The fingerprint that each part of the ledger would have if it were made now."""
    others = {name: fingerprint(measure) for name, measure in _OTHER_PARTS.items()}
    return {claim.id: fingerprint_of(claim) for claim in paper().claims} | others


def _complete(ledger: Ledger, run: Run) -> Ledger:
    for row in ledger["claims"]:
        if not row[
            "section"
        ]:  # the cases of our own code's checks are large, and name local folders
            row.pop("worst", None)
    ledger["accuracy"] = accuracy_figures()
    if any(row["id"] == "sharp-bound" for row in ledger["claims"]):
        ledger["tightness"] = list(tightness.measure(run))
    measured = {"accuracy", *(["tightness"] if ledger["tightness"] else [])}
    ledger["fingerprints"] = {k: fingerprint(v) for k, v in _OTHER_PARTS.items() if k in measured}
    return ledger
