"""A paper is a list of claims with a title. It is a Python file, or a module, that defines them."""

import graphlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from theory_check.common.errors import InputError
from theory_check.common.results.ledger import Ledger, Source
from theory_check.engine import importing
from theory_check.engine.claim import Claim, Evidence, Fault
from theory_check.engine.run import Run


@dataclass(frozen=True)
class Paper:
    """Claims that have been checked to fit together.

    `source` names a user's paper; an error in its functions then stops the run. `other_faults` are
    caught by something that is no claim, and `complete` adds to a ledger whatever else was measured.
    """

    claims: Sequence[Claim]
    source: Source | None = None
    other_faults: Sequence[Fault] = ()
    complete: Callable[[Ledger, Run], Ledger] = lambda ledger, run: ledger
    is_whole: bool = True  # or else its claims may use others that are not here

    def __post_init__(self) -> None:
        ids = Counter(claim.id for claim in self.claims)
        if repeated := [name for name, count in ids.items() if count > 1]:
            raise InputError(f"Claim {repeated[0]!r}: its id is repeated; give each claim its own.")
        for claim in self.claims:
            if self.is_whole and (unknown := [name for name in claim.uses if name not in ids]):
                raise InputError(
                    f"Claim {claim.id!r}: it uses {unknown[0]!r}, which is no claim's id."
                )
        try:
            graphlib.TopologicalSorter({claim.id: claim.uses for claim in self.claims}).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            message = f"Claim {circle[0]!r}: uses goes in a circle: {' → '.join(circle)}."
            raise InputError(message) from None

    @classmethod
    def of(cls, claims: Any, title: Any, file: str) -> "Paper":
        """A user's paper, from whatever they gave as its claims."""
        if not isinstance(claims, Iterable) or isinstance(claims, str):
            raise InputError(f"CLAIMS must be a list of claims, not {claims!r:.60}.")
        listed = list(claims)
        for place, claim in enumerate(listed, 1):
            if not isinstance(claim, Claim):
                raise InputError(
                    f"Entry {place} of CLAIMS is a {type(claim).__name__}, not a claim; write "
                    "Claim(id, evidence)."
                )
        if not listed:
            raise InputError("CLAIMS is empty, so there is nothing to check.")
        if not isinstance(title, str | None):
            raise InputError(f"TITLE must be text, not {title!r:.60}.")
        return cls(listed, Source(title=title or Path(file).name, file=file))

    @property
    def faults(self) -> list[Fault]:
        return [*(fault for claim in self.claims for fault in claim.must_fail), *self.other_faults]

    def claim(self, name: str) -> Claim:
        for claim in self.claims:
            if claim.id == name:
                return claim
        flag = f"--claims {self.source['file']} " if self.source else ""
        raise InputError(
            f"Unknown claim {name!r}; `theory-check certify {flag}--list` names them all."
        )

    def select(self, ids: Sequence[str]) -> list[Claim]:
        """The claims named, each with its corrected form; all of them if none is named."""
        named = {self.claim(name).id for name in ids}
        return [
            c for c in self.claims if not ids or {c.id, c.id.removesuffix("-corrected")} & named
        ]

    def evidence(self) -> list[Evidence]:
        """Every piece of evidence in the paper, that of its false variants too."""
        variants = [fault.variant for fault in self.faults if fault.variant]
        return [*(part for claim in self.claims for part in claim.evidence), *variants]

    def found_by(self, load: Callable[..., "Paper"], *arguments: Any) -> "Paper":
        """Let workers reach the evidence by `load(*arguments)`, so that it need not be pickled."""
        for place, part in enumerate(self.evidence()):
            part.address = _evidence_at, (load, arguments, place)
        return self


def _evidence_at(load: Callable[..., Paper], arguments: tuple[Any, ...], place: int) -> Evidence:
    return load(*arguments).evidence()[place]


def read(file: Path) -> Paper:
    """Import a user's file, and take its `CLAIMS` and `TITLE`."""
    if not file.is_file():
        raise InputError(f"Cannot read {file}: there is no such file.")
    if file.suffix != ".py":
        raise InputError(f"{file} must be a Python file that defines CLAIMS.")
    return _read(str(file.resolve()), str(file))


def _read(path: str, given: str) -> Paper:
    module = importing.load(path, str(Path(path).parent))
    if not hasattr(module, "CLAIMS"):
        raise InputError(f"{given} defines no CLAIMS, which is the list of its claims.")
    if isinstance(module.CLAIMS, Iterable) and not isinstance(module.CLAIMS, str | Sequence):
        vars(module)["CLAIMS"] = list(module.CLAIMS)  # a generator could be read only once
    return Paper.of(module.CLAIMS, getattr(module, "TITLE", None), given).found_by(
        _read, path, given
    )
