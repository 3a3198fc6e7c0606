"""Blocks to one self-contained HTML page, or to Markdown with its pictures beside it."""

import base64
import re
from collections.abc import Callable, Sequence

import jinja2
from markupsafe import Markup, escape

from theory_check.report.blocks import (
    Block,
    Bullets,
    Card,
    Cell,
    Folded,
    Heading,
    Paragraph,
    Picture,
    Table,
)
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
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    templates.filters["typeset"] = _typeset
    return templates.get_template("page.html.jinja").render(title=title, blocks=blocks)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    return "\n\n".join([MARKER, f"# {title}", *map(_block, blocks)]) + "\n"


def _text(text: str) -> str:
    return re.sub(r"([\\|*_<>\[\]$`])", r"\\\1", text)


def _cell(cell: Cell | str) -> str:
    if isinstance(cell, str):
        return _text(cell)
    text, *below = map(_text, (cell.text, *cell.below))
    text = f"**{text}**" if cell.tone in ("bad", "notable") else text
    return "<br>".join([text, *(f"<sub>{line}</sub>" for line in below)])


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_text(block.text)}"
        case Paragraph():
            if block.code:
                return f"```\n{block.text}\n```"
            # The backticks keep Markdown's own escapes out of the formula.
            text = _with_math(block, _text, lambda latex: f"$`{latex}`$")
            return f"**{_text(block.lead)}** {text}" if block.lead else text
        case Bullets():
            return "\n".join(f"- {_block(item)}" for item in block.items)
        case Card():
            title = f"#### {_text(block.title)}: {block.verdict}"
            return "\n\n".join([title, *map(_block, block.blocks)])
        case Table():
            rows = [map(_text, block.header), ["---"] * len(block.header)]
            rows += [map(_cell, row) for row in block.rows]
            return "\n".join(f"| {' | '.join(row)} |" for row in rows)
        case Picture():
            return f"![{block.name}](figures/{block.name}.png)\n\n{_text(block.caption)}"
        case Folded():
            inside = "\n\n".join(map(_block, block.blocks))
            return f"<details><summary>{block.summary}</summary>\n\n{inside}\n\n</details>"
