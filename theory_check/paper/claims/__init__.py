"""The statements on trial. Each public module here has a list `CLAIMS`, and is found by itself."""

import importlib
import pkgutil
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

from theory_check.common.designs import worst_cases
from theory_check.common.designs.strategies import Case
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.claim import Claim, Evidence, Sides
from theory_check.engine.search.searching import Search

NUMBERED = ("theorem", "lemma", "proposition", "corollary")
_SECTIONS = ["3.1", "3.2", "3.3", "4", "5.1", "5.2", "5.3", *"ABCDFGI", ""]


@cache
def all_claims() -> list[Claim]:
    """Every claim: the paper's, section by section, and then the checks of our own code."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    claims = sorted((claim for module in modules for claim in module.CLAIMS), key=_position)
    return [
        replace(claim, evidence=[_prepared(claim, index) for index in range(len(claim.evidence))])
        for claim in claims
    ]


def _prepared(claim: Claim, index: int) -> Evidence:
    """Give a search its worst known cases. Where violations are expected, have it count them all."""
    part: Evidence = claim.evidence[index]
    if not isinstance(part, Search):
        return part
    worst = map(part.space.stored, worst_cases.of(f"{claim.id}/{index}"))
    return part.but(
        check=partial(_quietly, part.check),
        stored=[*part.stored, *worst],
        exhaustive=claim.expected == "refuted",
    )


def _quietly(check: Callable[[Case], Iterable[Sides]], case: Case) -> Iterator[Sides]:
    """Our estimators warn of the degenerate cases that the searches give them on purpose."""
    with undefined_allowed():
        return iter(list(check(case)))


def _position(claim: Claim) -> tuple[int, bool, int, str]:
    number = re.search(r"\d+", claim.id)
    numbered = claim.id.startswith(NUMBERED)
    return _SECTIONS.index(claim.section), not numbered, int(number[0]) if number else 99, claim.id
