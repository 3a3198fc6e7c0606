"""The report's sections from reproduction.json."""

from theory_check.common.results.reproduction import Comparison, Reproduction, TableCell
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Heading, Paragraph, Rows, Table, number


def tables(saved: Reproduction) -> list[Block]:
    if not (saved["tables"] or saved["skipped"]):
        return []
    blocks: list[Block] = [
        Heading("The paper's tables", anchor="tables"),
        Paragraph(
            "Each cell gives our value, its 95% Monte Carlo interval, and the printed value. It "
            "“agrees” if the printed value lies in our 99% prediction interval for an experiment of "
            "the paper's size: one run in Tables 1, 2 and 5, and 50 in the others. So about 1 cell "
            "in 100 differs by chance. Tables 1 and 2 give geometric means. Where a cell differs, "
            "“scripts” is our value with the departures of the author's R scripts from the text. "
            "Times are from different machines and get no verdict."
        ),
        Table(
            [
                "Table",
                "Runs per cell",
                "Agree",
                "Differ",
                "Of those, agree under the scripts' departures",
            ],
            [_tally(name, table["cells"]) for name, table in saved["tables"].items()],
        ),
    ]
    if saved["skipped"]:
        blocks.append(
            Paragraph(f"Not run, for want of the public data: {', '.join(saved['skipped'])}.")
        )
    for name, table in saved["tables"].items():
        blocks += [Heading(f"{_title(name)}. {table['title']}", 3), *_whole(table), _grid(table)]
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
            Cell(number(row["pvalue"], 2), "notable" * (row["pvalue"] < 0.01)),
        ]
        for row in table["whole"]
    ]
    header = ["Cells", "Ours by", "Printed above ours", "Printed over ours", "Range", "p-value"]
    return [
        Paragraph(
            "One run varies so much that a cell can be off severalfold and still agree. So the table "
            "is also tested as a whole, by the printed values' ranks among our runs. The larger "
            "scales were singled out after Table 1 had been seen, so their p-value is optimistic."
        ),
        Table(header, rows),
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
        _title(name),
        f"{runs[0]} to {runs[-1]}" if runs[1:] else str(runs[0]),
        *map(str, counts),
    ]


def _grid(table: Comparison) -> Table:
    cells = {(cell["row"], cell["column"]): cell for cell in table["cells"]}
    rows, columns = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))
    body: Rows = [[row, *(_cell(cells[row, column]) for column in columns)] for row in rows]
    return Table([table["rows"], *columns], body)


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
    return Cell(number(cell["mean"]), "notable" * differs, tuple(below))


def figures(saved: Reproduction) -> list[Block]:
    if not saved["figures"]:
        return []
    blocks: list[Block] = [Heading("The paper's figures", anchor="figures")]
    caption = (
        "Figures 1 to 6: exact coefficients after resampling every twelfth column, and the update's "
        "error, for n = 1,000 and p = 1,200. The number in each title is the normalised squared "
        "error. The paper prints no values for these figures; its text says that at high "
        "correlation the debiased update (top) is the more accurate."
    )
    with drawing.panels(blocks, "figures-1-to-6", caption, len(saved["figures"])) as all_axes:
        for index, (axes, panel) in enumerate(zip(all_axes, saved["figures"], strict=True), 1):
            axes.plot(
                panel["columns"], panel["exact"], "x", color=drawing.COLOURS[0], ms=4, label="exact"
            )
            axes.plot(
                panel["columns"],
                panel["error"],
                "o",
                color=drawing.COLOURS[1],
                ms=4,
                mfc="none",
                label="error",
            )
            title = f"Figure {index}, ρ = {panel['rho']:g}: {number(panel['normalised_error'], 2)}"
            axes.set(title=title, xlabel="column j", ylabel=f"{panel['statistic']} coefficient")
            axes.legend(fontsize=8)
    return blocks


def calibration(saved: Reproduction) -> list[Block]:
    blocks: list[Block] = []
    for table in saved["calibration"]:
        blocks += [Heading(f"{table['title']} ({table['cells'][0]['runs']} runs)", 3), _grid(table)]
    return blocks and [Heading("Our estimators, measured", anchor="calibration"), *blocks]
