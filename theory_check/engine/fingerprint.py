"""A digest of the code that some objects can reach, by which a saved result knows that it is stale.

The unit is a top-level definition. From each one we follow the names that it mentions, through
imports, in our two packages and in the user's own files. Comments, docstrings, annotations, layout and
definitions that nothing reaches do not enter. Nor do other libraries, whose versions are saved apart.
"""

import ast
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FrameType, FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from theory_check.engine import sources
from theory_check.engine.sources import Source


class Place(NamedTuple):
    """A line of a module, which stands for the code that is written there."""

    module: str
    line: int


def calling_places() -> tuple[Place, ...]:
    """The lines that are running now, from the caller's to the top level of its module."""
    places = []
    frame: FrameType | None = sys._getframe(1)
    while frame:
        module = str(frame.f_globals.get("__name__"))
        # The methods that a dataclass generates have no line of their own.
        if frame.f_code.co_filename == frame.f_globals.get("__file__"):
            if not sources.is_followed(module):
                break
            places.append(Place(module, frame.f_lineno))
        if frame.f_code.co_name == "<module>":
            break
        frame = frame.f_back
    return tuple(places)


def fingerprint(*things: Any) -> str:
    """A digest of these functions, classes, objects and places, and of all the code that they use."""
    walk = _Walk()
    values = [walk.value(thing) for thing in things]
    return hashlib.sha256(repr((values, sorted(walk.digests()))).encode()).hexdigest()[:16]


class _Walk:
    """Turns live objects into text, and gathers the pieces of source that they start from."""

    def __init__(self) -> None:
        self._roots: list[tuple[Source, ast.AST]] = []
        self._open: set[int] = set()

    def digests(self) -> set[str]:
        return {digest for source, node in self._roots for digest in sources.reach(source, node)}

    def value(self, thing: Any) -> Any:
        if thing is None or isinstance(thing, str | bytes | int | range):
            return repr(thing)
        if isinstance(thing, float | np.number):
            return f"{thing:.6g}"  # so that another machine's rounding makes no difference
        if isinstance(thing, np.ndarray):
            return thing.shape
        if id(thing) in self._open:
            return "itself"
        self._open.add(id(thing))
        try:
            return self._compound(thing)
        except Exception:  # looking into a user's object must not stop their check
            return type(thing).__name__
        finally:
            self._open.remove(id(thing))

    def _compound(self, thing: Any) -> Any:
        if isinstance(thing, Place):
            if source := sources.read(thing.module):
                self._roots += [(source, node) for node in source.written_at(thing.line)]
            return None
        if isinstance(thing, Mapping):
            return [(self.value(key), self.value(item)) for key, item in thing.items()]
        if isinstance(thing, list | tuple):
            return [self.value(item) for item in thing]
        if isinstance(thing, functools.partial):
            return self.value((thing.func, thing.args, thing.keywords))
        if isinstance(thing, MethodType):
            return self.value((thing.__func__, thing.__self__))
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            if source := sources.read(thing.__module__):
                name = thing.__qualname__.partition(".")[0]
                self._roots += [(source, node) for node in source.definitions.get(name, [])]
            return thing.__name__
        if wrapped := getattr(thing, "__wrapped__", None):  # a cache, or a compiled function
            return self.value(wrapped)
        return self.value(type(thing)), self.value(_settings(thing))

    def _function(self, function: FunctionType) -> Any:
        if hasattr(function, "__wrapped__"):
            return self.value(inspect.unwrap(function))
        code, module = function.__code__, str(function.__globals__.get("__name__"))
        source = sources.read(module)
        if source and Path(code.co_filename) == source.path:
            self._roots += [(source, node) for node in source.functions_at(code.co_firstlineno)]
            named = None
        elif module == "__main__" or module not in sys.modules:
            # It was typed at a prompt, so only its bytecode is known.
            names = [name for part in _code_objects(code) for name in part.co_names]
            constants = [c for part in _code_objects(code) for c in part.co_consts]
            kept = [
                c for c in constants if c is not function.__doc__ and not isinstance(c, CodeType)
            ]
            bytecode = [part.co_code for part in _code_objects(code)]
            named = self.value(
                (bytecode, kept, names, [function.__globals__.get(n) for n in names])
            )
        else:
            return function.__qualname__
        return named, self.value((_enclosed(function), function.__defaults__))


def _settings(thing: Any) -> Any:
    """What distinguishes an object from others of its class, without what it has cached or learnt."""
    if hasattr(thing, "get_params"):
        return thing.get_params(deep=False)
    if not sources.is_followed(type(thing).__module__):
        return None
    attributes = getattr(thing, "__dict__", {}).items()
    return {k: v for k, v in attributes if not k.startswith("_") and k != "address"}


def _enclosed(function: FunctionType) -> list[Any]:
    """The enclosed values that cannot change as it runs."""
    try:
        values = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # one has not been assigned yet
        return []
    return [value for value in values if not isinstance(value, list | dict | set)]


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)
