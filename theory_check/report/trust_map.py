"""The report's answer to “when can I trust the update formula?”."""

from collections.abc import Callable
from typing import Any

import numpy as np

from theory_check.common.results.rates import MapCell, Rates, TrustMap
from theory_check.report import drawing
from theory_check.report.blocks import Block, Heading, Paragraph, TableBlock, known

# By the active columns over n, which a user can read off their own fit, and by the correlation.
_ACTIVE = {"under half": (0, 0.5), "half or more": (0.5, 9)}
_CORRELATIONS = {"up to 0.5": (0, 0.5), "0.8 or more": (0.8, 1)}
# Of fewer selections than this, over all data sets, a share is mostly noise.
_FEW_SELECTED = 100
_METHODS = ("CRT", "LocalKnockoffs")


def _changed(cells: list[MapCell], method: str) -> float:
    changed, selected = np.sum([cell["changed"][method] for cell in cells], axis=0)
    return float(changed / selected) if selected else np.nan


def _percent(share: float) -> str:
    return f"{share:.0%}" if known(share) else "–"


def _span(shares: list[float]) -> str:
    shares = [share for share in shares if known(share)] or [np.nan]
    return " to ".join(dict.fromkeys(map(_percent, (min(shares), max(shares)))))


def _groups(found: TrustMap) -> dict[tuple[str, str], list[MapCell]]:
    groups = {
        (active, correlation): [
            cell
            for cell in found["cells"]
            if low <= cell["active"] < high and least <= cell["rho"] <= most
        ]
        for active, (low, high) in _ACTIVE.items()
        for correlation, (least, most) in _CORRELATIONS.items()
    }
    return {name: cells for name, cells in groups.items() if cells}


def _pooled(cells: list[MapCell], method: str) -> str:
    """Write the share that changed over all the cells, and its range among them."""
    return f"{_percent(_changed(cells, method))} ({_span([_changed([c], method) for c in cells])})"


def conclusion(found: TrustMap) -> str:
    """Say how many selections the formula changed, with few and with many active columns."""
    clauses = []
    for active, (low, high) in _ACTIVE.items():
        if cells := [cell for cell in found["cells"] if low <= cell["active"] < high]:
            crt, local = (_percent(_changed(cells, method)) for method in _METHODS)
            clauses.append(
                f"With {'fewer than' if active == 'under half' else 'at least'} n/2 columns active, "
                f"using it in place of refits changed {crt} of the CRT's selections and {local} of "
                "the local knockoff filter's."
            )
    shares = [(_changed([cell], method), cell) for cell in found["cells"] for method in _METHODS]
    if measured := [(share, cell) for share, cell in shares if known(share)]:
        share, cell = max(measured, key=lambda pair: pair[0])
        clauses.append(
            f"The worst of our settings, all at n = {found['n']}, changed {_percent(share)}. Its "
            f"correlation was {cell['rho']:g}, and its active columns were {_percent(cell['active'])} of n."
        )
    return " ".join(clauses)


def section(saved: Rates) -> list[Block]:
    """Return the section on when the formula changes a selection, if that was measured."""
    if "map" not in saved:
        return []
    found = saved["map"]
    rows = [
        [*name, str(len(cells)), _span([cell["error"] for cell in cells])]
        + [_pooled(cells, method) for method in _METHODS]
        for name, cells in _groups(found).items()
    ]
    header = [
        "Active columns, as a share of n",
        "Correlation",
        "Settings",
        "Error of the formula",
        *(f"Changed in {m}" for m in _METHODS),
    ]
    blocks: list[Block] = [
        Heading("When can I trust the update formula?", anchor="trust"),
        Paragraph(
            f"{conclusion(found)} You can count the active columns in your own fit. If the table shows "
            "a large change for your case, pass exact=True to the estimator, which then refits."
        ),
        TableBlock(header, rows),
        Paragraph(
            f"We select features twice at an FDR of {found['fdr']:g}, with the formula and with true "
            "refits. Of the features that either way selects, “changed” is the share that only one "
            "does; its range over the settings is in brackets. The error is the root mean square "
            "difference from the refits' debiased coefficients, relative to their size, in the median "
            f"data set. Each setting has {found['replicates']} data sets of {found['n']} Gaussian "
            "rows, from a known distribution with AR(1) correlation. There is one true feature for "
            "every eight rows, and the noise variance is n/100 times a column's variance given the "
            "others.",
            small=True,
        ),
    ]
    figures: dict[str, Callable[[MapCell], float]] = {
        "Active columns over n": lambda cell: cell["active"],
        "Error of the formula": lambda cell: cell["error"],
        "Changed in CRT": lambda cell: _changed([cell], "CRT"),
        "Changed in LocalKnockoffs": lambda cell: _changed([cell], "LocalKnockoffs"),
    }
    ratios = sorted({cell["ratio"] for cell in found["cells"]})
    caption = (
        "The penalty is given as a share of the smallest one that sets every coefficient to zero. A "
        f"value in brackets rests on fewer than {_FEW_SELECTED} selections, so it is rough. A dash "
        "means that nothing was selected."
    )
    count = len(figures) * len(ratios)
    layout: Any = {
        "across": len(ratios),
        "height": 2.1,
        "width": 3.2,
        "description": conclusion(found),
    }
    with drawing.panels(blocks, "trust-map", caption, count, **layout) as all_axes:
        panels = ((name, ratio) for name in figures for ratio in ratios)
        for axes, (name, ratio) in zip(all_axes, panels, strict=True):
            cells = [cell for cell in found["cells"] if cell["ratio"] == ratio]
            _draw(axes, cells, figures[name], name)
            axes.set_title(f"{name}, p/n = {ratio:g}", size=9)
    return blocks


def _draw(axes: Any, cells: list[MapCell], figure: Callable[[MapCell], float], name: str) -> None:
    rhos = list(dict.fromkeys(cell["rho"] for cell in cells))
    penalties = list(dict.fromkeys(cell["penalty"] for cell in cells))
    values = np.array([figure(cell) for cell in cells], float).reshape(len(rhos), len(penalties))
    method, is_cause = name.split()[-1], name.startswith("Active")
    few = [method in _METHODS and cell["changed"][method][1] < _FEW_SELECTED for cell in cells]
    rough = np.reshape(few, values.shape)
    top = 1.0 if is_cause else 0.25
    axes.imshow(
        np.where(rough, np.nan, values),
        cmap="Blues" if is_cause else "Oranges",
        vmin=0,
        vmax=top,
        aspect="auto",
    )
    for (down, across), value in np.ndenumerate(values):
        ink = "white" if value > 0.6 * top and not rough[down, across] else "black"
        text = f"({_percent(value)})" if rough[down, across] and known(value) else _percent(value)
        axes.text(across, down, text, ha="center", va="center", color=ink)
    axes.set_xticks(range(len(penalties)), [f"{share:g}" for share in penalties])
    axes.set_yticks(range(len(rhos)), [f"{rho:g}" for rho in rhos])
    axes.set(xlabel="penalty", ylabel="correlation")
