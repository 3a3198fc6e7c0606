"""The warnings that studies provoke on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_EXPECTED = (
    ".*denominator vanishes",
    ".*that is rounding error",
    "These columns are .* so they get p = 1",
    "The fit is perfect",
    "In column .* these rare levels are pooled",
    "Neighbouring rows are alike",
    "These columns (follow the square|are nearly a curved function)",
    "n_resamples=.* is too few",
)


@contextmanager
def undefined_allowed() -> Iterator[None]:
    """Hide the expected warnings, for code that tries extreme cases and handles the NaN itself."""
    with warnings.catch_warnings():
        for message in _EXPECTED:
            warnings.filterwarnings("ignore", message)
        yield
