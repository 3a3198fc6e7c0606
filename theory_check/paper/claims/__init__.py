"""The statements on trial. Each public module here has a list `CLAIMS`, and is found by itself."""

import importlib
import pkgutil
import re
from collections.abc import Sequence

from theory_check.common.errors import InputError
from theory_check.engine.claim import Claim

NUMBERED = ("theorem", "lemma", "proposition", "corollary")
_SECTIONS = ["3.1", "3.2", "3.3", "4", "5.1", "5.2", "5.3", *"ABCDFGI", ""]


def all_claims() -> list[Claim]:
    """Every claim: the paper's, section by section, and then the checks of our own code."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return sorted((claim for module in modules for claim in module.CLAIMS), key=_position)


def select(ids: Sequence[str]) -> list[Claim]:
    """The claims named, each with its corrected form; all of them if none is named."""
    claims = all_claims()
    known = [claim.id for claim in claims]
    for name in ids:
        if name not in known:
            raise InputError(
                f"Unknown claim {name!r}; `theory-check certify --list` names them all."
            )
    return [c for c in claims if not ids or c.id in ids or c.id.removesuffix("-corrected") in ids]


def _position(claim: Claim) -> tuple[int, bool, int, str]:
    number = re.search(r"\d+", claim.id)
    numbered = claim.id.startswith(NUMBERED)
    return _SECTIONS.index(claim.section), not numbered, int(number[0]) if number else 99, claim.id
