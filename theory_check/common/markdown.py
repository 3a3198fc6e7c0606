"""The little Markdown that a job summary or a pull request needs."""

import re
from collections.abc import Iterable, Sequence


def escaped(text: str) -> str:
    """The text on one line, safe in a table or a list. It may quote a user's error message."""
    return re.sub(r"([\\`*|<>\[\]$]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def folded_code(summary: str, code: str) -> str:
    """Python code that stays closed until the reader opens it."""
    return f"<details><summary>{summary}</summary>\n\n```python\n{code}\n```\n\n</details>"


def page(*blocks: str) -> str:
    """Join the blocks that are not empty, ready to be appended to a file that holds others."""
    return "\n\n".join(block for block in blocks if block) + "\n\n"
