"""The report's section from stress.json."""

from typing import Any, Literal

from matplotlib.patches import Rectangle

from theory_check.common.results.stress import MethodRows, Stress, WorldRow
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Folded, Heading, Paragraph, Table, known, number

# The colour of a cell, and of its text.
_LOOKS = {
    "passes": ("#eef4f9", "black"),
    "too few runs": ("#e4e4e4", "#555555"),
    "fails": (drawing.COLOURS[1], "white"),
    "crashed": ("#333333", "white"),
}
_Figure = Literal["null_05", "null_001", "coverage", "column_coverage", "warned", "group_size"]
_FIGURES: dict[_Figure, str] = {
    "null_05": "Null p ≤ 0.05",
    "null_001": "Null p ≤ 0.001",
    "coverage": "Coverage, worst kind",
    "column_coverage": "Worst column",
    "warned": "Warned",
    "group_size": "Selected group's size",
}


def _fixed(value: float | None, digits: int = 2) -> str:
    return f"{value:.{digits}f}" if known(value) else "–"


def text(method: MethodRows) -> str:
    lines = [f"{method['name']:32}{'runs':>5}{'FDR':>7}{'power':>7}  verdict"]
    for row in method["rows"]:
        figures = f"{row['runs']:5}{_fixed(row['fdr'], 3):>7}{_fixed(row['power']):>7}"
        lines.append(f"  {row['world']:30}{figures}  {row['verdict']}")
    return "\n".join(lines)


def section(saved: Stress) -> list[Block]:
    blocks: list[Block] = [
        Heading("Selectors under stress", anchor="stress"),
        Paragraph(
            f"Each method aims at an FDR of {saved['fdr']:g}, at its default settings, on the same "
            "data; those that give only p-values select by Benjamini–Hochberg. A method fails in a "
            "world if a confidence bound shows its FDR above the target, its null p-values too often "
            "small, or some kind of column covered under 90% of the time. A method that is within "
            f"every limit fails somewhere with a chance of at most {saved['false_alarm']:g}. A pass "
            "rules out three times the target; it does not prove the target. Our methods are told of a "
            "world's clusters or time order, except in “clustered rows”."
        ),
    ]
    caption = (
        "FDR / power, with power also as a blue bar. Orange: fails; where the FDR is not the cause, "
        "p stands for the null p-values and c for coverage. Grey: too few runs to tell. Black: "
        "crashed. Blank: the method does not apply."
    )
    width, height = 2.4 + 1.02 * len(saved["methods"]), 0.8 + 0.27 * len(saved["worlds"])
    with drawing.panels(blocks, "stress", caption, 1, height=height, width=width) as (axes,):
        _grid(axes, saved)
    if saved["missing"]:
        blocks.append(Paragraph(f"Not installed, so not run: {', '.join(saved['missing'])}."))
    return blocks + [_details(method) for method in saved["methods"] if method["rows"]]


def _grid(axes: Any, saved: Stress) -> None:
    worlds, methods = saved["worlds"], saved["methods"]
    places = {world["name"]: y for y, world in enumerate(worlds)}
    for x, method in enumerate(methods):
        for row in method["rows"]:
            y, (fill, ink) = places[row["world"]], _LOOKS[row["verdict"]]
            axes.add_patch(Rectangle((x - 0.48, y - 0.46), 0.96, 0.92, color=fill, linewidth=0))
            if known(row["power"]):
                bar = (x - 0.48, y + 0.3), 0.96 * row["power"], 0.16
                axes.add_patch(Rectangle(*bar, color=drawing.COLOURS[0], linewidth=0))
            axes.text(x, y - 0.04, _label(row), ha="center", va="center", color=ink, fontsize=8)
    axes.set(xlim=(-0.5, len(methods) - 0.5), ylim=(len(worlds) - 0.5, -0.5))
    axes.set_xticks(range(len(methods)), [m["name"].replace(", ", ",\n") for m in methods], size=8)
    axes.set_yticks(
        range(len(worlds)), [f"{w['name']} ({w['n']} × {w['p']})" for w in worlds], size=8
    )
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _label(row: WorldRow) -> str:
    if row["verdict"] == "crashed":
        return "crashed"
    causes = {" p": "p-values", " c": "interval"} if not row["reason"].startswith("FDR") else {}
    marks = "".join(mark for mark, word in causes.items() if word in row["reason"])
    return f"{_fixed(row['fdr'])} / {_fixed(row['power'])}{marks}"


def _details(method: MethodRows) -> Folded:
    rows = method["rows"]
    shown = [key for key in _FIGURES if any(known(row.get(key)) for row in rows)]
    body: list[list[Cell | str]] = [
        [
            row["world"],
            Cell(
                row["verdict"],
                {"passes": "good", "too few runs": ""}.get(row["verdict"], "bad"),
                (row["reason"][:300],) if row["reason"] else (),
            ),
            str(row["runs"]),
            *(
                f"{_fixed(value, 3)} ± {_fixed(error, 3)}" if known(value) else "–"
                for value, error in ((row["fdr"], row["fdr_se"]), (row["power"], row["power_se"]))
            ),
            *(number(row[key], 2) for key in shown),
        ]
        for row in rows
    ]
    header = [
        "World",
        "Verdict",
        "Runs",
        "FDR ± s.e.",
        "Power ± s.e.",
        *(_FIGURES[key] for key in shown),
    ]
    return Folded(f"{method['name']} {method['version']}".strip(), [Table(header, body)])
