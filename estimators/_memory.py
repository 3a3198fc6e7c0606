"""Refuse a job that cannot fit, before it starts."""

import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_bytes() -> float:
    """Physical memory, or the container's limit if lower; infinite where neither can be read."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(numbers: float, job: str, mend: str) -> None:
    """Raise MemoryError unless `numbers` doubles fit."""
    # No machine that runs this lacks 256 MiB, and small jobs should not pay for the look-up.
    if 8 * numbers > 2**28 and 8 * numbers > (limit := machine_bytes()):
        raise MemoryError(
            f"{job} would need about {8 * numbers / 2**30:,.1f} GiB, but this machine has "
            f"{limit / 2**30:,.1f} GiB; {mend}."
        )
