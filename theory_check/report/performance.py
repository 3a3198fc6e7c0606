"""The report's sections from bench.json."""

import numpy as np
from matplotlib.axes import Axes

from theory_check.common.results.bench import Bench, Growth, Race
from theory_check.report import drawing
from theory_check.report.blocks import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Rows,
    TableBlock,
    known,
    number,
)


def _met(text: str, met: bool) -> Cell:
    return Cell(text, "good") if met else Cell(f"{text}, short", "notable")


def _speed_up(row: Race) -> Cell:
    text = f"{number(row['ratio'])}×"
    return _met(text, row["ratio"] >= row["must"]) if row["must"] else Cell(text)


def _race(rows: list[Race]) -> TableBlock:
    body: Rows = [
        [
            Cell(row["job"], below=(row["detail"],) if row["detail"] else ()),
            f"{number(row['ours'])} s",
            Cell(f"{number(row['theirs'])} s", below=(row["peer"],)),
            _speed_up(row),
            f"{row['must']:g}×" if row["must"] else "none",
        ]
        for row in rows
    ]
    return TableBlock(["Job", "Our time", "The other's time", "Speed-up", "Target"], body)


def speed(saved: Bench) -> list[Block]:
    """Return the section that sets our running times beside other libraries' and our targets."""
    blocks: list[Block] = []
    if peers := saved.get("peers"):
        versions = ", ".join(f"{name} {version}" for name, version in peers["versions"].items())
        absent = ", ".join(peers["missing"])
        missing = (
            f" These were not installed, so they were not measured: {absent}." if absent else ""
        )
        blocks += [
            Paragraph(
                "Each time is a median of repeated calls in one run, with compilation left out. The "
                "first table uses the paper's design, with n = 600 and p = 1,000 in the full profile, "
                "and a penalty of 0.01 times the smallest one that gives an empty model. Accuracy is "
                "the KKT error, which is the distance from the Lasso's optimality conditions. Each "
                "other solver runs at the loosest tolerance that brings this error to 1e-9. One that "
                "stalls, or is already 20 times slower (3 times for adelie), is stopped sooner, so its "
                "speed-up is a lower bound. adelie is also timed at its own default tolerance. The "
                f"libraries are scikit-learn, {versions}.{missing}"
            ),
            _race(peers["headline"]),
            Paragraph(
                "The next table has designs of other shapes. A sparse penalty is 0.2 times the one "
                "that gives an empty model, and a dense penalty is 0.01 times it."
            ),
            _race(peers["shapes"]),
        ]
    if releases := saved.get("releases"):
        blocks += [
            Paragraph("These rows guard against a loss of speed, by timing released code in turn."),
            _race(releases),
        ]
    if limits := saved.get("sizes", []) + saved.get("limits", []):
        body: Rows = [
            [
                row["what"],
                _met(
                    f"{number(row['value'])} {row['unit']}",
                    known(row["value"]) and (row["value"] <= row["limit"]) == row["at_most"],
                ),
                f"{'at most' if row['at_most'] else 'at least'} {row['limit']} {row['unit']}",
            ]
            for row in limits
        ]
        blocks.append(TableBlock(["Size, start-up and threads", "Measured", "Target"], body))
    return blocks and [Heading("Speed", anchor="speed"), *blocks]


def complexity(saved: Bench) -> list[Block]:
    """Return the section on how the running times grow with p and with K."""
    if not (curves := saved.get("complexity")):
        return []
    blocks: list[Block] = [Heading("Time against p and K", anchor="complexity")]
    caption = (
        "Mean seconds on the paper's design scaled to p columns, with n = 0.6 p. L is the time of one "
        "Lasso, and a job marked “after L” is timed without its Lasso."
    )
    with drawing.panels(blocks, "complexity", caption, 2, height=4.8) as both:
        for axes, variable in zip(both, "pK", strict=True):
            _draw(axes, variable, curves)
    body = [
        [
            curve["job"],
            f"{curve['variable']} = {curve['sizes'][0]:,} to {curve['sizes'][-1]:,}",
            number(curve["exponent"]),
            *_beside_the_count(curve),
            f"{number(curve['means'][-1])} s",
            f"{curve['peak_bytes'] / 1e6:,.0f} MB" if curve["peak_bytes"] else "–",
        ]
        for curve in curves
    ]
    header = [
        "Job",
        "Range",
        "Exponent of the time",
        "Exponent of the count",
        "Nanoseconds per multiply-add",
        "Time at the largest",
        "Peak memory",
    ]
    note = (
        "The verdicts on complexity rest on the counts of multiply-adds, and not on these times. A time "
        "grows more slowly than its count, because fixed costs matter less, and matrix products run "
        "faster, as the matrices grow. The time per multiply-add is given at the smallest size and at "
        "the largest; it would rise if the counts missed some work of a higher order."
    )
    return [*blocks, TableBlock(header, body), Paragraph(note)]


def _draw(axes: Axes, variable: str, curves: list[Growth]) -> None:
    names = list(dict.fromkeys(curve["job"] for curve in curves))
    shown = [curve for curve in curves if curve["variable"] == variable]
    for curve in shown:
        style = names.index(curve["job"])
        axes.plot(
            curve["sizes"],
            curve["means"],
            color=drawing.COLOURS[style % len(drawing.COLOURS)],
            marker=drawing.MARKERS[style % len(drawing.MARKERS)],
            label=curve["job"],
        )
    title = "columns p" if variable == "p" else "resamples K"
    drawing.log_log(axes, shown[0]["sizes"], title, "seconds")
    drawing.legend_below(axes)


def _beside_the_count(curve: Growth) -> list[str]:
    if not (counts := curve.get("multiply_adds")):
        return ["–", "–"]
    exponent = np.polyfit(np.log(curve["sizes"]), np.log(counts), 1)[0]
    ends = (1e9 * curve["means"][end] / counts[end] for end in (0, -1))
    return [number(exponent), " to ".join(map(number, ends))]


def solvers(saved: Bench) -> list[Block]:
    """Return the section that counts each Lasso solver's failures under `check_solver`."""
    if not (rows := saved.get("solvers")):
        return []
    body: Rows = [
        [
            Cell(
                row["solver"],
                below=(", ".join(f"{k}={v:g}" for k, v in row["settings"].items()) or "defaults",),
            ),
            f"{row['tolerance']:g}",
            *(
                Cell(f"{t['failed']}/{t['cases']}", "notable" if t["failed"] else "good")
                for t in row["checks"].values()
            ),
            Cell(
                "; ".join(row["checks"]["kkt"]["nasty"]) or "none",
                below=tuple(row["checks"]["kkt"]["errors"]),
            ),
        ]
        for row in rows
    ]
    return [
        Heading("Lasso solvers under check_solver", anchor="solvers"),
        Paragraph(
            "Problems failed out of those tried, against exact arithmetic. The problems are tiny and "
            "adversarial: scales from 1e-6 to 1e6, ties, duplicate columns and penalties down to 1e-8 "
            "of the largest, with the search steered toward each solver's failures. So these are not "
            "failure rates in ordinary use, on standardised data. Defaults are judged at a looser "
            "tolerance, since they do not aim at high accuracy. A solver that warned that it had not "
            "converged still counts as failing. Our own solver was developed against these designs."
        ),
        TableBlock(
            ["Solver", "Tolerance", *rows[0]["checks"], "Catalogue problems that fail kkt"], body
        ),
    ]
