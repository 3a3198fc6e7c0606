"""The working precision of ball arithmetic, and square roots that need none."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from flint import arb, ctx

BITS = 256


@contextmanager
def precise() -> Iterator[None]:
    """Raise flint's precision inside the block only, since it is global and may be the user's too."""
    before, ctx.prec = ctx.prec, max(ctx.prec, BITS)
    try:
        yield
    finally:
        ctx.prec = before


@dataclass(frozen=True)
class Root:
    """The square root of a rational. It keeps its square, so that even powers of it are exact."""

    square: Any

    @property
    def value(self) -> Any:
        return arb(self.square).sqrt()

    def times(self, factor: Any) -> "Root":
        """This root multiplied by the absolute value of a rational."""
        return Root(self.square * factor * factor)
