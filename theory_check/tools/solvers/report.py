"""What `check_solver` returns: its errors as text, as Markdown and as a saved baseline."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from theory_check.common import markdown
from theory_check.common.designs.strategies import Case
from theory_check.common.storage import document, write_files
from theory_check.common.upgrade import upgrade_pickle
from theory_check.engine.comparing import FileName, require_file_name
from theory_check.tools.solvers import baseline

# So that a report in which everything fails stays short. Each finding has its own snippet.
_MOST_ROWS, _MOST_CASES = 12, 2


class WorstError(NamedTuple):
    """A check's `error` on the problem where it was largest relative to its `limit`.

    The error is infinite if the solver crashed, and NaN if nothing was measured.
    """

    error: float
    limit: float


@dataclass(frozen=True)
class Finding:
    """One check that a solver failed.

    Attributes
    ----------
    check : str
        The name of the check, such as "kkt".
    message : str
        What was wrong, with its likely cause if one was recognised.
    case : dict
        The most ordinary problem that failed, simplified. `check_solver` takes it as `replay=`.
    snippet : str
        Python code that replays the failure, given your function under the name `solve`.
    """

    check: str
    message: str
    case: Case
    snippet: str

    def __str__(self) -> str:
        return f"{self.check}: {self.message}\n\n{self.snippet}"


@dataclass(frozen=True)
class Record:
    """What was tried, by check and then by problem. `failing` says of each failure whether it was known."""

    loss: str = "squared"
    order: list[str] = field(default_factory=list)
    ratios: dict[str, dict[str, float]] = field(default_factory=dict)
    failing: dict[str, dict[str, bool]] = field(default_factory=dict)
    generated: dict[str, Case] = field(default_factory=dict)  # one that failed


@dataclass(frozen=True)
class SolverReport:
    """What `check_solver` found. The report is true if every check passed.

    Attributes
    ----------
    tolerance : float
        The relative error that was allowed.
    cases : dict of str to int
        The number of problems that each check judged.
    findings : tuple of Finding
        One for each check that failed, from the one that failed on the most ordinary problem.
    errors : dict of str to WorstError
        Each check's worst error, and the limit that it was held to.
    notes : tuple of str, or None
        What could not be compared with the baseline. None if no baseline was given.
    remarks : tuple of str
        How an estimator was read and, with `allow_known`, which failures were known or have been fixed.
    """

    tolerance: float
    cases: dict[str, int]
    findings: tuple[Finding, ...]
    errors: dict[str, WorstError] = field(default_factory=dict)
    notes: tuple[str, ...] | None = None
    _accuracy: dict[str, baseline.Accuracy] = field(default_factory=dict, repr=False)
    _fingerprints: dict[str, str] = field(default_factory=dict, repr=False)
    remarks: tuple[str, ...] = ()
    _record: Record = field(default_factory=Record, repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """Each problem's error over its limit, for each check. The most ordinary problems come first.

        A value above 1 is a failure, infinity is a crash, and NaN means that the check does not apply.
        """
        table = pd.DataFrame(
            self._record.ratios, index=self._record.order, columns=list(self.cases), dtype=float
        )
        return table.dropna(how="all").rename_axis(index="problem", columns="check")

    @property
    def passed(self) -> bool:
        """Whether every check is within its limit, and no worse than any baseline."""
        return not self.findings

    def save(self, path: FileName) -> None:
        """Write each check's errors to the JSON file at `path`, replacing any file there.

        Pass that path to `check_solver` as `baseline=`, and a later check also fails if its errors
        have grown. With `allow_known=True`, the failures in this report are then excused.
        """
        checks: dict[str, dict[str, Any]] = {}
        for check, count in self.cases.items():
            checks[check] = {"passed": self._has_passed(check), "cases": count}
            if check in self.errors:
                checks[check] |= self.errors[check]._asdict()
            if check in self._accuracy:
                checks[check] |= vars(self._accuracy[check])
            if check in self._record.failing:
                ratios, failing = self._record.ratios[check], self._record.failing[check]
                checks[check]["failures"] = {
                    name: ratios[name] * self.tolerance for name in failing
                }
            if check in self._record.generated:
                checks[check]["case"] = self._record.generated[check]
        content = {"passed": self.passed, "tolerance": self.tolerance, "checks": checks}
        content["loss"] = self._record.loss
        content["fingerprints"] = self._fingerprints
        write_files({require_file_name("path", path): document(baseline.KIND, content)})

    def to_markdown(self) -> str:
        """Return the report as Markdown text, for a CI job summary or a pull request.

        It has each worst error beside its limit, and then each finding with the code that replays
        it.
        """
        rows = [
            [f"`{check}`", "passed" if self._has_passed(check) else "**FAILED**", str(count)]
            + ([f"{x:.2g}" for x in self.errors[check]] if check in self.errors else ["–", "–"])
            for check, count in self.cases.items()
        ]
        findings = [
            f"**{finding.check}**: {markdown.escaped(finding.message)}\n\n"
            + markdown.folded_code("Code that replays it", finding.snippet)
            for finding in self.findings
        ]
        failing = self._failing_rows()
        return markdown.page(
            f"### Solver check: {'passed' if self.passed else 'FAILED'}",
            f"{self._setting()}:",
            markdown.table(["Check", "Result", "Cases", "Worst error", "Limit"], rows),
            markdown.table(failing[0], ([markdown.escaped(c) for c in row] for row in failing[1:]))
            if failing
            else "",
            *map(markdown.escaped, (*self.remarks, *(self.notes or ()))),
            *findings,
        )

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{self._setting()}:"]
        for check, count in self.cases.items():
            line = f"{'passed' if self._has_passed(check) else 'FAILED'}  {check} ({count} cases)"
            if worst := self.errors.get(check):
                line = f"{line:31} worst error {worst.error:<8.2g} limit {worst.limit:.2g}"
            lines.append(line)
        rows = self._failing_rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        grid = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        shown = list(map(str, self.findings[:_MOST_CASES]))
        shown += [f"{finding.check}: {finding.message}" for finding in self.findings[_MOST_CASES:]]
        blocks = ["\n".join(lines), grid, "\n".join(self.remarks), *(self.notes or ()), *shown]
        return "\n\n".join(filter(None, blocks))

    def __setstate__(self, state: dict[str, Any]) -> None:
        upgrade_pickle(self, {"remarks": (), "_record": Record()} | state)

    def _failing_rows(self) -> list[list[str]]:
        """The rows of the table that have a failure, as text under a header. New failures come first."""
        record = self._record
        known = {
            name: [by[name] for by in record.failing.values() if name in by]
            for name in record.order
        }
        names = sorted((name for name in known if known[name]), key=lambda name: all(known[name]))

        def cell(check: str, name: str) -> str:
            ratio = record.ratios[check].get(name)
            if name not in record.failing[check]:
                return "–" if ratio is None else "ok"
            text = (
                "crash"
                if ratio == float("inf")
                else "FAILED"
                if (ratio or 0) > 1e98
                else f"{ratio:.2g}×"
            )
            return f"({text})" if record.failing[check][name] else text

        rows = [
            [name, *(cell(check, name) for check in record.ratios)] for name in names[:_MOST_ROWS]
        ]
        if more := len(names) - len(rows):
            rows.append([f"and {more} more in report.table", *[""] * len(record.ratios)])
        return [["Error over limit", *record.ratios], *rows] if rows else []

    def _has_passed(self, check: str) -> bool:
        return all(finding.check != check for finding in self.findings)

    def _setting(self) -> str:
        against = "" if self.notes is None else ", and against the baseline"
        return f"At relative tolerance {self.tolerance:g}{against}"
