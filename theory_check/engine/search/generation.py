"""Run hypothesis over a strategy, so that one seed gives one result, and replay a draw.

This is the only module that uses hypothesis's private names. Without them a search still runs, but it
cannot climb on a user's own strategy.
"""

import copy
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NamedTuple, TypeVar
from unittest import mock

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st
from hypothesis.errors import Flaky, Unsatisfiable, UnsatisfiedAssumption

from theory_check.common.errors import OutsideAssumptions, UsersCodeError, cause_of

Value = TypeVar("Value")


class Failed(Exception):
    """Raised by an attempt to make hypothesis stop at its case, or shrink it."""


class Number(NamedTuple):
    """One of a draw's choices that is a number, with its place among them and its allowed range."""

    place: int
    low: float
    high: float


class Draw(NamedTuple):
    """A value, with the choices that make the strategy produce it. Its arrays may be `dense`."""

    value: Any
    choices: Sequence[Any] | None = None
    dense: bool = False
    numbers: Sequence[Number] = ()


def drive(
    strategy: st.SearchStrategy[Value],
    attempt: Callable[[Value], float | None],
    count: int,
    rng: np.random.Generator,
    shrink: bool = False,
) -> None:
    """Call `attempt` on up to `count` cases. Hypothesis seeks those for which it returns the most."""
    errors: list[Exception] = []

    @hypothesis.seed(int(rng.integers(2**63)))
    @hypothesis.settings(
        max_examples=count,
        phases=[Phase.generate, Phase.target, *([Phase.shrink] if shrink else [])],
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @hypothesis.given(strategy)
    def run(case: Value) -> None:
        if errors:
            raise Failed
        try:
            score = attempt(case)
        except Failed:
            raise
        except Exception as error:
            # Hypothesis would shrink this as it does a failure, and add its own notes.
            errors.append(error)
            raise Failed from None
        if score is not None:
            hypothesis.target(score)

    # A function under test may be random; its failure still stands. No case at all is too few.
    try:
        with _without_local_constants(), suppress(Failed, Flaky, Unsatisfiable):
            run()
    except Exception as error:
        raise UsersCodeError(f"its cases could not be generated: {cause_of(error)}") from error
    if errors:
        raise errors[0]


def with_choices(strategy: st.SearchStrategy[Any]) -> st.SearchStrategy[Draw]:
    """The strategy's values as draws."""

    @st.composite
    def draws(draw: st.DrawFn) -> Draw:
        try:
            value = draw(strategy)
        except OutsideAssumptions:
            hypothesis.reject()
        try:
            return Draw(value, hypothesis.control.current_build_context().data.choices)
        except AttributeError:
            return Draw(value)

    return draws()


def redraw(
    strategy: st.SearchStrategy[Any],
    choices: Sequence[Any] | None,
    dense: bool,
    rng: np.random.Generator | None = None,
) -> Draw | None:
    """The draw that these choices give, or else a random one from `rng`. None if the strategy refuses.

    Whatever the choices are, the value is the strategy's own: it passes every filter and map in it.
    """
    try:
        from hypothesis.control import BuildContext
        from hypothesis.errors import StopTest

        kind = _data_class(dense)
        if rng is None:
            data = kind.for_choices(choices)
        else:
            data = kind(random=random.Random(int(rng.integers(2**63))))
        context = BuildContext(data, wrapped_test=redraw)
    except (ImportError, AttributeError, TypeError):
        return None
    try:
        with context, _without_local_constants(rng is not None):
            value = data.draw(strategy)
    except (StopTest, UnsatisfiedAssumption, OutsideAssumptions):
        return None
    except Exception as error:
        raise UsersCodeError(f"its cases could not be generated: {cause_of(error)}") from error
    return Draw(value, data.choices, dense, _numbers(data.nodes))


def _numbers(nodes: Sequence[Any]) -> list[Number]:
    """The floats or, if there are none, the integers. Beside floats these are mostly sizes and seeds."""
    for kind in ("float", "integer"):
        found = []
        for place, node in enumerate(nodes):
            if node.type == kind and not node.was_forced and abs(node.value) < 1e300:
                low, high = node.constraints["min_value"], node.constraints["max_value"]
                low, high = -np.inf if low is None else low, np.inf if high is None else high
                found += [Number(place, low, high)] if low < high else []
        if found:
            return found
    return []


def _data_class(dense: bool) -> Any:
    from hypothesis.internal.conjecture.data import ConjectureData

    if not _DATA_CLASSES:
        from hypothesis.extra.numpy import ArrayStrategy

        class DenseData(ConjectureData):
            """Draws every entry of an array. Hypothesis would fill most of them with one value."""

            def draw(self, strategy: Any, *rest: Any, **named: Any) -> Any:
                if isinstance(strategy, ArrayStrategy) and not strategy.fill.is_empty:
                    strategy = copy.copy(strategy)
                    strategy.fill = st.nothing()
                return super().draw(strategy, *rest, **named)

        _DATA_CLASSES.update({False: ConjectureData, True: DenseData})
    return _DATA_CLASSES[dense]


_DATA_CLASSES: dict[bool, Any] = {}


@contextmanager
def _without_local_constants(needed: bool = True) -> Iterator[None]:
    """Stop hypothesis from mixing in constants of the imported modules, which differ by process.

    It has no setting for this, and otherwise one seed would not give one result.
    """
    patch: Any = nullcontext()
    with suppress(ImportError, AttributeError):
        from hypothesis.internal.conjecture import providers
        from hypothesis.internal.constants_ast import Constants

        if needed and hasattr(providers, "_get_local_constants"):
            providers.CONSTANTS_CACHE.cache.clear()
            patch = mock.patch.object(providers, "_get_local_constants", Constants)
    with patch:
        yield
