"""Import a user's file or module, in this process or in a worker."""

import hashlib
import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from theory_check.common.errors import UsersCodeError, cause_of

# With the text that each was made from, so that an edited file is read again.
_LOADED: dict[str, tuple[bytes, ModuleType]] = {}


def load(source: str, folder: str = "") -> ModuleType:
    """Import the file at an absolute path, or a module by name. Its own imports may be in `folder`."""
    if folder and folder not in sys.path:
        sys.path.append(folder)
    try:
        return _file(source) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise UsersCodeError(f"Cannot import {Path(source).name}: {cause_of(error)}") from error


def _file(source: str) -> ModuleType:
    text = Path(source).read_bytes()
    if source not in _LOADED or _LOADED[source][0] != text:
        name = f"users_file_{hashlib.sha1(source.encode(errors='replace')).hexdigest()[:12]}"
        spec = importlib.util.spec_from_file_location(name, source)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        # Not through the loader, whose bytecode cache misses an edit made within a second.
        exec(compile(text, source, "exec", dont_inherit=True), vars(module))
        _LOADED[source] = text, module
    return _LOADED[source][1]
