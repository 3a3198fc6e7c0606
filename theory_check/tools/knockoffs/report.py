"""What `check_knockoffs` returns: its findings as text, as Markdown and as a saved file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from theory_check.common import markdown
from theory_check.common.storage import document, write_files
from theory_check.engine.comparing import FileName, require_file_name
from theory_check.engine.result import Result
from theory_check.tools.knockoffs.covariances import COVARIANCES
from theory_check.tools.knockoffs.exchangeable import listed

_WORDS = {"consistent": "passes", "refuted": "fails", "inconclusive": "crashed"}
_FINDING = ["covariance", "moment", "columns", "z", "limit", "detail"]
# One mistake disturbs many moments, and the simplest of them say the most.
_MOMENTS_IN_FULL = 2


@dataclass(frozen=True, eq=False, repr=False)
class KnockoffReport:
    """What `check_knockoffs` found. The report is true if the sampler passed under every covariance.

    Attributes
    ----------
    table : DataFrame
        A row for each covariance, with its `verdict`, its number of columns `p`, the mean
        `correlation` of a column with its knockoff, and the `reason` for any failure.
    findings : DataFrame
        A row for each `moment` that is wrong under a `covariance`, with the `columns` at fault, the
        largest score `z`, its `limit`, and the `detail` in words.
    notes : tuple of str
        Where the knockoffs passed, but are nearly copies of their columns.
    false_alarm : float
        A bound on the chance that a valid sampler would fail somewhere.
    """

    table: pd.DataFrame
    findings: pd.DataFrame
    notes: tuple[str, ...]
    false_alarm: float
    _n: int
    _seed: int
    _fingerprints: dict[str, str] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every covariance has the verdict "passes"."""
        return bool((self.table["verdict"] == "passes").all())

    def save(self, path: FileName) -> None:
        """Write the report and the fingerprints of its code to the JSON file at `path`."""
        content = {
            "passed": self.passed,
            "n": self._n,
            "seed": self._seed,
            "false_alarm": self.false_alarm,
            "fingerprints": self._fingerprints,
            "covariances": self.table.to_dict("index"),
            "findings": self.findings.to_dict("records"),
            "notes": self.notes,
        }
        write_files({require_file_name("path", path): document("knockoff report", content)})

    def to_markdown(self) -> str:
        """Return the report as Markdown text, for a CI job summary or a pull request."""
        rows = [
            [
                name,
                row.verdict if row.verdict == "passes" else f"**{row.verdict}**",
                str(row.p),
                "–" if pd.isna(row.correlation) else f"{row.correlation:.3f}",
            ]
            for name, row in self.table.iterrows()
        ]
        return markdown.page(
            f"### {self._title()}",
            f"{self._setting()}.",
            markdown.table(["Covariance", "Verdict", "Columns", "Correlation with X"], rows),
            "\n".join(f"- {markdown.escaped(line)}" for line in self._remarks()),
        )

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        shown = self.table.drop(columns="reason").rename_axis(None)
        table = shown.to_string(na_rep="", float_format="{:.3f}".format)
        return "\n".join([f"{self._title()}. {self._setting()}:", table, *self._remarks()])

    def _title(self) -> str:
        return f"Knockoff check: {'passed' if self.passed else 'FAILED'}"

    def _setting(self) -> str:
        return (
            f"On {self._n:,} rows, with a chance of at most {self.false_alarm:.2g} of a false alarm"
        )

    def _remarks(self) -> list[str]:
        rows = self.table.iterrows()
        return [*(f"{name}: {r.verdict}: {r.reason}" for name, r in rows if r.reason), *self.notes]


def report_of(
    results: Mapping[str, Result], false_alarm: float, n: int, seed: int
) -> KnockoffReport:
    """Present the result under each covariance."""
    rows = {}
    findings = []
    notes = []
    for name, result in results.items():
        [outcome] = result.outcomes
        wrong = list(_findings(name, result))
        findings += wrong
        has_crashed = result.verdict == "inconclusive"
        rows[name] = {
            "verdict": _WORDS[result.verdict],
            "p": len(COVARIANCES[name]),
            "correlation": outcome["figures"]["correlation"],
            "reason": outcome["records"][0]["detail"] if has_crashed else _reason(wrong),
        }
        if result.passed and (copies := outcome["figures"]["copies"]):
            notes.append(
                f"{name}: the knockoffs are nearly copies in {listed(copies)}, so a filter will "
                "have little power there."
            )
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("covariance")
    fingerprints = {name: result.fingerprint for name, result in results.items()}
    found = pd.DataFrame(findings, columns=_FINDING)
    return KnockoffReport(table, found, tuple(notes), false_alarm, n, seed, fingerprints)


def _findings(name: str, result: Result) -> Iterator[dict[str, Any]]:
    [outcome] = result.outcomes
    for record in outcome["records"]:
        if record["status"] == "violated":
            yield {
                "covariance": name,
                "moment": record["label"],
                "columns": outcome["figures"]["columns"][record["label"]],
                "z": record["left"],
                "limit": record["right"],
                "detail": record["detail"],
            }


def _reason(findings: list[dict[str, Any]]) -> str:
    sentences = []
    for finding in findings[:_MOMENTS_IN_FULL]:
        where = f" in {listed(finding['columns'])}" if finding["columns"] else ""
        sentences.append(
            "{moment}{where}: {detail} (z = {z:.3g}, limit {limit:.3g})".format(
                where=where, **finding
            )
        )
    if others := [finding["moment"] for finding in findings[_MOMENTS_IN_FULL:]]:
        sentences.append(f"also {', '.join(others)}")
    return "; ".join(sentences)
