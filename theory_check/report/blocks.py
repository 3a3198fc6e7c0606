"""A page as a list of blocks, which HTML and Markdown render alike. All text in them is plain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    code: bool = False


@dataclass(frozen=True)
class Cell:
    """`tone` is "good", "bad", "notable" or none; `below` are smaller lines under the text.

    In a `formula`, _ and ^ lower and raise what follows: one symbol, a number, {...} or (...).
    """

    text: str
    tone: str = ""
    below: tuple[str, ...] = ()
    link: str = ""
    formula: bool = False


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


Block = Heading | Paragraph | Table | Picture | Folded


def known(value: float | None) -> bool:
    """A figure that is missing is NaN in memory, and None once it has been saved."""
    return value is not None and math.isfinite(value)


def number(value: float | None, digits: int = 3) -> str:
    if value is None or value != value:
        return "–"
    if abs(value) >= 1e99:
        return "∞" if value > 0 else "−∞"
    return (f"{value:,.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}").replace(
        "-", "−"
    )
