"""A page as a list of blocks, which HTML and Markdown render alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from theory_check.report.looks import Look


class Link(NamedTuple):
    """Text that leads to an anchor on the same page, so that it works wherever the page is kept."""

    text: str
    anchor: str


@dataclass(frozen=True)
class Heading:
    """A heading. Those of level 2 that have an anchor make up the table of contents."""

    text: str
    level: int = 2
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    """Text that opens with `lead` in bold and ends with `links`.

    With `math`, LaTeX stands between dollar signs.
    """

    text: str
    code: bool = False
    lead: str = ""
    math: bool = False
    small: bool = False
    links: Sequence[Link] = ()


@dataclass(frozen=True)
class Formula:
    """LaTeX on a line of its own."""

    latex: str


@dataclass(frozen=True)
class Bullets:
    """An unnumbered list."""

    items: Sequence[Paragraph]


@dataclass(frozen=True)
class Contents:
    """The table of contents."""

    links: Sequence[Link]


@dataclass(frozen=True)
class Cell:
    """A cell of a table, with smaller lines `below` its text.

    `tone` is "good", "bad", "notable" or empty. `link` is an anchor. `bar` is a share from 0 to 1,
    which HTML also draws as a bar.
    """

    text: str
    tone: str = ""
    below: tuple[str, ...] = ()
    link: str = ""
    bar: float | None = None


Rows = list[list[Cell | str]]


@dataclass(frozen=True)
class TableBlock:
    """A table. In HTML, a `dense` one repeats its header and keeps its first column in view."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    dense: bool = False


Table = TableBlock  # only for performance.py


class Panel(NamedTuple):
    """One plot, with its width in CSS pixels."""

    title: str
    png: bytes
    width: int


@dataclass(frozen=True)
class Picture:
    """A figure. HTML shows its `panels`, which wrap on a narrow screen; Markdown shows them joined."""

    name: str
    caption: str
    panels: Sequence[Panel] = field(repr=False)
    across: int = 1
    description: str = ""  # for a reader who cannot see it


@dataclass(frozen=True)
class Folded:
    """Detail that stays closed until the reader wants it."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Card:
    """One claim or erratum, under a title that shows its verdict."""

    title: str
    look: Look
    anchor: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Tiles:
    """Every claim's verdict by group, as links. Markdown has no colours, so it adds `picture`."""

    groups: Mapping[str, Sequence[tuple[Link, Look]]]
    picture: Picture


@dataclass(frozen=True)
class Key:
    """What each verdict means."""

    looks: Sequence[Look]


Block = (
    Heading
    | Paragraph
    | Formula
    | Bullets
    | Contents
    | TableBlock
    | Picture
    | Folded
    | Card
    | Tiles
    | Key
)


def contents(blocks: Sequence[Block]) -> Contents:
    """Return a table of contents with a link to each main heading among the blocks."""
    headings = [block for block in blocks if isinstance(block, Heading)]
    return Contents([Link(h.text, h.anchor) for h in headings if h.level == 2 and h.anchor])


def known(value: float | None) -> bool:
    """Say whether a figure is present: a missing one is NaN in memory, and None once saved."""
    return value is not None and math.isfinite(value)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 case" or "1,200 cases"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: float | None, digits: int = 3) -> str:
    """Write a number to so many significant digits, or a dash if it is missing."""
    if value is None or value != value:
        return "–"
    if abs(value) >= 1e99:
        return "∞" if value > 0 else "−∞"
    return (f"{value:,.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}").replace(
        "-", "−"
    )
