"""The report's answer to “when can I trust the update formula?”."""

from collections.abc import Callable
from typing import Any

import numpy as np

from theory_check.arrays import Json
from theory_check.report import drawing
from theory_check.report.blocks import Block, Heading, Paragraph, Table, known

# Of the active columns over n: a user can read it off their own fit.
_BANDS = {
    "under 1/4": (0, 0.25),
    "1/4 to 1/2": (0.25, 0.5),
    "1/2 to 3/4": (0.5, 0.75),
    "over 3/4": (0.75, 9),
}
# Of fewer selections than this, over all data sets, a share is mostly noise.
_LEAST_SELECTED = 30
_METHODS = ("CRT", "LocalKnockoffs")


def _changed(cells: list[Json], method: str) -> float:
    changed, selected = np.sum([cell["changed"][method] for cell in cells], axis=0)
    return float(changed / selected) if selected >= _LEAST_SELECTED else np.nan


def _percent(share: float) -> str:
    return f"{share:.0%}" if known(share) else "–"


def _span(shares: list[float]) -> str:
    shares = [share for share in shares if known(share)] or [np.nan]
    return " to ".join(dict.fromkeys(map(_percent, (min(shares), max(shares)))))


def _by_band(found: Json) -> dict[str, list[Json]]:
    bands = {
        name: [cell for cell in found["cells"] if low <= cell["active"] < high]
        for name, (low, high) in _BANDS.items()
    }
    return {name: cells for name, cells in bands.items() if cells}


def _pooled(cells: list[Json], method: str) -> str:
    """With its range over the settings."""
    return f"{_percent(_changed(cells, method))} ({_span([_changed([c], method) for c in cells])})"


def conclusion(found: Json) -> str:
    bands = list(_by_band(found).items())
    sentences = [
        f"With {name} of n active, it changed {_pooled(cells, 'CRT')} of the CRT's selections and "
        f"{_pooled(cells, 'LocalKnockoffs')} of the local filter's."
        for name, cells in (bands[0], bands[-1])
    ]
    return (
        f"Count the fit's active columns. {' '.join(sentences)} In brackets is the range over "
        f"penalties, correlations and shapes, at n = {found['n']}."
    )


def section(saved: Json) -> list[Block]:
    if "map" not in saved:
        return []
    found = saved["map"]
    rows = [
        [name, str(len(cells)), _span([cell["error"] for cell in cells])]
        + [_pooled(cells, method) for method in _METHODS]
        for name, cells in _by_band(found).items()
    ]
    header = ["Active columns over n", "Settings", "Error", *(f"Changed in {m}" for m in _METHODS)]
    blocks: list[Block] = [
        Heading("When can I trust the update formula?", anchor="trust"),
        Paragraph(
            f"Each setting has {found['replicates']} data sets of n = {found['n']} Gaussian rows "
            "with AR(1) correlation and a known law, one signal for every eight rows, and noise of "
            "n/100 times a column's conditional variance. The error is that of the debiased update, "
            "relative to the refits in root mean square, for the median data set. “Changed” is the "
            "share, of the features that either the update or true refits select at an FDR of "
            f"{found['fdr']:g}, that only one of them selects; in brackets is its range over the "
            "settings. Where it is high, pass exact=True."
        ),
        Table(header, rows),
    ]
    figures: dict[str, Callable[[Json], float]] = {
        "Active columns over n": lambda cell: cell["active"],
        "Error of the update": lambda cell: cell["error"],
        "Changed in CRT": lambda cell: _changed([cell], "CRT"),
        "Changed in LocalKnockoffs": lambda cell: _changed([cell], "LocalKnockoffs"),
    }
    ratios = sorted({cell["ratio"] for cell in found["cells"]})
    caption = (
        "The penalty is a share of the one that zeroes every coefficient. A dash: too few "
        "were selected to tell."
    )
    count = len(figures) * len(ratios)
    with drawing.panels(blocks, "trust-map", caption, count, len(ratios), 2.2, 3.2) as all_axes:
        panels = ((name, ratio) for name in figures for ratio in ratios)
        for axes, (name, ratio) in zip(all_axes, panels, strict=True):
            cells = [cell for cell in found["cells"] if cell["ratio"] == ratio]
            _draw(axes, cells, figures[name], is_cause=name.startswith("Active"))
            axes.set_title(f"{name}, p/n = {ratio:g}", size=9)
    return blocks


def _draw(axes: Any, cells: list[Json], figure: Callable[[Json], float], is_cause: bool) -> None:
    rhos, penalties = (
        list(dict.fromkeys(cell[key] for cell in cells)) for key in ("rho", "penalty")
    )
    values = np.array([figure(cell) for cell in cells], float).reshape(len(rhos), len(penalties))
    top = 1.0 if is_cause else 0.5
    axes.imshow(values, cmap="Blues" if is_cause else "Oranges", vmin=0, vmax=top, aspect="auto")
    for (down, across), value in np.ndenumerate(values):
        ink = "white" if value > 0.6 * top else "black"
        axes.text(across, down, _percent(value), ha="center", va="center", color=ink, size=8)
    axes.set_xticks(range(len(penalties)), [f"{share:g}" for share in penalties])
    axes.set_yticks(range(len(rhos)), [f"{rho:g}" for rho in rhos])
    axes.set(xlabel="penalty", ylabel="correlation")
