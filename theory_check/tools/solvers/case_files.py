"""A problem that is too large to print, as a NumPy .npz file."""

import hashlib
import io
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError
from theory_check.common.storage import write_files


def save(case: Case, folder: Path | None) -> Path:
    """Write the problem under a name that its content picks, by default in a temporary folder."""
    buffer = io.BytesIO()
    np.savez(buffer, **case)
    digest = hashlib.sha1(b"".join(np.asarray(case[key]).tobytes() for key in sorted(case)))
    place = folder or _temporary_folder()
    path = place.absolute() / f"problem-{digest.hexdigest()[:10]}.npz"
    write_files({path: buffer.getvalue()})
    return path


@cache
def _temporary_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="theory-check-"))


def read(path: Path) -> Case:
    try:
        with np.load(path) as saved:
            return {name: value if value.ndim else value.item() for name, value in saved.items()}
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot read {path} as a saved problem: {error}.") from error
