"""Where a rate study's data come from: a built-in ensemble, or the user's own function."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from theory_check.common.designs.ensembles import (
    ENSEMBLES,
    Autoregressive,
    Ensemble,
    Rng,
    proportional,
)
from theory_check.common.errors import InputError, UsersCodeError, cause_of
from theory_check.engine import importing
from theory_check.tools.rates.measure import Sample

# (n, rng) -> X, y, columns, means
Draw = Callable[[int, Rng], Any]

_LARGEST = 1e50
_NAMED = {"rademacher": "Rademacher", "three-point": "three-point", "markov": "Markov chain"}
ENSEMBLE_NAMES = f"gaussian-RHO (as in gaussian-0.5), {', '.join(_NAMED)}"


@dataclass(frozen=True)
class BuiltIn:
    """A built-in random design in the proportions of Table 1: p = 1.25 n, with n/2 signals."""

    title: str
    law: Ensemble

    @classmethod
    def named(cls, name: str) -> "BuiltIn":
        title = _NAMED.get(name.lower(), name)
        if title in ENSEMBLES:
            return cls(title, ENSEMBLES[title])
        if match := re.fullmatch(r"gaussian-(0(\.\d+)?)", name.lower()):
            rho = float(match[1])
            return cls(f"Gaussian, ρ = {rho:g}", Autoregressive(rho))
        raise InputError(f"Unknown ensemble {name!r}; choose from {ENSEMBLE_NAMES}.")

    def __call__(self, n: int, rng: Rng) -> Any:
        X, _, y = proportional(self.law, n, rng)
        return X, y, self.law.resample(X, rng), self.law.means(X)


@dataclass(frozen=True)
class Imported:
    """A function named on the command line. Each worker imports it for itself."""

    source: str  # a module, or the absolute path of a file
    name: str
    folder: str  # where its own imports are looked for

    @classmethod
    def named(cls, spec: str) -> "Imported":
        source, name = spec.rsplit(":", 1) if re.search(r":\w+$", spec) else (spec, "draw")
        path = Path(source).resolve()
        if source.endswith(".py") and not path.is_file():
            raise InputError(f"Cannot read {source}: there is no such file.")
        is_file = source.endswith(".py")
        found = (
            cls(str(path), name, str(path.parent))
            if is_file
            else cls(source, name, str(Path.cwd()))
        )
        if not callable(getattr(found.module, name, None)):
            raise InputError(f"{source} has no function {name!r}; name one as {source}:FUNCTION.")
        return found

    @property
    def title(self) -> str:
        return f"{Path(self.source).name}:{self.name}"

    @property
    def module(self) -> ModuleType:
        return importing.load(self.source, self.folder)

    def __call__(self, n: int, rng: Rng) -> Any:
        function = getattr(self.module, self.name)
        try:
            return function(n, rng)
        except Exception as error:
            raise UsersCodeError(f"{self.title}(n={n}, rng) failed: {cause_of(error)}") from error


def sample(draw: Draw, n: int, rng: Rng) -> Sample:
    """Call the user's `draw` once, and check what it returns."""
    result, names = draw(n, rng), ("X", "y", "columns", "means")
    if not isinstance(result, tuple | list) or len(result) != len(names):
        got = f"{len(result)} values" if isinstance(result, tuple) else type(result).__name__
        raise UsersCodeError(f"draw(n, rng) must return X, y, columns and means, not {got}.")
    arrays = {name: _finite(name, value) for name, value in zip(names, result, strict=True)}
    X = arrays["X"]
    if X.ndim != 2 or len(X) != n or not X.size:
        raise UsersCodeError(
            f"draw({n}, rng) must return an X with {n} rows, not of shape {X.shape}."
        )
    for name, shape in (("y", (n,)), ("columns", X.shape), ("means", X.shape)):
        if arrays[name].shape != shape:
            raise UsersCodeError(
                f"draw({n}, rng) returned {name} of shape {arrays[name].shape}; it must be {shape}."
            )
    return Sample(**arrays)


def _finite(name: str, value: Any) -> Any:
    try:
        if np.iscomplexobj(value) or np.ma.is_masked(value):
            raise TypeError("it has complex or masked entries")
        array = np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise UsersCodeError(f"draw's {name} is not a dense array of numbers: {error}.") from error
    if not np.isfinite(array).all():
        raise UsersCodeError(f"draw's {name} has NaN or infinity.")
    if max(array.max(initial=0), -array.min(initial=0)) > _LARGEST:
        raise UsersCodeError(
            f"draw's {name} has entries above {_LARGEST:g}, whose products overflow."
        )
    return array
