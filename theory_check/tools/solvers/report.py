"""What `check_solver` returns: its errors as text, as Markdown and as a saved baseline."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from theory_check.common import markdown
from theory_check.common.baselines import FileName, require_file_name
from theory_check.common.designs.strategies import Case
from theory_check.common.storage import document, write_files
from theory_check.common.upgrade import upgrade_pickle
from theory_check.tools.solvers import baseline


class WorstError(NamedTuple):
    """The error that came closest to its limit, or went furthest past it. A crash is infinite."""

    error: float
    limit: float


@dataclass(frozen=True)
class Finding:
    """A failed check: what was wrong, the smallest case found, and code that replays it."""

    check: str
    message: str
    case: Case
    snippet: str

    def __str__(self) -> str:
        return f"{self.check}: {self.message}\n\n{self.snippet}"


@dataclass(frozen=True)
class SolverReport:
    """By check, `cases` counts the problems judged, and `errors` has the worst error and its limit.

    `notes` say what could not be compared with the baseline, and are None if there was none.
    """

    tolerance: float
    cases: dict[str, int]
    findings: tuple[Finding, ...]
    errors: dict[str, WorstError] = field(default_factory=dict)
    notes: tuple[str, ...] | None = None
    _accuracy: dict[str, baseline.Accuracy] = field(default_factory=dict, repr=False)

    @property
    def passed(self) -> bool:
        """Whether every check is within its limit, and no worse than any baseline."""
        return not self.findings

    def save(self, path: FileName) -> None:
        """Write the errors as versioned JSON, which `baseline=` takes."""
        checks: dict[str, dict[str, Any]] = {}
        for check, count in self.cases.items():
            checks[check] = {"passed": self._has_passed(check), "cases": count}
            if check in self.errors:
                checks[check] |= self.errors[check]._asdict()
            if check in self._accuracy:
                checks[check] |= vars(self._accuracy[check])
        content = {"passed": self.passed, "tolerance": self.tolerance, "checks": checks}
        write_files({require_file_name("path", path): document(baseline.KIND, content)})

    def to_markdown(self) -> str:
        """Each error beside its limit, then the findings, for a job summary or a pull request."""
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
        return markdown.page(
            f"### Solver check: {'passed' if self.passed else 'FAILED'}",
            f"{self._setting()}:",
            markdown.table(["Check", "Result", "Cases", "Worst error", "Limit"], rows),
            *map(markdown.escaped, self.notes or ()),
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
        return "\n\n".join(["\n".join(lines), *(self.notes or ()), *map(str, self.findings)])

    __setstate__ = upgrade_pickle

    def _has_passed(self, check: str) -> bool:
        return all(finding.check != check for finding in self.findings)

    def _setting(self) -> str:
        against = "" if self.notes is None else ", and against the baseline"
        return f"At relative tolerance {self.tolerance:g}{against}"
