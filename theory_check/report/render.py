"""Blocks to one self-contained HTML page, or to Markdown with its pictures beside it."""

import base64
import re
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

import jinja2
from latex2mathml.converter import convert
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

MARKER = "<!-- Written by theory-check from the JSON files in this folder. -->"
# Bars and slashes take no space, a logarithm some, and two signs get the glyphs that fonts have.
_POLISH = {
    r"<mo[^>]*>(&#x0007C;|&#x02016;|&#x0002F;)</mo>": r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>',
    "<mi>&#x029F5;</mi>": "<mo>&#x02216;</mo>",
    "<mi>(ln|min|max)</mi>": r'<mo lspace="0.15em" rspace="0.15em">\1</mo>',
    "<mi>&#x0007E;</mi>": "<mo>&#x0223C;</mo>",
}


def _with_math(
    paragraph: Paragraph, plain: Callable[[str], str], formula: Callable[[str], str]
) -> str:
    pieces = re.split(r"\$([^$]+)\$", paragraph.text) if paragraph.math else [paragraph.text]
    return "".join((formula if k % 2 else plain)(piece) for k, piece in enumerate(pieces))


def _mathml(latex: str) -> str:
    """Browsers draw MathML themselves, so the page needs no script."""
    try:
        markup = convert(latex).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
        tags = {element.tag for element in ElementTree.fromstring(markup).iter()}
    except Exception:
        return str(escape(latex))
    for old, new in _POLISH.items():
        markup = re.sub(old, new, markup)
    # The converter passes some text through unescaped, and a saved file may come from anyone.
    return markup if all(tag[0] == "m" for tag in tags) else str(escape(latex))


def _typeset(paragraph: Paragraph) -> Markup:
    # A line must not break between a formula and its comma.
    text = _with_math(paragraph, escape, _mathml)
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
