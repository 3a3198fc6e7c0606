"""The options of our own pytest suite. Unless run in a checkout or on one, this adds nothing.

They cannot live in conftest.py: pytest takes the DIR of an unknown `--report DIR` for a test path,
and then looks for its conftest.py there.
"""

import os
import sys
from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    named = (word.partition("::")[0] for word in sys.argv[1:] if not word.startswith("-"))
    places = [Path(os.path.abspath(word)) for word in (".", *named)]
    roots = (root for place in places for root in (place, *place.parents))
    if not any(os.path.exists(root / "theory_check" / "pytest_plugin.py") for root in roots):
        return
    group = parser.getgroup("theory-check")
    group.addoption("--report", type=Path, metavar="DIR", help="also write the report to DIR")
    group.addoption("--seed", type=int, default=0, help="picks the claims' random draws")
    group.addoption(
        "--profile", choices=["quick", "full"], default="quick", help="how much to sample"
    )
    group.addoption(
        "--data",
        type=Path,
        metavar="DIR",
        default=os.environ.get("THEORY_CHECK_DATA") or None,
        help="a folder with the public data (or set THEORY_CHECK_DATA)",
    )
