"""The report's sections from reproduction.json."""

from theory_check.common.results.reproduction import Comparison, Reproduction, TableCell
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Heading, Paragraph, Rows, TableBlock, number

# A whole table differs from our runs if its p-value is below this.
SIGNIFICANT = 0.01


def tables(saved: Reproduction) -> list[Block]:
    """Return the section that sets our results beside each of the paper's printed tables."""
    if not (saved["tables"] or saved["skipped"]):
        return []
    blocks: list[Block] = [
        Heading("The paper's tables", anchor="tables"),
        Paragraph(
            "We ran the paper's experiments again, following its text. Each cell below gives our "
            "value, its 95% Monte Carlo interval, and the value that the paper prints. A cell "
            "“agrees” if the printed value lies in our 99% prediction interval for an experiment of "
            "the paper's size, so about 1 cell in 100 differs by chance. That size is one run in "
            "Tables 1, 2 and 5, and 50 runs in the others."
        ),
        Paragraph(
            "The author's R scripts depart from the text in places. Where a cell differs, “scripts” "
            "is our value when we follow them instead. Tables 1 and 2 give geometric means. We do not "
            "judge running times, since they come from different machines."
        ),
        TableBlock(
            [
                "Table",
                "Runs per cell",
                "Agree",
                "Differ",
                "Differ, but agree if we follow the scripts",
            ],
            [_tally(name, table["cells"]) for name, table in saved["tables"].items()],
        ),
    ]
    if saved["skipped"]:
        blocks.append(
            Paragraph(
                f"Not run, because the public data were not given: {', '.join(saved['skipped'])}."
            )
        )
    for name, table in saved["tables"].items():
        blocks += [
            Heading(f"{_title(name)}. {table['title']}", 3, name),
            *_whole(table),
            _grid(table),
        ]
    return blocks


def _whole(table: Comparison) -> list[Block]:
    if "whole" not in table:
        return []
    rows: Rows = [
        [
            row["cells of"],
            row["ours by"],
            f"{row['printed above']} of {row['cells']}",
            number(row["typical ratio"], 2),
            " to ".join(number(ratio, 2) for ratio in row["ratios"]),
            Cell(number(row["pvalue"], 2), "notable" if row["pvalue"] < SIGNIFICANT else ""),
        ]
        for row in table["whole"]
    ]
    header = [
        "Cells",
        "We follow",
        "Printed value is larger",
        "Typical ratio, printed to ours",
        "Range of ratios",
        "p-value",
    ]
    return [
        Paragraph(
            "A single run varies so much that a printed value can be several times ours and still "
            "agree. We therefore also test the table as a whole, by the ranks of the printed values "
            "among our runs. We singled out the larger scales after seeing Table 1, so their p-value "
            "overstates the evidence."
        ),
        TableBlock(header, rows),
    ]


def _title(name: str) -> str:
    return name.replace("table-", "Table ")


def _tally(name: str, cells: list[TableCell]) -> list[Cell | str]:
    judged = [cell for cell in cells if "agrees" in cell]
    differing = [cell for cell in judged if not cell["agrees"]]
    explained = sum(cell.get("script", {}).get("agrees", False) for cell in differing)
    runs = sorted({cell["runs"] for cell in cells})
    counts = (len(judged) - len(differing), len(differing), explained)
    return [
        Cell(_title(name), link=name),
        f"{runs[0]} to {runs[-1]}" if runs[1:] else str(runs[0]),
        *map(str, counts),
    ]


def _grid(table: Comparison) -> TableBlock:
    cells = {(cell["row"], cell["column"]): cell for cell in table["cells"]}
    rows, columns = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))
    body: Rows = [[row, *(_cell(cells[row, column]) for column in columns)] for row in rows]
    return TableBlock([table["rows"], *columns], body)


def _cell(cell: TableCell) -> Cell:
    if "mean" not in cell:
        return Cell("too few runs", below=(f"printed {number(cell['printed'])}",))
    below = [f"{number(cell['low'], 2)} to {number(cell['high'], 2)}"]
    if "printed" in cell:
        verdict = {True: ": agrees", False: ": differs", None: ""}[cell.get("agrees")]
        below.append(f"printed {number(cell['printed'])}{verdict}")
    differs = cell.get("agrees") is False
    if differs and "agrees" in (script := cell.get("script", {})):
        below.append(
            f"scripts {number(script['mean'])}: {'agrees' if script['agrees'] else 'differs'}"
        )
    return Cell(number(cell["mean"]), "notable" if differs else "", tuple(below))


def figures(saved: Reproduction) -> list[Block]:
    """Return the section with our versions of the paper's figures."""
    if not saved["figures"]:
        return []
    blocks: list[Block] = [Heading("The paper's figures", anchor="figures")]
    caption = (
        "Our versions of Figures 1 to 6, for n = 1,000 and p = 1,200. We resample every twelfth column, "
        "and plot its coefficient after a true refit beside the update's error. Each title gives the "
        "correlation ρ and the normalised squared error. The paper prints no values for these figures, "
        "but says that at high correlation the debiased update is more accurate than the plain Lasso's."
    )
    with drawing.panels(
        blocks, "figures-1-to-6", caption, len(saved["figures"]), 3, width=3.3
    ) as all_axes:
        for index, (axes, panel) in enumerate(zip(all_axes, saved["figures"], strict=True), 1):
            axes.plot(
                panel["columns"], panel["exact"], "x", color=drawing.COLOURS[0], ms=4, label="refit"
            )
            axes.plot(
                panel["columns"],
                panel["error"],
                "o",
                color=drawing.COLOURS[1],
                ms=4,
                mfc="none",
                label="error of the update",
            )
            error = number(panel["normalised_error"], 2)
            title = f"Figure {index}: ρ = {panel['rho']:g}, error {error}"
            axes.set(title=title, xlabel="column j", ylabel=f"{panel['statistic']} coefficient")
            axes.figure.legend(loc="outside lower center", ncols=2)
    return blocks


def calibration(saved: Reproduction) -> list[Block]:
    """Return the section on our estimators' measured error rates and coverage."""
    blocks: list[Block] = []
    for table in saved["calibration"]:
        blocks += [Heading(f"{table['title']} ({table['cells'][0]['runs']} runs)", 3), _grid(table)]
    about = Paragraph(
        "These simulations measure our estimators where the true features are known. Power is the "
        "share of those features that is selected, and q is the target FDR. Each cell gives a mean "
        "and its 95% Monte Carlo interval."
    )
    return blocks and [Heading("Our estimators, measured", anchor="calibration"), about, *blocks]
