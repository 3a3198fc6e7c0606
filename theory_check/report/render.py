"""Blocks to one self-contained HTML page, or to Markdown with its pictures beside it."""

import base64
import re
from collections.abc import Callable, Sequence

import jinja2
from markupsafe import Markup, escape

from theory_check.report.blocks import Block, Cell, Folded, Heading, Paragraph, Picture, Table

MARKER = "<!-- Written by theory-check from the JSON files in this folder. -->"

_SCRIPT = re.compile(r"([_^])(?:\{([^}]*)\}|\(([^)]*)\)|(\d+(?:\.\d+)?|.))")


def _typeset(text: str, quote: Callable[[str], str]) -> str:
    pieces, end = [], 0
    for match in _SCRIPT.finditer(text):
        tag, inside = "sub" if match[1] == "_" else "sup", match[2] or match[3] or match[4]
        pieces.append(f"{quote(text[end : match.start()])}<{tag}>{quote(inside)}</{tag}>")
        end = match.end()
    return "".join(pieces) + str(quote(text[end:]))


def html(title: str, blocks: Sequence[Block]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    templates.filters["typeset"] = lambda text, on: Markup(_typeset(text, escape)) if on else text
    return templates.get_template("page.html.jinja").render(title=title, blocks=blocks)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    return "\n\n".join([MARKER, f"# {title}", *map(_block, blocks)]) + "\n"


def _text(text: str) -> str:
    return re.sub(r"([\\|*_<>\[\]$`])", r"\\\1", text)


def _cell(cell: Cell | str) -> str:
    if isinstance(cell, str):
        return _text(cell)
    text, *below = (
        _typeset(t, _text) if cell.formula else _text(t) for t in (cell.text, *cell.below)
    )
    text = f"**{text}**" if cell.tone in ("bad", "notable") else text
    return "<br>".join([text, *(f"<sub>{line}</sub>" for line in below)])


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_text(block.text)}"
        case Paragraph():
            return f"```\n{block.text}\n```" if block.code else _text(block.text)
        case Table():
            rows = [map(_text, block.header), ["---"] * len(block.header)]
            rows += [map(_cell, row) for row in block.rows]
            return "\n".join(f"| {' | '.join(row)} |" for row in rows)
        case Picture():
            return f"![{block.name}](figures/{block.name}.png)\n\n{_text(block.caption)}"
        case Folded():
            inside = "\n\n".join(map(_block, block.blocks))
            return f"<details><summary>{block.summary}</summary>\n\n{inside}\n\n</details>"
