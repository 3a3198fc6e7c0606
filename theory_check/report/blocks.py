"""A page as a list of blocks, which HTML and Markdown render alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    """`lead` opens it in bold. With `math`, LaTeX stands between dollar signs."""

    text: str
    code: bool = False
    lead: str = ""
    math: bool = False
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Paragraph]


@dataclass(frozen=True)
class Cell:
    """`tone` is "good", "bad", "notable" or none; `below` are smaller lines under the text."""

    text: str
    tone: str = ""
    below: tuple[str, ...] = ()
    link: str = ""


Rows = list[list[Cell | str]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: bytes = field(repr=False)


@dataclass(frozen=True)
class Folded:
    """Detail that stays closed until the reader wants it."""

    summary: str
    blocks: Sequence["Block"]
    anchor: str = ""


@dataclass(frozen=True)
class Card:
    """One claim."""

    title: str
    verdict: str
    anchor: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Tiles(Picture):
    """A picture that HTML shows as links, so that it reflows: by group, (name, verdict, anchor)."""

    groups: Mapping[str, Sequence[tuple[str, str, str]]]


Block = Heading | Paragraph | Bullets | Table | Picture | Folded | Card


def known(value: float | None) -> bool:
    """A figure that is missing is NaN in memory, and None once it has been saved."""
    return value is not None and math.isfinite(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or value != value:
        return "–"
    if abs(value) >= 1e99:
        return "∞" if value > 0 else "−∞"
    return (f"{value:,.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}").replace(
        "-", "−"
    )
