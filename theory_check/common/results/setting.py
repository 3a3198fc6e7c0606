"""What every result in a report's folder says of itself."""

from typing import TypedDict


class Setting(TypedDict):
    command: str  # repeats the run
    machine: str
