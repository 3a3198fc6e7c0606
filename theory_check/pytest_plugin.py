"""The options of this project's own pytest suite. Outside its checkout, this adds nothing.

They cannot live in conftest.py: pytest takes the DIR of an unknown `--report DIR` for a test path,
and then looks for its conftest.py there.
"""

import os
from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    here = Path.cwd()
    if not any(
        (root / "theory_check" / "pytest_plugin.py").exists() for root in (here, *here.parents)
    ):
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
