"""The tightest case that is known for each inequality of each claim."""

import json
from functools import cache
from pathlib import Path

from theory_check.common.designs.strategies import Case, as_case

PATH = Path(__file__).with_suffix(".json")


@cache
def _stored() -> dict[str, list[Case]]:
    return dict(json.loads(PATH.read_bytes())["cases"])


def of(evidence: str) -> list[Case]:
    """The stored cases of one search, which is named by its claim and place, as in "theorem-1/0"."""
    return [as_case(case) for case in _stored().get(evidence, [])]


def swaps() -> list[Case]:
    """The stored cases that are plain Lasso swaps, whichever claim they belong to."""
    fields = {"A", "column", "y", "alpha", "mean", "j"}
    return [as_case(case) for cases in _stored().values() for case in cases if set(case) == fields]
