"""Saved results: written whole or not at all, and read only if their format is known."""

import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from theory_check.common.errors import InputError
from theory_check.common.upgrade import upgrade_document

FORMAT_VERSION = 1


def to_json(value: Any, indent: int | None = None) -> str:
    """Encode a value as JSON. Floats keep every bit, and NumPy values become plain ones."""

    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        raise TypeError(f"{type(item).__name__} cannot be saved")

    return json.dumps(value, default=plain, indent=indent, ensure_ascii=False)


def prepare_folder(folder: Path) -> None:
    """Fail now, rather than after the work, if results cannot be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")


def write_files(files: dict[Path, str | bytes]) -> None:
    """Write every file under another name first, so that a failure leaves the old ones intact."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            prepare_folder(path.parent)
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder.")
            drafts[path] = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
            # A file's name can hold bytes that are no text.
            encoded = content.encode(errors="replace") if isinstance(content, str) else content
            drafts[path].write_bytes(encoded)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def document(kind: str, content: Mapping[str, object]) -> str:
    """Encode a result as strict JSON with a format version. NaN and infinity become null."""
    whole = {"format_version": FORMAT_VERSION, "kind": kind} | dict(content)
    return _layout(json.loads(to_json(whole), parse_constant=lambda _: None), "") + "\n"


def _layout(value: Any, indent: str) -> str:
    """Indent JSON but keep each innermost list on one line, so that files stay small and diff well."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{to_json(key)}: {_layout(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return to_json(value)


def read_document(path: Path, *kinds: str) -> Any:
    """Read a saved result of one of these kinds, and upgrade it to today's format.

    Its format version and its kind are checked, but its fields are not.
    """
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"{path} is not JSON: {error}.") from error
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{path} is not a theory-check result: it has no format_version.")
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {content['format_version']!r}, but this release reads "
            f"version {FORMAT_VERSION}; upgrade theory-check."
        )
    if content.get("kind") not in kinds:
        raise InputError(f"{path} holds a {content.get('kind')}, not a {' or '.join(kinds)}.")
    upgrade_document(content)
    return content
