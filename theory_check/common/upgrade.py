"""Bring a file or a pickle from an earlier release up to today's format as it is opened.

This is the only module that knows what the earlier formats lack. It only adds, and never changes
or removes a stored value. A measurement that a release did not make is left empty, not invented.
The first release is commit 0900b84, the second is cfff783, and the third is 33b25d2.

Pickles name their classes by module, so `theory_check.solver_check` must exist as well.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from statistics import geometric_mean
from typing import Any

from theory_check.common.results.ledger import Superseded

Saved = dict[str, Any]

# The first release saved no sections. Its other claims were checks of our own code.
_FIRST_SECTIONS = {
    "3.1": "theorem-1 theorem-2 theorem-3 example-1",
    "3.2": "theorem-4 theorem-5 corollary-6 theorem-7",
    "3.3": "theorem-8 theorem-9",
    "4": "exact-identity",
    "5.1": "proposition-10 lemma-11 proposition-12 theorem-13",
    "5.2": "theorem-14 section-5.2",
    "A": "lemma-15 proposition-16 lemma-17",
    "B": "lemma-18 corollary-19 residual-bound subgradient-bound",
    "C": "lemma-20 proposition-21 corollary-22 lemma-23 lemma-24 proposition-25 lemma-26",
    "D": "lemma-27 lemma-28",
    "F": "lemma-29",
    "G": "lemma-30 lemma-31 lemma-32",
    "I": "algorithm-3",
}
_SECTION_OF = {claim: section for section, ids in _FIRST_SECTIONS.items() for claim in ids.split()}


def upgrade_document(saved: Saved) -> None:
    """Add to a parsed JSON result, in place, the fields that the release which wrote it lacked.

    A result in today's format is left as it is. So is the damaged part of one, which its reader
    will report.
    """
    if upgrade := _BY_KIND.get(saved["kind"]):
        with suppress(KeyError, TypeError, AttributeError):
            upgrade(saved)


def upgrade_pickle(instance: object, state: Saved) -> None:
    """Set an unpickled object's attributes, with those that its class has gained since.

    A class that has gained attributes uses this function as its `__setstate__`.
    """
    gained: dict[str, Saved] = {
        "SolverReport": {"errors": {}, "notes": None, "_accuracy": {}, "_fingerprints": {}},
        "SelectorReport": {
            "notes": None,
            "_design": [],
            "_runs": {},
            "_fingerprints": {},
            "_left_out": (),
        },
        "Structure": {"rows": "independent"},
    }
    # A user's subclass has gained them too.
    for ancestor in type(instance).__mro__:
        state = gained.get(ancestor.__name__, {}) | state
    vars(instance).update(state)


def _add(saved: Saved, **fields: Any) -> None:
    for name, value in fields.items():
        saved.setdefault(name, value)


def _first_release() -> Superseded:
    misjudged = ["proposition-10", "proposition-12", "theorem-14", "lemma-28"]
    return Superseded(release="the first release", misjudged=misjudged)


def _ledger(saved: Saved) -> None:
    if not any("section" in row for row in saved["claims"]):
        _add(saved, superseded=_first_release())
    _add(saved, tightness=[])
    for row in saved["claims"]:
        section = _SECTION_OF.get(row["id"].removesuffix("-corrected"), "")
        _add(row, section=section, assumptions="", outside="", argued="", proved=False)
        _add(row, formal=False, uses=[], fingerprint="", remarks=[])
        for part in row["parts"]:
            if "rate" in part:
                _curve(part["rate"])


def _baseline(saved: Saved) -> None:
    if "rates" not in saved:
        _add(saved, rates={}, superseded=_first_release())
    _add(saved, proved=[])


def _bench(saved: Saved) -> None:
    for curve in saved.get("complexity", []):
        _curve(curve)


def _stress(saved: Saved) -> None:
    for method in saved["methods"]:
        for row in method["rows"]:
            _add(row, null_mean=None, width=None, excluding_zero=None)


def _curve(saved: Saved) -> None:
    is_positive = all(mean is not None and 0 < mean < math.inf for mean in saved["means"])
    level = geometric_mean(saved["means"]) if saved["means"] and is_positive else None
    _add(saved, level=level, local=[])


def _audit(saved: Saved) -> None:
    _add(saved, classes=None, levels=[], left_out={}, warnings=[])
    if "family" not in saved:
        # Warnings about the file were kept only among the notes.
        noted = (note for note in saved["notes"] if note.startswith("Warning: "))
        saved["warnings"] += [note.removeprefix("Warning: ") for note in noted]
    _add(saved, family="gaussian", estimates_family="gaussian", cluster=None, time=None, twins=[])
    _add(saved["planted"], own_residuals={})
    for row in saved["features"]:
        _add(row, group=row["feature"], role="tested")


_BY_KIND: dict[str, Callable[[Saved], None]] = {
    "ledger": _ledger,
    "baseline": _baseline,
    "bench": _bench,
    "stress": _stress,
    "audit": _audit,
}
