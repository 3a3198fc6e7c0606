"""Blocks to one self-contained HTML page, or to Markdown with its pictures beside it."""

import base64
import re
from collections.abc import Callable, Iterable, Sequence
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from theory_check.report.blocks import (
    Block,
    Bullets,
    Card,
    Cell,
    Contents,
    Folded,
    Formula,
    Heading,
    Key,
    Link,
    Paragraph,
    Picture,
    TableBlock,
    Tiles,
)
from theory_check.report.looks import LOOKS
from theory_check.report.mathml import mathml

MARKER = "<!-- Written by theory-check from the JSON files in this folder. -->"


def _with_math(
    paragraph: Paragraph, plain: Callable[[str], str], formula: Callable[[str], str]
) -> str:
    pieces = re.split(r"\$([^$]+)\$", paragraph.text) if paragraph.math else [paragraph.text]
    return "".join((formula if k % 2 else plain)(piece) for k, piece in enumerate(pieces))


def _typeset(paragraph: Paragraph) -> Markup:
    # A line must not break between a formula and its comma.
    text = _with_math(paragraph, escape, mathml)
    return Markup(
        re.sub(r"(<math(?:(?!</math>).)*</math>[.,;:])", r'<span class="tied">\1</span>', text)
    )


def html(title: str, blocks: Sequence[Block]) -> str:
    """Return the blocks as an HTML page that needs no other file."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    looks = list(LOOKS.values())
    templates.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda data: base64.b64encode(data).decode(),
        "typeset": _typeset,
        "displayed": lambda latex: Markup(mathml(rf"\displaystyle {latex}")),
        "css_class": lambda look: f"look-{looks.index(look)}",
    }
    return templates.get_template("page.html.jinja").render(title=title, blocks=blocks, looks=looks)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    """Return the blocks as Markdown that expects its `pictures` in a folder named figures."""
    return "\n\n".join([MARKER, f"# {title}", *map(_block, blocks)]) + "\n"


def pictures(blocks: Sequence[Block]) -> list[Picture]:
    """Return the pictures that the Markdown of these blocks refers to."""
    shown = [block.picture if isinstance(block, Tiles) else block for block in blocks]
    return [block for block in shown if isinstance(block, Picture)]


def _text(text: str) -> str:
    return re.sub(r"([\\|*_<>\[\]$`])", r"\\\1", text)


def _link(link: Link) -> str:
    return f"[{_text(link.text)}](#{quote(link.anchor)})"


def _heading(level: int, text: str, anchor: str) -> str:
    # Viewers make different anchors from a heading's words, so links lead to one of our own.
    target = f'<a id="{escape(anchor)}"></a>\n\n' if anchor else ""
    return f"{target}{'#' * level} {_text(text)}"


def _cell(cell: Cell | str) -> str:
    if isinstance(cell, str):
        return _text(cell)
    text = _link(Link(cell.text, cell.link)) if cell.link else _text(cell.text)
    text = f"**{text}**" if cell.tone in ("bad", "notable") else text
    return "<br>".join([text, *(f"<sub>{_text(line)}</sub>" for line in cell.below)])


def _table(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [map(_text, header), ["---" for _ in header], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _paragraph(paragraph: Paragraph) -> str:
    if paragraph.code:
        return f"```\n{paragraph.text}\n```"
    lead = f"**{_text(paragraph.lead)}**" if paragraph.lead else ""
    # The backticks keep Markdown's own escapes out of the formula.
    text = _with_math(paragraph, _text, lambda latex: f"$`{latex}`$")
    return " ".join(filter(None, (lead, text, " · ".join(map(_link, paragraph.links)))))


def _tiles(block: Tiles) -> str:
    rows = []
    for group, tiles in block.groups.items():
        for index, look in enumerate(dict.fromkeys(look for _, look in tiles)):
            links = " · ".join(_link(link) for link, other in tiles if other == look)
            rows.append(["" if index else _text(group), look.label, links])
    return f"{_block(block.picture)}\n\n{_table(['Section', 'Verdict', 'Claims'], rows)}"


def _block(block: Block) -> str:
    match block:
        case Heading():
            return _heading(block.level, block.text, block.anchor)
        case Paragraph():
            return _paragraph(block)
        case Formula():
            return f"```math\n{block.latex}\n```"
        case Bullets():
            return "\n".join(f"- {_block(item)}" for item in block.items)
        case Contents():
            items = (f"{place}. {_link(link)}" for place, link in enumerate(block.links, 1))
            return "## Contents\n\n" + "\n".join(items)
        case Card():
            title = _heading(4, f"{block.title} ({block.look.label})", block.anchor)
            return "\n\n".join([title, *map(_block, block.blocks)])
        case TableBlock():
            return _table(block.header, (map(_cell, row) for row in block.rows))
        case Key():
            return _table(["Verdict", "Meaning"], ([k.label, k.meaning] for k in block.looks))
        case Tiles():
            return _tiles(block)
        case Picture():
            image = f"![{_text(block.description or block.name)}](figures/{block.name}.png)"
            return f"{image}\n\n{_text(block.caption)}".rstrip()
        case Folded():
            inside = "\n\n".join(map(_block, block.blocks))
            return f"<details><summary>{escape(block.summary)}</summary>\n\n{inside}\n\n</details>"
