"""What all plots share. Figures are made without pyplot, so no display or global state is used."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from theory_check.report.blocks import Block, Picture

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "osD^vPX"

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


@contextmanager
def grid(count: int, across: int = 3, height: float = 3.1, width: float = 3.7) -> Iterator[Figure]:
    """A figure with `count` axes, in our style for as long as the block lasts."""
    across = min(across, count)
    down = -(-count // across)
    # Not the user's matplotlibrc: with text.usetex, say, a column's name would be run as LaTeX.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # A column's name may be in a script that the bundled font lacks; the table still shows it.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(max(width * across, 5.5), height * down))
        figure.set_layout_engine("constrained", hspace=0.06)
        for index in range(count):
            figure.add_subplot(down, across, index + 1)
        yield figure


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=105, metadata={"Software": None})
    return buffer.getvalue()


@contextmanager
def panels(
    into: list[Block],
    name: str,
    caption: str,
    count: int,
    across: int = 3,
    height: float = 3.1,
    width: float = 3.7,
) -> Iterator[list[Any]]:
    """`count` axes to draw on; the finished picture is appended to `into`."""
    with grid(count, across, height, width) as figure:
        yield list(figure.axes)
        into.append(Picture(name, caption, png(figure)))


def log_log(axes: Any, sizes: Sequence[float], x_label: str, y_label: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    axes.set_xticks(sizes, [f"{size:,g}" for size in sizes])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", length=0)


def against_bound(axes: Any, bounds: Sequence[float], errors: Sequence[float]) -> None:
    """Each error over its bound, with the line that none may cross."""
    ends = [min(*bounds, *errors), max(*bounds, *errors)]
    axes.plot(ends, ends, color="grey", linewidth=1)
    colours = [COLOURS[error > bound] for bound, error in zip(bounds, errors, strict=True)]
    axes.scatter(bounds, errors, s=8, c=colours, alpha=0.7, linewidths=0)
    axes.set(xscale="log", yscale="log", xlabel="bound", ylabel="error")
