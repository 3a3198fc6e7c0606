"""What the audit tells the user on the way to its result."""

from collections.abc import Callable

Note = Callable[[str], None]


class Caution(str):
    """A note that bears on whether the result can be trusted. The report lists it by its verdict."""
