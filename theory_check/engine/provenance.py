"""What a result was computed with."""

import hashlib
import os
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from theory_check.common.results.setting import Setting

_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "cvxpy", "hypothesis", "python-flint")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).split(":")[1].strip()
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores; {system}; {libraries}"


def same_setting(first: Setting, second: Setting) -> bool:
    return first.get("command") == second.get("command") and first.get("machine") == second.get(
        "machine"
    )


def surroundings(data: list[Path]) -> dict[str, object]:
    """Everything besides the seed and profile that the pieces of a run depend on."""
    root = Path(__file__).parents[2]
    sources = [
        path
        for name in ("estimators", "theory_check")
        for kind in ("*.py", "*.json")  # the certificates and the worst cases are JSON
        for path in (root / name).rglob(kind)
    ]
    return {
        "source code": _digest(sorted(sources)),
        "data": _digest(data),
        "set of libraries": [version(name) for name in _LIBRARIES],
    }


def _digest(paths: list[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
