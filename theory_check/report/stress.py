"""The report's section from stress.json."""

import textwrap
from typing import Any, Literal

from theory_check.common.results.stress import MethodRows, Stress, WorldRow
from theory_check.report import drawing
from theory_check.report.blocks import (
    Block,
    Cell,
    Folded,
    Heading,
    Paragraph,
    Rows,
    TableBlock,
    known,
    number,
)

_MARKS = {
    "too few runs": {"marker": "o", "color": "grey", "mfc": "none"},
    "passes": {"marker": ".", "color": drawing.COLOURS[0]},
    "fails": {"marker": "x", "color": drawing.COLOURS[1]},
}
_Figure = Literal[
    "null_05",
    "null_001",
    "null_mean",
    "coverage",
    "column_coverage",
    "width",
    "warned",
    "group_size",
]
_FIGURES: dict[_Figure, str] = {
    "null_05": "Null p ≤ 0.05",
    "null_001": "Null p ≤ 0.001",
    "null_mean": "Mean null p",
    "coverage": "Coverage, worst kind of column",
    "column_coverage": "Coverage, worst column",
    "width": "Relative width of intervals",
    "warned": "Share of runs with a warning",
    "group_size": "Selected group's size",
}


def _fixed(value: float | None, digits: int = 2) -> str:
    return f"{value:.{digits}f}" if known(value) else "–"


def text(method: MethodRows) -> str:
    """Return one method's results in every world as lines for a terminal."""
    lines = [f"{method['name']:32}{'runs':>5}{'FDR':>7}{'power':>7}  verdict"]
    for row in method["rows"]:
        figures = f"{row['runs']:5}{_fixed(row['fdr'], 3):>7}{_fixed(row['power']):>7}"
        lines.append(f"  {row['world']:30}{figures}  {row['verdict']}")
    return "\n".join(lines)


def section(saved: Stress) -> list[Block]:
    """Return the section with each method's FDR and power in each world."""
    methods = [method for method in saved["methods"] if method["rows"]]
    blocks: list[Block] = [
        Heading("Selectors under stress", anchor="stress"),
        Paragraph(
            "This section asks whether selection methods keep their error rates on difficult data. A "
            "world is a scenario for simulating X and y, in which we know the true features. Every "
            f"method sees the same data sets, and aims at an FDR of {saved['fdr']:g} with its default "
            "settings. Methods that give only p-values select by the Benjamini–Hochberg rule. Our own "
            "methods are told a world's clusters or time order, except in “clustered rows”."
        ),
        Paragraph(
            "A method fails in a world if a confidence bound shows one of three things: its FDR is "
            "above the target, its p-values for null features are too often small, or its intervals "
            "cover some kind of column less than 90% of the time. A method with none of these faults "
            f"fails somewhere with a chance of at most {saved['false_alarm']:g}. A pass shows that the "
            "FDR is below three times the target; it does not prove that the target is met."
        ),
        *_picture(methods, saved["fdr"]),
        Paragraph(
            "Each cell gives the FDR and then the power, which is the share of the true features "
            "that were found; the HTML page also draws the power as a bar. ✗ marks a failure, with "
            "its cause if that is not the FDR. A cell is empty where the method was not run. “True "
            "law” means that a method was given the distribution of X. In the worlds' names, AR is "
            "autoregressive correlation, and t2 is Student's t with two degrees of freedom.",
            lead="Reading the table.",
        ),
        _summary(saved, methods),
    ]
    if saved["missing"]:
        blocks.append(Paragraph(f"Not installed, so not run: {', '.join(saved['missing'])}."))
    return [*blocks, Paragraph("Each method in full:"), *map(_details, methods)]


def _picture(methods: list[MethodRows], target: float) -> list[Block]:
    blocks: list[Block] = []
    caption = (
        "Each mark is one method in one world. An orange cross is a failure, a blue dot is a pass, and "
        "a grey ring had too few runs to tell. The dashed line is the target FDR. The methods were not "
        "all run in the same worlds, so compare them in the table."
    )
    height = 0.8 + 0.36 * len(methods)
    if methods:
        with drawing.panels(blocks, "stress", caption, 2, height=height) as (fdr, power):
            _draw(fdr, methods, "fdr", "false discovery rate")
            _draw(power, methods, "power", "power")
            fdr.axvline(target, color="grey", linestyle="--", linewidth=1)
    return blocks


def _draw(axes: Any, methods: list[MethodRows], key: Literal["fdr", "power"], label: str) -> None:
    for verdict, look in _MARKS.items():
        # A method's worlds are spread over its line, so that equal values do not hide each other.
        points = [
            (row[key], line + 0.6 * ((k + 0.5) / len(method["rows"]) - 0.5))
            for line, method in enumerate(methods)
            for k, row in enumerate(method["rows"])
            if row["verdict"] == verdict and known(row[key])
        ]
        axes.plot([x for x, _ in points], [y for _, y in points], linestyle="", ms=4, **look)
    labels = [textwrap.fill(method["name"], 16, max_lines=2) for method in methods]
    axes.set_yticks(range(len(methods)), labels, parse_math=False)
    axes.set(xlabel=label, ylim=(len(methods) - 0.5, -0.5))


def _summary(saved: Stress, methods: list[MethodRows]) -> TableBlock:
    columns = [{row["world"]: _cell(row) for row in method["rows"]} for method in methods]
    body: Rows = [
        [
            f"{world['name']} " + _unbroken(f"({world['n']} × {world['p']})"),
            *(column.get(world["name"], "") for column in columns),
        ]
        for world in saved["worlds"]
    ]
    return TableBlock(["World (n × p)", *(method["name"] for method in methods)], body, dense=True)


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _cell(row: WorldRow) -> Cell:
    if row["verdict"] == "crashed":
        return Cell("✗ crashed", "bad")
    figures = _unbroken(f"{_fixed(row['fdr'])} / {_fixed(row['power'])}")
    bar = row["power"] if known(row["power"]) else None
    if row["verdict"] != "fails":
        return Cell(figures, below=() if row["verdict"] == "passes" else (row["verdict"],), bar=bar)
    causes = (
        {} if row["reason"].startswith("FDR") else {"p-values": "p-values", "interval": "coverage"}
    )
    below = tuple(cause for word, cause in causes.items() if word in row["reason"])
    return Cell(_unbroken(f"✗ {figures}"), "bad", below, bar=bar)


def _details(method: MethodRows) -> Folded:
    rows = method["rows"]
    shown = [key for key in _FIGURES if any(known(row[key]) for row in rows)]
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
    return Folded(f"{method['name']} {method['version']}".strip(), [TableBlock(header, body)])
