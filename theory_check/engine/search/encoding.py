"""Any case of the usual types as JSON, and any case at all as Python source.

In JSON a list is an array of floats, as in every ledger, and the other containers are tagged.
"""

import ast
import dataclasses
import math
import pickle
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

_CONTAINERS: dict[type, str] = {
    list: "$list",
    tuple: "$tuple",
    set: "$set",
    frozenset: "$frozenset",
}
_BY_TEXT: dict[type, str] = {
    float: "$float", complex: "$complex", Fraction: "$fraction", Decimal: "$decimal"
}  # fmt: skip
_IMPORTS = {
    "pickle.": "import pickle",
    "Decimal(": "from decimal import Decimal",
    "Fraction(": "from fractions import Fraction",
    "np.": "import numpy as np",
}


def encode(value: Any) -> Any:
    """The value as strict JSON. Raises `TypeError` for a type that could not be read back."""
    kind = type(value)
    if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
        return value
    if kind in _BY_TEXT:
        return {_BY_TEXT[kind]: str(value)}
    if kind in _CONTAINERS:
        return {_CONTAINERS[kind]: [encode(item) for item in value]}
    if kind is bytes:
        return {"$bytes": value.hex()}
    if kind is dict:
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: encode(item) for key, item in value.items()}
        return {"$dict": [encode(pair) for pair in value.items()]}
    is_floats = kind is np.ndarray and value.dtype == float and value.ndim and value.size
    if is_floats and np.isfinite(value).all():
        return value.tolist()
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufcUO":
        entries = [encode(entry) for entry in value.ravel().tolist()]
        shape = list(value.shape) if kind is np.ndarray else None
        return {"$array": entries, "dtype": str(value.dtype), "shape": shape}
    raise TypeError(f"a {kind.__name__} cannot be saved")


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return np.array(saved, float)
    if not isinstance(saved, dict):
        return saved
    if "$array" in saved:
        array = np.array([decode(entry) for entry in saved["$array"]], saved["dtype"])
        return array[0] if saved["shape"] is None else array.reshape(saved["shape"])
    readers: dict[str, Callable[[Any], Any]] = {
        **{tag: kind for kind, tag in _BY_TEXT.items()},
        **{tag: _reader(kind) for kind, tag in _CONTAINERS.items()},
        "$dict": _reader(dict),
        "$bytes": bytes.fromhex,
    }
    for tag in readers.keys() & saved.keys():
        return readers[tag](saved[tag])
    return {key: decode(item) for key, item in saved.items()}


def _reader(kind: type) -> Callable[[Any], Any]:
    return lambda items: kind(map(decode, items))


def as_source(case: Any) -> str:
    """Lines that leave the case in the variable `s`."""
    source = _source(case)
    imports = [line for name, line in _IMPORTS.items() if name in source]
    return "\n".join([*imports, "import theory_check", "", f"s = {source}"])


def _source(value: Any) -> str:
    if hasattr(value, "_as_source"):
        return str(value._as_source())
    if isinstance(value, np.ndarray):
        array = f"np.array({_source(value.tolist())}, dtype={str(value.dtype)!r})"
        return array if value.size else f"{array}.reshape{value.shape}"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float({str(value)!r})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_source(part)}" for key, part in value.items()) + "}"
    if type(value) is list:
        return f"[{', '.join(map(_source, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(_source, value))}{',' if len(value) == 1 else ''})"
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        fields = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
        named = ", ".join(f"{name}={_source(getattr(value, name))}" for name in fields)
        return f"{type(value).__name__}({named})"
    try:
        ast.parse(repr(value), mode="eval")
    except SyntaxError:
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            return f"pickle.loads({pickle.dumps(value)!r})"
    return repr(value)
