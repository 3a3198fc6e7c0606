"""What `check_solver` returns: its errors as text, as Markdown and as a saved baseline."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from theory_check.common import markdown
from theory_check.common.designs.strategies import Case
from theory_check.common.storage import document, write_files
from theory_check.common.upgrade import upgrade_pickle
from theory_check.engine.comparing import FileName, require_file_name
from theory_check.tools.solvers import baseline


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
        The smallest failing problem that was found. `check_solver` takes it as `replay=`.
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
class SolverReport:
    """What `check_solver` found. The report is true if every check passed.

    Attributes
    ----------
    tolerance : float
        The relative error that was allowed.
    cases : dict of str to int
        The number of problems that each check judged.
    findings : tuple of Finding
        One for each check that failed.
    errors : dict of str to WorstError
        Each check's worst error, and the limit that it was held to.
    notes : tuple of str, or None
        What could not be compared with the baseline. None if no baseline was given.
    """

    tolerance: float
    cases: dict[str, int]
    findings: tuple[Finding, ...]
    errors: dict[str, WorstError] = field(default_factory=dict)
    notes: tuple[str, ...] | None = None
    _accuracy: dict[str, baseline.Accuracy] = field(default_factory=dict, repr=False)
    _fingerprints: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def passed(self) -> bool:
        """Whether every check is within its limit, and no worse than any baseline."""
        return not self.findings

    def save(self, path: FileName) -> None:
        """Write each check's errors to the JSON file at `path`, replacing any file there.

        Pass that path to `check_solver` as `baseline=`, and a later check also fails if its errors
        have grown.
        """
        checks: dict[str, dict[str, Any]] = {}
        for check, count in self.cases.items():
            checks[check] = {"passed": self._has_passed(check), "cases": count}
            if check in self.errors:
                checks[check] |= self.errors[check]._asdict()
            if check in self._accuracy:
                checks[check] |= vars(self._accuracy[check])
        content = {"passed": self.passed, "tolerance": self.tolerance, "checks": checks}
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
