"""What checking one claim found: its verdict and measurements, and saving and comparing them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import FaultTrial, Part, Row, Source, Verdict
from theory_check.common.storage import document, write_files
from theory_check.engine import baseline, ledger
from theory_check.engine.claim import Claim, Outcome
from theory_check.engine.comparing import FileName, Standing, require_file_name
from theory_check.engine.drift import Measurement
from theory_check.engine.run import Run


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `check` found. The result is true if the claim got the verdict that it expects.

    Attributes
    ----------
    counterexample : case or None
        The case that refutes a `Bound`, or the values by name that refute an `Implication`.
    snippet : str
        Python code that builds the failing case of a `Bound` again.
    row : dict
        The claim's row of the ledger, which docs/commands.md describes.
    """

    row: Row
    counterexample: Any
    snippet: str
    outcomes: list[Outcome]
    measurements: Mapping[str, Measurement]
    seed: int
    faults: Sequence[FaultTrial] = field(default=())

    @classmethod
    def of(
        cls,
        claim: Claim,
        row: Row,
        outcomes: list[Outcome],
        measurements: Mapping[str, Measurement],
        seed: int,
    ) -> "Result":
        """Make the result of a claim that has just been judged."""
        case, snippet = None, ""
        if failing := row.get("counterexample"):
            evidence = claim.evidence[failing["evidence"]]
            snippet = evidence.snippet(failing["case"])
            if row["verdict"] == "refuted":
                case = evidence.opened(failing["case"])
        return cls(row, case, snippet, outcomes, measurements, seed)

    @property
    def verdict(self) -> Verdict:
        """One of "holds", "consistent", "refuted" and "inconclusive"."""
        return self.row["verdict"]

    @property
    def proved(self) -> bool:
        """Whether a certificate for the claim itself was verified in exact arithmetic."""
        return self.row["proved"]

    @property
    def passed(self) -> bool:
        """Whether the verdict is the expected one."""
        return self.verdict == self.row["expected"]

    @property
    def estimate(self) -> float | None:
        """The estimated probability or exponent, if the claim has one."""
        part = self._estimated()
        return part and (part["rate"]["exponent"] if "rate" in part else part["chance"]["mean"])

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% confidence interval of the estimate."""
        if (part := self._estimated()) is None:
            return None
        if "rate" in part:
            return part["rate"]["interval"][0], part["rate"]["interval"][1]
        return part["chance"]["low"], part["chance"]["high"]

    @property
    def ruled_out(self) -> float | None:
        """The runs exclude a true value that is past its limit by this much or more, at level 0.001."""
        excesses = [part["ruled_out"] for part in self.row["parts"] if "ruled_out" in part]
        return max(0.0, *excesses) if excesses else None

    @property
    def false_alarm(self) -> float:
        """The chance that Monte Carlo error alone would refute the claim if it were true."""
        return self.row["false_alarm"]

    @property
    def fingerprint(self) -> str:
        """A digest of the code that made this result. Comments and docstrings do not enter it."""
        return self.row["fingerprint"]

    @property
    def message(self) -> str:
        """The result in words."""
        reason = self.row["reason"] and f"{self.row['reason'].removesuffix('.')}."
        return " ".join(filter(None, [reason, *self.row["remarks"]]))

    def save(self, path: FileName) -> None:
        """Write the result to the JSON file at `path`, as a ledger that holds this one claim."""
        source = Source(title=self.row["id"], file="FILE")
        saved = ledger.assemble(Run(self.seed), [self.row], self.faults, {}, source)
        saved["command"] = f"theory_check.check(claim, seed={self.seed})"
        write_files({require_file_name("path", path): document("ledger", saved)})

    def compare(self, path: FileName) -> list[str]:
        """List the ways in which the result is worse than in the ledger or baseline at `path`."""
        old = baseline.read(require_file_name("path", path))
        if self.row["id"] not in old["verdicts"]:
            raise InputError(f"{path} has no result for the claim {self.row['id']!r}.")
        return baseline.claim_changes(old, baseline.from_rows([self.row])).lines()

    def standing(self) -> Standing:
        """The measurements that its evidence made for a baseline of its own."""
        return Standing(self.measurements)

    def after(self, faults: Sequence[FaultTrial]) -> "Result":
        """The result once its false variants have been tried."""
        return replace(self, row=ledger.after_faults(self.row, faults), faults=faults)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        text = f"{self.verdict}{', proved' if self.proved else ''}: {self.message}".removesuffix(
            ": "
        )
        return f"{text}\n\n{self.snippet}" if self.snippet else text

    def _estimated(self) -> Part | None:
        """The estimate that decides the verdict: one that is violated, or else the nearest to it."""
        parts = [part for part in self.row["parts"] if "rate" in part or "chance" in part]
        return max(
            parts, key=lambda p: ("beneath" not in p, p["violations"], p["ratio"]), default=None
        )
