"""What `check_selector` returns: its table as text, as Markdown and as a saved baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from theory_check.common import markdown
from theory_check.common.arrays import Floats
from theory_check.common.storage import document, write_files
from theory_check.common.upgrade import upgrade_pickle
from theory_check.engine.comparing import FileName, require_file_name
from theory_check.tools.selectors import baseline, judge, paired, trial
from theory_check.tools.selectors.world import World

_SHOWN = [
    "verdict", "runs", "fdr", "fdr_low", "fdr_high", "power", "null_05", "null_001", "null_mean",
    "coverage", "width",
]  # fmt: skip
# Null p-values have this mean if half of them are 1 and the rest are uniform.
_VACUOUS_MEAN = 0.75
# Even a null column's interval excludes 0 one time in 20.
_VACUOUS_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class SelectorReport:
    """What `check_selector` found. The report is true if the selector passed in every world.

    Attributes
    ----------
    fdr : float
        The false discovery rate that the selector was held to.
    false_alarm : float
        The chance that a selector within every limit would fail somewhere.
    table : DataFrame
        A row for each world (scenario), with its `verdict`, its number of `runs`, the measured `fdr`
        and `power`, and the `reason` for any failure. docs/selectors.md explains the other columns.
    notes : tuple of str, or None
        What could not be compared with the baseline. None if no baseline was given.
    """

    fdr: float
    false_alarm: float
    table: pd.DataFrame
    _worlds: dict[str, World] = field(repr=False)
    _seed: int = field(repr=False)
    _design: list[float] = field(default_factory=list, repr=False)
    _runs: dict[str, paired.Runs] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] | None = None
    _fingerprints: dict[str, str] = field(default_factory=dict, repr=False)
    _left_out: tuple[str, ...] = field(default=(), repr=False)

    __setstate__ = upgrade_pickle

    @property
    def passed(self) -> bool:
        """Whether every world has the verdict "passes". Too few runs to tell is not a pass."""
        return bool((self.table["verdict"] == judge.PASSES).all())

    def data(self, world: str, run: int = 0) -> tuple[Floats, Floats, np.ndarray]:
        """Simulate again the data set of one run, so that a finding can be replayed.

        Parameters
        ----------
        world : str
            A name from the index of `table`.
        run : int
            The number of the run, from 0.

        Returns
        -------
        X : (n, p) array
        y : (n,) array
        true : (p,) array of bool
            Which columns are true features.
        """
        require_names([world], self._worlds)
        drawn = trial.sample(self._worlds[world], self._seed, run)[0]
        return drawn.X.copy(), drawn.y, drawn.true

    def save(self, path: FileName) -> None:
        """Write the table and every run's scores to the JSON file at `path`, replacing any file there.

        Pass that path to `check_selector` as `baseline=`, and a later check also fails if the false
        discovery rate has risen, the power has fallen, the intervals have widened, or the null p-values
        have moved away from uniform.
        """
        worlds = {
            name: row | {"by_run": self._runs.get(name, paired.NO_RUNS).saved()}
            for name, row in self.table.to_dict("index").items()
        }
        content: dict[str, object] = {"passed": self.passed, "fdr": self.fdr, "seed": self._seed}
        content["fingerprints"] = self._fingerprints
        saved = document(baseline.KIND, content | {"design": self._design, "worlds": worlds})
        write_files({require_file_name("path", path): saved})

    def to_markdown(self) -> str:
        """Return the report as Markdown text, for a CI job summary or a pull request.

        It has the verdict of each world, with each measured rate under a heading that gives its
        limit.
        """
        headings = {
            "fdr": f"FDR (limit {self.fdr:g})",
            "power": "Power",
            "null_05": f"Null p ≤ {trial.TAILS[0]:g} (limit {judge.TAIL_LIMITS[0]:g})",
            "null_001": f"Null p ≤ {trial.TAILS[1]:g} (limit {judge.TAIL_LIMITS[1]:g})",
            "null_mean": "Mean null p (0.5 if uniform)",
            "coverage": f"Coverage (at least {judge.LEAST_COVERAGE:g})",
            "width": "Relative width",
        }
        shown = [column for column in headings if self._figure(column).notna().any()]
        rows = [
            [
                markdown.escaped(world),
                row.verdict if row.verdict == judge.PASSES else f"**{row.verdict}**",
                str(row.runs),
                *(_with_error(row[column], row.get(f"{column}_se", np.nan)) for column in shown),
            ]
            for world, row in self.table.iterrows()
        ]
        return markdown.page(
            f"### Selector check: {'passed' if self.passed else 'FAILED'}",
            f"{self._setting()}. The figure after ± is a standard error.",
            markdown.table(["World", "Verdict", "Runs", *(headings[c] for c in shown)], rows),
            "\n".join(f"- {markdown.escaped(line)}" for line in self._remarks()),
        )

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        shown = self.table.reindex(columns=_SHOWN).dropna(axis=1, how="all").rename_axis(None)
        table = shown.to_string(
            na_rep="", float_format=lambda value: f"{value:.4f}".rstrip("0").rstrip(".")
        )
        return "\n".join([f"{self._setting()}:", table, *self._remarks()])

    def _setting(self) -> str:
        against, bound = " and against the baseline", "about"
        if self.notes is None:
            against, bound = "", "at most"
        return (
            f"At a target FDR of {self.fdr:g}{against}, with a chance of {bound} "
            f"{self.false_alarm:.2g} of a false alarm"
        )

    def _remarks(self) -> list[str]:
        lines = [f"{w}: {r.verdict}: {r.reason}" for w, r in self.table.iterrows() if r.reason]
        if self.table["power"].max() == 0 and self.table["fdr"].notna().any():
            lines.append("It found no true feature in any world, so its FDR says nothing.")
        if names := list(self.table.index[self._figure("null_mean") > _VACUOUS_MEAN]):
            lines.append(
                f"Its null p-values average more than {_VACUOUS_MEAN:g}, so they are vacuous or very "
                f"conservative, in: {'; '.join(names)}."
            )
        if names := list(self.table.index[self._figure("excluding_zero") < _VACUOUS_SHARE]):
            lines.append(
                "Its intervals are vacuous, since those of true features almost never "
                f"exclude 0, in: {'; '.join(names)}."
            )
        if self._left_out:
            lines.append(f"Left out, because {judge.UNSCORED}: {'; '.join(self._left_out)}.")
        return [*lines, *(self.notes or ())]

    def _figure(self, column: str) -> pd.Series:
        """A column of the table, which is empty if the release that pickled it had no such column."""
        return self.table.reindex(columns=[column])[column]


def require_names(names: Sequence[str], known: dict[str, World]) -> None:
    """Refuse an empty list of worlds, or one with a name that is not `known`."""
    if not names or not set(names) <= set(known):
        unknown = [name for name in names if name not in known]
        raise ValueError(f"worlds must be some of {list(known)}, not {unknown}.")


def _with_error(value: float, standard_error: float) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:.3g}" if np.isnan(standard_error) else f"{value:.3f} ± {standard_error:.3f}"
