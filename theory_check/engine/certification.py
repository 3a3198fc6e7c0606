"""The one driver: it checks a paper's claims and faults for pytest, the command line and `check`."""

import json
from collections.abc import Sequence
from pathlib import Path

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import Baseline, FaultTrial, Ledger, Record, Row
from theory_check.common.storage import read_document
from theory_check.engine import baseline, ledger
from theory_check.engine.claim import Claim, Fault
from theory_check.engine.faults import trial
from theory_check.engine.paper import Paper
from theory_check.engine.result import Result
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate, require_sound

NO_DATA = "it needs the public data (--data DIR)"
NOT_SELECTED = "it was not selected"


class Certification:
    """One run over a paper, with the `entries` that it has made so far."""

    def __init__(self, paper: Paper, run: Run) -> None:
        self.paper, self.run = paper, run
        reasons = {c.id: NO_DATA if self.lacks_data(c) else NOT_SELECTED for c in paper.claims}
        self.entries = ledger.Entries(paper.source, reasons, [fault.name for fault in paper.faults])

    def lacks_data(self, claim: Claim) -> bool:
        return claim.needs_data and self.run.data is None

    def check(self, claim: Claim) -> Result:
        """Judge one claim, apart from its faults."""
        result = evaluate(claim, self.run)
        if self.paper.source:
            require_sound(claim, result)
        self.entries.rows[claim.id] = result.row
        if self.run.checkpoint:
            self.run.checkpoint.save(f"verdict of {claim.id}", 0, json.dumps(result.passed))
        return result

    def check_whole(self, claim: Claim) -> Result:
        """Judge one claim, and then try its faults."""
        return self.check(claim).after(self.try_faults(claim.must_fail))

    def try_faults(self, faults: Sequence[Fault]) -> list[FaultTrial]:
        """Try faults together, so that they share the cores, and return the trials that were made.

        Those of a claim that fails already are left out, since it would seem to catch anything.
        """
        claims = {claim.id: claim for claim in self.paper.claims}
        sound = [f for f in faults if f.detector not in claims or self._passes(claims[f.detector])]
        new = [fault for fault in sound if fault.name not in self.entries.trials]
        calls = [(f, () if f.variant else claims[f.detector].evidence, self.run.seed) for f in new]
        name = f"planted faults: {[fault.name for fault in new]}"
        for found in self.run.map(name, trial, calls, title="planted faults"):
            self.entries.trials[found["fault"]] = found
        return [self.entries.trials[fault.name] for fault in sound]

    def _passes(self, claim: Claim) -> bool:
        if self.lacks_data(claim):
            return False
        if row := self.entries.rows.get(claim.id):
            return row["verdict"] == row["expected"]
        # Another process of this run may have judged it.
        store = self.run.checkpoint
        if store and (saved := store.load(f"verdict of {claim.id}", [0])):
            return bool(json.loads(saved[0]))
        return evaluate(claim, self.run).passed

    def ledger(self) -> Ledger:
        return self.paper.complete(self.entries.ledger(self.run), self.run)


def problems(row: Row, old: Baseline | None = None) -> list[str]:
    """Why a claim's row fails the run: an unexpected verdict, or a loss against the baseline."""
    if row["verdict"] != row["expected"]:
        return [ledger.unexpected(row)]
    worse = baseline.claim_changes(old, baseline.from_rows([row])).lines() if old else []
    return [*worse, baseline.ACCEPT] if worse else []


def replay(path: Path, paper: Paper) -> list[Record]:
    """Judge a saved case again."""
    saved = read_document(path, "counterexample")
    try:
        if "paper" in saved and not paper.source:
            raise InputError(
                f"{path} is a case of “{saved['paper']['title']}”; add --claims {saved['paper']['file']}."
            )
        evidence = paper.claim(str(saved["claim"])).evidence[saved["evidence"]]
        return list(evidence.replay(dict(saved["case"]))["records"])
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error
