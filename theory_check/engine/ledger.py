"""The ledger: every verdict of one run, with its counterexamples, as saved files."""

import hashlib
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from theory_check.common.results.ledger import FaultTrial, Ledger, Row, Source
from theory_check.common.storage import document, write_files
from theory_check.engine import provenance
from theory_check.engine.run import Run
from theory_check.engine.statistics import BUDGET


def after_faults(row: Row, faults: Sequence[FaultTrial]) -> Row:
    """The row, made inconclusive if the claim passed but let something false pass too."""
    missed = [f["fault"] for f in faults if f["detector"] == row["id"] and not f["caught"]]
    if not missed or row["verdict"] not in ("holds", "consistent"):
        return row
    reason = f"its check did not catch “{missed[0]}”, so it may be unable to fail"
    changed = row.copy()
    changed.update({"verdict": "inconclusive", "proved": False, "reason": reason})
    changed.pop("proof", None)
    return changed


def assemble(
    run: Run,
    rows: Sequence[Row],
    faults: Sequence[FaultTrial],
    skipped: Mapping[str, str],
    source: Source | None = None,
) -> Ledger:
    """The ledger of a run. `source` is given if the paper is a user's own."""
    spent = sum(row["false_alarm"] for row in rows)
    ledger: Ledger = {
        "command": run.command(shlex.join(certify_words(source))),
        "seed": run.seed,
        "profile": run.profile,
        "machine": provenance.machine(),
        # A user sets each claim's chance of a false alarm, and so their paper's.
        "false_alarm": {"budget": spent if source else BUDGET, "spent": spent},
        "claims": [after_faults(row, faults) for row in rows],
        "skipped": dict(skipped),
        "faults": list(faults),
        "accuracy": {},
        "tightness": [],
    }
    if source:
        ledger["paper"] = source
    return ledger


@dataclass
class Entries:
    """What a run has found so far, as plain data that can be sent between processes."""

    source: Source | None
    reasons: dict[str, str]  # every claim in order, with the reason that it would be left out
    fault_names: list[str]
    rows: dict[str, Row] = field(default_factory=dict)
    trials: dict[str, FaultTrial] = field(default_factory=dict)

    def ledger(self, run: Run) -> Ledger:
        """The ledger, in the paper's order however the work was shared out."""
        rows = [self.rows[name] for name in self.reasons if name in self.rows]
        trials = [self.trials[name] for name in self.fault_names if name in self.trials]
        skipped = {name: why for name, why in self.reasons.items() if name not in self.rows}
        return assemble(run, rows, trials, skipped, self.source)


def certify_words(source: Source | None) -> list[str]:
    """The start of the command that checks a paper."""
    return ["certify", *(["--claims", source["file"]] if source else [])]


def failures(ledger: Ledger) -> list[str]:
    """One line for each thing that makes the run fail."""
    lines = [unexpected(row) for row in ledger["claims"] if row["verdict"] != row["expected"]]
    lines += [f"not caught: {row['fault']}" for row in ledger["faults"] if not row["caught"]]
    return lines + overspent(ledger["false_alarm"]["spent"], ledger["false_alarm"]["budget"])


def overspent(spent: float, budget: float = BUDGET) -> list[str]:
    if spent <= budget * (1 + 1e-9):
        return []
    return ["the Monte Carlo checks together exceed the allowed chance of a false alarm"]


def unexpected(row: Row) -> str:
    return (
        f"{row['id']} is {row['verdict']}, but should be {row['expected']}. {row['reason']}".strip()
    )


def save_counterexample(row: Row, folder: Path, source: Source | None = None) -> str:
    """Write the row's counterexample, if it has one, and return the command that replays it."""
    if "counterexample" not in row:
        return ""
    # A case on which the check broke, or only a step beneath it failed, refutes nothing.
    kind = "counterexamples" if row["verdict"] == "refuted" else "undecided"
    found = row["counterexample"]
    found["file"] = f"{kind}/{file_stem(row['id'])}.json"
    content = {
        **({"paper": source} if source else {}),
        "claim": row["id"],
        "evidence": found["evidence"],
        "case": found["case"],
        "fingerprint": row["fingerprint"],
    }
    path = folder / found["file"]
    write_files({path: document("counterexample", content)})
    return shlex.join(["theory-check", *certify_words(source), "--replay", str(path)])


def file_stem(claim: str) -> str:
    """A name that is safe on any file system, and differs for different ids."""
    safe = re.sub(r"[^a-z0-9._-]+", "-", claim.lower()).strip(".-")[:80]
    return safe if safe == claim else f"{safe}-{hashlib.sha1(claim.encode()).hexdigest()[:6]}"
