"""Blocks to one self-contained HTML page, or to Markdown with its pictures beside it."""

import base64
import re
from collections.abc import Sequence

import jinja2

from theory_check.report.blocks import Block, Cell, Folded, Heading, Paragraph, Picture, Table

MARKER = "<!-- Written by theory-check from the JSON files in this folder. -->"


def html(title: str, blocks: Sequence[Block]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return templates.get_template("page.html.jinja").render(title=title, blocks=blocks)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    return "\n\n".join([MARKER, f"# {title}", *map(_block, blocks)]) + "\n"


def _text(text: str) -> str:
    return re.sub(r"([\\|*_<>\[\]$`])", r"\\\1", text)


def _cell(cell: Cell | str) -> str:
    if isinstance(cell, str):
        return _text(cell)
    text = f"**{_text(cell.text)}**" if cell.tone in ("bad", "notable") else _text(cell.text)
    return "<br>".join([text, *(f"<sub>{_text(line)}</sub>" for line in cell.below)])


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
