"""Count the work of a job by running the source of `estimators` with a hook on every operation.

Nothing in `estimators` knows of this, so an ordinary fit pays nothing for it. A numba kernel runs as
the Python that it is compiled from. A Lasso counts as one solve, which is the paper's L, and the work
inside it is set apart. So is the work of the user's own sampler.
"""

import functools
import gc
import importlib
import itertools
import pkgutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

import estimators
from estimators import _threads
from estimators.solvers.lasso import solve_lasso
from estimators.solvers.path import PathSolver
from theory_check.paper.work import prices
from theory_check.paper.work.rewriting import HOOK, rewritten

# These call their first argument from code that has no hooks.
_CALLERS = set(
    map(id, (map, functools.reduce, itertools.starmap, np.apply_along_axis, np.vectorize))
)


@dataclass
class Work:
    """`factorisations` has the order of each matrix that was factorised or inverted."""

    solves: int = 0
    factorisations: list[int] = field(default_factory=list)
    multiply_adds: int = 0


def count(job: Callable[[], object]) -> Work:
    """The work that `job()` does within `estimators`. It is the same on any machine."""
    meter = _Meter()
    with _threads.threads(1), _hooked(meter):
        job()
    return meter.work


class _Meter:
    def __init__(self) -> None:
        self.work, self.is_paused = Work(), False

    def elementwise(self, value: Any) -> Any:
        if not self.is_paused and isinstance(value, np.ndarray | float):
            self.work.multiply_adds += getattr(value, "size", 1)
        return value

    def matmul(self, left: Any, right: Any) -> Any:
        if not self.is_paused:
            self._charge(prices.product(left, right))
        return left @ right

    def call(self, function: Any, /, *arguments: Any, **options: Any) -> Any:
        if self.is_paused:
            return function(*arguments, **options)
        if isinstance(function, functools.partial):
            keywords = function.keywords | options
            return self.call(function.func, *function.args, *arguments, **keywords)
        if id(function) in _CALLERS:
            arguments = (functools.partial(self.call, arguments[0]), *arguments[1:])
        if function is solve_lasso or getattr(function, "__func__", None) is PathSolver.solve:
            self.work.solves += 1
            return self._uncounted(function, *arguments, **options)
        if isinstance(function, Dispatcher):
            function = function.py_func
        if isinstance(function, FunctionType) and function in _kernels():
            return _as_python(function)(*arguments, **options)
        if price := prices.listed(function):
            self._charge(price(*arguments))
            return self._uncounted(function, *arguments, **options)
        result = function(*arguments, **options)
        if not _is_ours(getattr(function, "__module__", None)):
            self.work.multiply_adds += prices.elementwise(function, arguments, result)
        return result

    def _charge(self, price: prices.Price) -> None:
        self.work.multiply_adds += int(price.multiply_adds)
        if price.order:
            self.work.factorisations.append(int(price.order))

    def _uncounted(self, function: Any, /, *arguments: Any, **options: Any) -> Any:
        self.is_paused = True
        try:
            return function(*arguments, **options)
        finally:
            self.is_paused = False


def _is_ours(module: object) -> bool:
    return str(module).partition(".")[0] == "estimators"


def _as_python(kernel: FunctionType) -> Callable[..., Any]:
    """A copy with hooks, since numba may yet compile the kernel's own code."""
    hooked = rewritten(kernel.__code__)
    assert hooked is not None
    return FunctionType(hooked, kernel.__globals__, argdefs=kernel.__defaults__)


@functools.cache
def _kernels() -> set[FunctionType]:
    """The functions of the package that numba compiles."""
    for module in pkgutil.walk_packages(estimators.__path__, "estimators."):
        importlib.import_module(module.name)
    compiled = (found.py_func for found in gc.get_objects() if issubclass(type(found), Dispatcher))
    return {function for function in compiled if _is_ours(function.__module__)}


@functools.cache
def _functions() -> list[FunctionType]:
    """All its other functions, however they are held: as methods, as properties or in wrappers."""
    kernels = _kernels()
    return [
        found
        for found in gc.get_objects()
        if type(found) is FunctionType
        and _is_ours(found.__globals__.get("__name__"))
        # An inner function is rewritten with the one that makes it.
        and "<locals>" not in found.__code__.co_qualname
        and found not in kernels
    ]


@contextmanager
def _hooked(meter: _Meter) -> Iterator[None]:
    originals = {function: function.__code__ for function in _functions()}
    modules = [module for name, module in sys.modules.items() if _is_ours(name)]
    try:
        for module in modules:
            setattr(module, HOOK, meter)
        for function, code in originals.items():
            function.__code__ = rewritten(code) or code
        yield
    finally:
        for function, code in originals.items():
            function.__code__ = code
        # An inner function that was made meanwhile keeps its hooks, and may be called later.
        meter.is_paused = True
