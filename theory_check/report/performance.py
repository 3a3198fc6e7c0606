"""The report's sections from bench.json."""

from theory_check.common.results.bench import Bench, Race
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Heading, Paragraph, Rows, Table, known, number


def _met(text: str, met: bool) -> Cell:
    return Cell(text, "good") if met else Cell(f"{text}, short", "notable")


def _race(rows: list[Race]) -> Table:
    body: Rows = [
        [
            Cell(row["job"], below=(row["detail"],) if row["detail"] else ()),
            f"{number(row['ours'])} s",
            Cell(f"{number(row['theirs'])} s", below=(row["peer"],)),
            _met(f"{number(row['ratio'])}×", row["ratio"] >= row["must"]),
            f"{row['must']}×",
        ]
        for row in rows
    ]
    return Table(["Job", "Ours", "Peer", "Ratio", "Target"], body)


def speed(saved: Bench) -> list[Block]:
    blocks: list[Block] = []
    if peers := saved.get("peers"):
        versions = ", ".join(f"{name} {version}" for name, version in peers["versions"].items())
        missing = f" Not installed, so not measured: {', '.join(peers['missing'])}." * bool(
            peers["missing"]
        )
        blocks += [
            Paragraph(
                "Warm medians from one run, on the headline design: n = 600, p = 1,000 in the full "
                "profile, at 0.01 of the largest penalty. One scorer measures KKT violations off the "
                "clock. Each Lasso peer runs at the loosest tolerance that reaches 1e-9; one that is "
                "already 20 times slower, or that stalls, is stopped short of that, which favours it. "
                f"Peers: scikit-learn, {versions}.{missing}"
            ),
            _race(peers["headline"]),
            Paragraph(
                "One Lasso on other shapes, at 0.2 (sparse) and 0.01 (dense) of the largest penalty."
            ),
            _race(peers["shapes"]),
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
        blocks.append(Table(["Size, start-up and threads", "Measured", "Target"], body))
    return blocks and [Heading("Speed", anchor="speed"), *blocks]


def complexity(saved: Bench) -> list[Block]:
    if not (curves := saved.get("complexity")):
        return []
    blocks: list[Block] = [Heading("Complexity", anchor="complexity")]
    caption = (
        "Mean seconds on the headline design scaled to p columns, with n = 0.6 p. Every point is "
        "measured; the naive baselines stop where they get too slow."
    )
    with drawing.panels(blocks, "complexity", caption, 2, height=4.8) as both:
        for axes, variable in zip(both, "pK", strict=True):
            own = [curve for curve in curves if curve["variable"] == variable]
            for curve, colour, marker in zip(own, drawing.COLOURS, drawing.MARKERS, strict=False):
                axes.plot(
                    curve["sizes"],
                    curve["means"],
                    color=colour,
                    marker=marker,
                    ms=4,
                    label=curve["job"],
                )
            sizes = [size for size in own[0]["sizes"] if size != 700]
            drawing.log_log(
                axes, sizes, {"p": "columns p", "K": "resamples K"}[variable], "seconds"
            )
            axes.legend(
                fontsize=7.5, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.16)
            )
    body = [
        [
            curve["job"],
            f"{curve['variable']} = {curve['sizes'][0]:,} to {curve['sizes'][-1]:,}",
            number(curve["exponent"]),
            " to ".join(map(number, curve["interval"])),
            str(curve["stated"]),
            f"{number(curve['means'][-1])} s",
            f"{curve['peak_bytes'] / 1e6:,.0f} MB" if curve["peak_bytes"] else "–",
        ]
        for curve in curves
    ]
    header = [
        "Job",
        "Range",
        "Exponent",
        "95% interval",
        "Order at most",
        "At the largest",
        "Peak memory",
    ]
    note = (
        "The intervals cover timing noise only. Fixed costs, and BLAS running faster on large "
        "matrices, keep the exponents below their limits over this range."
    )
    return [*blocks, Table(header, body), Paragraph(note)]


def solvers(saved: Bench) -> list[Block]:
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
        Table(
            ["Solver", "Tolerance", *rows[0]["checks"], "Catalogue problems that fail kkt"], body
        ),
    ]
