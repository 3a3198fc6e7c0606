"""What every result in a report's folder says of itself."""

from typing import NotRequired, TypedDict


class Setting(TypedDict):
    command: str  # repeats the run
    machine: str
    fingerprints: NotRequired[dict[str, str]]  # of the code that made each of its parts
