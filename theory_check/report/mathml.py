"""LaTeX as MathML that can only draw a formula. A saved result may come from anyone."""

import re
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import escape

# Bars and slashes take no space, a logarithm some, and two signs get the glyphs that fonts have.
_POLISH = {
    r"<mo[^>]*>(&#x0007C;|&#x02016;|&#x0002F;)</mo>": r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>',
    "<mi>&#x029F5;</mi>": "<mo>&#x02216;</mo>",
    "<mi>(ln|min|max)</mi>": r'<mo lspace="0.15em" rspace="0.15em">\1</mo>',
    "<mi>&#x0007E;</mi>": "<mo>&#x0223C;</mo>",
}
# The converter also makes links, styles and classes, from \href, \style and \class.
_TAGS = re.compile(
    "math|m(i|n|o|text|space|row|frac|sqrt|root|style|padded|phantom|enclose|sub|sup|subsup|under|over|"
    "underover|multiscripts|prescripts|table|tr|td)|none"
)
_ATTRIBUTES = re.compile(
    "accent(under)?|(column|row)(align|lines|spacing)|depth|display(style)?|fence|form|height|largeop|"
    "linebreak|linethickness|[lr]space|math(size|variant)|(max|min)size|movablelimits|notation|"
    "scriptlevel|separator|stretchy|symmetric|voffset|width"
)


def mathml(latex: str) -> str:
    """Return LaTeX as MathML, or as escaped text if it asks for more than a formula."""
    try:
        tree = convert_to_element(latex)
        tree.attrib.pop("xmlns", None)
        # The converter's own string is unescaped as a whole, which would turn any text into markup.
        markup = ElementTree.tostring(tree, encoding="unicode")
    except Exception:  # it has no common class for its errors
        return str(escape(latex))
    for element in tree.iter():
        if not (_TAGS.fullmatch(element.tag) and all(map(_ATTRIBUTES.fullmatch, element.attrib))):
            return str(escape(latex))
    # It writes its symbols as character references, and those are never markup.
    markup = re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", markup)
    for old, new in _POLISH.items():
        markup = re.sub(old, new, markup)
    return markup
