"""Notice an iterative solver inside the user's function, whose tolerance could explain a violation."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

# An estimator is asked for this, with this many times its iterations.
_TIGHT, _MORE_ITERATIONS = 1e-14, 100
_NAMES = ("tol", "tolerance", "ftol", "gtol", "xtol", "cnvrg_tol")
# These solvers do not show their tolerance as an argument. Their defaults are about this.
_LIBRARIES = {
    ("cvxpy", "solve"): 1e-5,
    ("scipy", "minimize"): 1e-5,
    ("scipy", "minimize_scalar"): 1e-5,
}


@dataclass
class Solvers:
    """What ran inside one call: the estimators that were tightened, and the loosest other solver."""

    tightened: list[str] = field(default_factory=list)
    loosest: tuple[float, str] = (0.0, "")


@contextmanager
def tightening() -> Iterator[Solvers]:
    """Inside the block, every scikit-learn-style estimator is fitted to full accuracy."""
    found = Solvers()
    originals: list[tuple[Any, dict[str, Any]]] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        code = frame.f_code
        if event != "call" or code.co_name == "__init__":
            return
        arguments = frame.f_locals
        owner = arguments.get("self")
        if code.co_name == "fit" and hasattr(owner, "get_params"):
            settings = {
                k: v for k, v in vars(owner).items() if k in ("tol", "max_iter", "max_epochs")
            }
            if _is_tolerance(settings.get("tol")) and settings["tol"] > _TIGHT:
                originals.append((owner, settings))
                longer = {
                    k: v * _MORE_ITERATIONS for k, v in settings.items() if type(v) is int and v > 0
                }
                vars(owner).update(longer, tol=_TIGHT)
                found.tightened.append(f"{type(owner).__name__} at tol={settings['tol']:g}")
            return
        library = str(frame.f_globals.get("__name__")).partition(".")[0]
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        given: list[Any] = [arguments.get(name) for name in _NAMES if name in names]
        tolerance = max(
            filter(_is_tolerance, given), default=_LIBRARIES.get((library, code.co_name), 0.0)
        )
        # NumPy's are cut-offs for the rank, and scikit-learn's inner ones are its estimators' own.
        if library != "numpy" and not (library == "sklearn" and originals):
            found.loosest = max(found.loosest, (tolerance, code.co_name))

    before = sys.getprofile()
    if before is None:  # a profiler at work could not be put back
        sys.setprofile(watch)
    try:
        yield found
    finally:
        if before is None:
            sys.setprofile(None)
        for owner, settings in reversed(originals):
            vars(owner).update(settings)


def _is_tolerance(value: Any) -> bool:
    return isinstance(value, float) and 0 < value < 1
