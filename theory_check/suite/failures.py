"""What an item says of its claim: the figures for a JUnit file, and the text of a failure."""

import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import Row
from theory_check.engine.run import Run
from theory_check.paper import ledger

_MOST_PARTS = 5


def properties(row: Row) -> list[tuple[str, object]]:
    """A claim's figures for a JUnit file: its verdict, its counts, and each inequality's worst ratio."""
    overall: dict[str, object] = dict(row)
    names = "verdict", "proved", "cases", "informative", "worst_ratio"
    return [
        *((name, overall[name]) for name in names),
        *((f"ratio: {part['label']}", part["ratio"]) for part in row["parts"]),
    ]


def save_case(row: Row, folder: Path) -> str:
    """Save any counterexample, elsewhere if `folder` is read-only; return the command to replay it."""
    try:
        return ledger.save_counterexample(row, folder)
    except InputError:
        return ledger.save_counterexample(row, Path(tempfile.mkdtemp(prefix="theory-check-")))


def command(run: Run, *words: str) -> str:
    """The `certify` command that repeats this run for the claims named in `words`."""
    data = ["--data", str(run.data)] if run.data else []
    settings = ["--profile", run.profile, "--seed", str(run.seed), *data]
    return shlex.join(["theory-check", "certify", *words, *settings])


def explain(row: Row, problems: Sequence[str], commands: Sequence[str]) -> str:
    """The text of a failure: the problems, the claim, its worst two sides, and how to replay it."""
    parts = sorted(row["parts"], key=lambda part: (not part["violations"], -part["ratio"]))
    sides = [
        f"  {part['label']}: left = {part['left']:.6g}, right = {part['right']:.6g}, "
        f"violated in {part['violations']} of {part['cases']}"
        for part in parts[:_MOST_PARTS]
    ]
    return "\n".join(
        [
            *problems,
            f"The claim: {row['statement']}",
            "The two sides of left ≤ right, in the worst case:",
            *sides,
            "To replay it:",
            *(f"  {line}" for line in commands if line),
        ]
    )
