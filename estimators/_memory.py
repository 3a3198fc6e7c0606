"""Refuse a job that cannot fit, before it starts; and hand freed memory back between its stages."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# With fewer entries in X, what the allocator holds back is too little to matter.
_LARGE = 2**23


def machine_bytes() -> float:
    """Return the physical memory, or a control group's limit if that is lower.

    The result is infinite where neither can be read.
    """
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(_physical_bytes())
    for path in _limit_files():
        with suppress(ValueError, OSError):
            limits.append(int(path.read_text()))
    return min(limits)


def _physical_bytes() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        if not ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes)):
            raise OSError
        return 1024 * kilobytes.value
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _limit_files() -> Iterator[Path]:
    """Yield the files that may hold a control group's limit on this process's memory.

    Slurm and systemd set their limits on the process's own group, or on one above it.
    """
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError):
        lines += _MEMBERSHIP.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        innermost = Path(group.lstrip("/"))
        for level in (innermost, *innermost.parents):
            if not controllers:
                yield _CGROUPS / level / "memory.max"
            elif "memory" in controllers.split(","):
                yield _CGROUPS / "memory" / level / "memory.limit_in_bytes"


def hand_back(entries: int) -> None:
    """Return freed memory to the system, if X has enough `entries` for that to matter.

    glibc keeps what each thread has freed for that thread, which can add up to a copy of X.
    """
    if entries >= _LARGE and sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def require_memory(numbers: float, job: str, mend: str) -> None:
    """Raise MemoryError unless `numbers` doubles fit."""
    # No machine that runs this lacks 256 MiB, and small jobs should not pay for the look-up.
    if 8 * numbers > 2**28 and 8 * numbers > (limit := machine_bytes()):
        raise MemoryError(
            f"{job} would need about {8 * numbers / 2**30:,.1f} GiB, but this machine has "
            f"{limit / 2**30:,.1f} GiB; {mend}."
        )


def require_copies(X: Any, copies: int, grams: int = 1, width: int | None = None) -> None:
    """Refuse a job unless X, its working copies and its smaller Gram matrices all fit in memory.

    `width` is the number of columns that X will have once it is encoded.
    """
    shape: Any = getattr(X, "shape", ())
    # A lazy table's number of rows is not yet a number.
    if len(shape) != 2 or not isinstance(shape[0], Integral):
        return
    n, p = int(shape[0]), int(width or shape[1])
    itself = 0.5 if getattr(X, "dtype", None) == np.float32 else 1.0
    require_memory(
        (itself + copies) * n * p + grams * min(n, p) ** 2,
        f"Fitting {n:,} × {p:,} data" + (", which must be made dense," * sparse.issparse(X)),
        "use fewer rows or columns",
    )
