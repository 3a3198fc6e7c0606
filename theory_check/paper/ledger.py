"""The ledger: every verdict of one run, with its counterexamples, as saved files."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import FaultTrial, Ledger, Record, Row
from theory_check.common.storage import document, read_document, write_files
from theory_check.engine import provenance
from theory_check.engine.claim import Claim, Search
from theory_check.engine.run import Run
from theory_check.engine.search import examine
from theory_check.engine.statistics.intervals import BUDGET
from theory_check.engine.verdict import CATCHES_NO_FAULT
from theory_check.paper import baseline, claims, tightness
from theory_check.paper.faults.catalogue import FAULTS
from theory_check.paper.faults.planting import trial

NO_DATA = "it needs the public data (--data DIR)"


def try_faults(run: Run, detectors: Sequence[str] | None = None) -> list[FaultTrial]:
    """Plant and try the faults of the claims named in `detectors`, or of all claims."""
    chosen = [fault for fault in FAULTS if detectors is None or fault.detector in detectors]
    trials = [(fault, run.seed) for fault in chosen]
    return run.map(f"planted faults: {detectors}", trial, trials, title="planted faults")


def _unless_no_fault_caught(row: Row, faults: Sequence[FaultTrial]) -> Row:
    """The row, made inconclusive if the claim passed but let every one of its faults pass too."""
    caught = [fault["caught"] for fault in faults if fault["detector"] == row["id"]]
    if caught and not any(caught) and row["verdict"] in ("holds", "consistent"):
        return row | {"verdict": "inconclusive", "proved": False, "reason": CATCHES_NO_FAULT}
    return row


def assemble(run: Run, rows: Sequence[Row], faults: Sequence[FaultTrial]) -> Ledger:
    done = {row["id"] for row in rows}
    left_out = [claim for claim in claims.all_claims() if claim.id not in done]
    return {
        "command": run.command("certify"),
        "seed": run.seed,
        "profile": run.profile,
        "machine": provenance.machine(),
        "false_alarm": {"budget": BUDGET, "spent": sum(row["false_alarm"] for row in rows)},
        "claims": [_unless_no_fault_caught(row, faults) for row in rows],
        "skipped": {
            c.id: NO_DATA if lacks_data(c, run) else "it was not selected" for c in left_out
        },
        "faults": list(faults),
        "accuracy": baseline.accuracy_figures(),
        "tightness": list(tightness.measure(run)) if "sharp-bound" in done else [],
    }


def lacks_data(claim: Claim, run: Run) -> bool:
    return claim.needs_data and run.data is None


def failures(ledger: Ledger) -> list[str]:
    lines = [unexpected(row) for row in ledger["claims"] if row["verdict"] != row["expected"]]
    lines += [f"not caught: {row['fault']}" for row in ledger["faults"] if not row["caught"]]
    if ledger["false_alarm"]["spent"] > BUDGET * (1 + 1e-9):
        lines.append(
            "the Monte Carlo checks together exceed the allowed chance of a false alarm; raise MOST_BOUNDS"
        )
    return lines


def unexpected(row: Row) -> str:
    return (
        f"{row['id']} is {row['verdict']}, but should be {row['expected']}. {row['reason']}".strip()
    )


def save_counterexample(row: Row, folder: Path) -> str:
    """Write the row's counterexample, if it has one, and return the command that replays it."""
    if "counterexample" not in row:
        return ""
    # A case on which the check broke, or only a step beneath it failed, refutes nothing.
    kind = "counterexamples" if row["verdict"] == "refuted" else "undecided"
    name, found = f"{kind}/{row['id']}.json", row["counterexample"]
    found["file"] = name
    content = {"claim": row["id"], "evidence": found["evidence"], "case": found["case"]}
    write_files({folder / name: document("counterexample", content)})
    return f"theory-check certify --replay {shlex.quote(str(folder / name))}"


def replay(path: Path) -> list[Record]:
    """Judge a saved case again."""
    saved = read_document(path, "counterexample")
    named = claims.select([str(saved["claim"])]) if "claim" in saved else []
    try:
        evidence = named[0].evidence[saved["evidence"]]
        case = dict(saved["case"])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error
    if not isinstance(evidence, Search):
        raise InputError(f"{path} is damaged: that evidence has no cases.")
    return list(examine(evidence, case)["records"])
