"""What all plots share. Figures are made without pyplot, so no display or global state is used."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import image, style
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter

from theory_check.report.blocks import Block, Panel, Picture

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "osD^vPX"
# A panel of this width in inches fills a phone's screen, where text of this size is 12 pixels high.
PANEL_WIDTH, TEXT_SIZE = 3.7, 9

_CSS_PIXELS_PER_INCH, _DPI = 96, 144
_NO_VERSION: Any = {"Software": None}
_STYLE: Any = {
    "font.size": TEXT_SIZE,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def our_style() -> Iterator[None]:
    """Draw in the report's style for as long as the block lasts."""
    # Not the user's matplotlibrc: with text.usetex, say, a column's name would be run as LaTeX.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # A column's name may be in a script that the bundled font lacks; the table still shows it.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def grid(count: int, across: int, height: float, width: float) -> Figure:
    """Return a figure with `count` axes, each of the given size in inches."""
    down = -(-count // across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    for index in range(count):
        figure.add_subplot(down, across, index + 1)
    return figure


def panel(figure: Figure) -> Panel:
    """Turn a figure into a panel, with any text that is too small to read made larger."""
    for text in figure.findobj(Text):
        text.set_fontsize(max(float(text.get_fontsize()), TEXT_SIZE))
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata=_NO_VERSION)
    title = figure.axes[0].get_title() or figure.axes[0].get_xlabel()
    return Panel(title, buffer.getvalue(), round(figure.get_figwidth() * _CSS_PIXELS_PER_INCH))


@contextmanager
def panels(
    into: list[Block],
    name: str,
    caption: str,
    count: int,
    across: int = 2,
    height: float = 3.1,
    width: float = PANEL_WIDTH,
    description: str = "",
) -> Iterator[list[Any]]:
    """Yield `count` axes to draw on, and then append the finished picture to `into`."""
    with our_style():
        figures = [grid(1, 1, height, width) for _ in range(count)]
        yield [figure.axes[0] for figure in figures]
        into.append(Picture(name, caption, list(map(panel, figures)), across, description))


def joined(picture: Picture) -> bytes:
    """Return one PNG file with all of a picture's panels, in rows."""
    tiles = [image.imread(io.BytesIO(panel.png)) for panel in picture.panels]
    across = min(picture.across, len(tiles))
    tiles += [np.ones_like(tiles[0])] * (-len(tiles) % across)
    rows = [np.hstack(tiles[start : start + across]) for start in range(0, len(tiles), across)]
    buffer = io.BytesIO()
    pixels = np.rint(255 * np.vstack(rows)).astype(np.uint8)
    image.imsave(buffer, pixels, format="png", origin="upper", dpi=_DPI, metadata=_NO_VERSION)
    return buffer.getvalue()


def legend_below(axes: Any) -> None:
    """Put the legend under the plot, where it can cover no data."""
    axes.figure.legend(loc="outside lower center")


def log_log(axes: Any, sizes: Sequence[float], x_label: str, y_label: str) -> None:
    """Make both axes logarithmic, with a tick at each of the sizes."""
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    axes.set_xticks(sizes, [f"{size:,g}" for size in sizes])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", length=0)


def scatter_violations(axes: Any, points: Sequence[tuple[float, float, bool]]) -> None:
    """Plot each (x, y, violated) as an orange cross if it is violated, and else as a blue dot."""
    for violated, marker in ((False, "."), (True, "x")):
        chosen = [(x, y) for x, y, is_violated in points if is_violated == violated]
        look = {"color": COLOURS[violated], "marker": marker, "ms": 4, "linestyle": ""}
        axes.plot([x for x, _ in chosen], [y for _, y in chosen], **look)


def against_bound(axes: Any, bounds: Sequence[float], errors: Sequence[float]) -> None:
    """Plot each error against its bound, with the line that none may cross."""
    ends = [min(*bounds, *errors), max(*bounds, *errors)]
    axes.plot(ends, ends, color="grey", linewidth=1)
    scatter_violations(axes, [(b, e, e > b) for b, e in zip(bounds, errors, strict=True)])
    axes.set(xscale="log", yscale="log", xlabel="bound", ylabel="error")
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
