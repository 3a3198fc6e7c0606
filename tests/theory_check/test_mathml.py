"""A saved result may come from anyone, so its formulas must draw and do nothing else."""

from html.parser import HTMLParser

import pytest

from theory_check.report.mathml import mathml


def elements(markup):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.extend([tag, *dict(attributes)])
    parser.handle_comment = parser.unknown_decl = parser.handle_pi = found.append
    parser.feed(markup)
    return set(found)


@pytest.mark.parametrize(
    "latex",
    [
        r"\href{javascript:f()}{x}",
        r"\style{position:fixed}{x}",
        r"\class{proved}{x}",
        r'\text{<mi	onclick="f()">x</mi>}',
        r"\text{<meta/>}",
        r"\text{<marquee>x</marquee>}",
        r"\text{<![CDATA[><img/src=x>]]>}",
        r"\text{<!--><img/src=x>-->}",
        r"\text{&lt;b&gt;&#x3C;b&#x3E;}",
        r'\color{red" onclick="f()}x',
        r"\frac{<b>",
    ],
)
def test_no_formula_becomes_other_markup(latex):
    assert elements(mathml(latex)) <= {"math", "display", "mrow", "mtext", "mi", "mo", "mfrac"}


def test_an_ordinary_formula_is_drawn():
    markup = mathml(r"\frac{\alpha}{2} < |x_j|")
    assert {"math", "mfrac", "msub"} <= elements(markup) and "&#x003B1;" in markup
    assert "&amp;" not in markup
