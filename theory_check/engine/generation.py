"""Run hypothesis over a strategy, so that one seed gives one result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from unittest import mock

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase
from hypothesis.errors import Flaky
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants
from hypothesis.strategies import SearchStrategy

from theory_check.common.errors import InputError

Value = TypeVar("Value")


class Failed(Exception):
    """Raised by an attempt to make hypothesis stop at its case, or shrink it."""


def drive(
    strategy: SearchStrategy[Value],
    attempt: Callable[[Value], float | None],
    count: int,
    rng: np.random.Generator,
    shrink: bool = False,
) -> None:
    """Call `attempt` on up to `count` cases. Hypothesis seeks those for which it returns the most."""
    refusals: list[InputError] = []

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
        if refusals:
            raise Failed
        try:
            score = attempt(case)
        except InputError as error:
            # Hypothesis would shrink this as it does a failure, and add its own notes.
            refusals.append(error)
            raise Failed from None
        if score is not None:
            hypothesis.target(score)

    # A function under test may be random; its failure still stands.
    with _without_local_constants(), suppress(Failed, Flaky):
        run()
    if refusals:
        raise refusals[0]


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Stop hypothesis from mixing in constants of the imported modules, which differ by process.

    It has no setting for this, and otherwise one seed would not give one result.
    """
    collect: Any = getattr(providers, "_get_local_constants", None)
    if collect is None:
        yield
        return
    with mock.patch.object(providers, "_get_local_constants", Constants):
        providers.CONSTANTS_CACHE.cache.clear()
        yield
