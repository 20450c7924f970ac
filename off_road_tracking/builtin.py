"""Turns numpy's values into Python's own, where a caller's values come in.

Inside, numpy's would be slow, `float32` would round every sum, and a `bool_` neither subtracts nor is JSON.
"""

import dataclasses
from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

_Record = TypeVar("_Record")
_PLAIN = frozenset((float, int, bool, str, type(None)))
_READERS: dict[type, Callable[[Any], tuple[object, ...]]] = {}


def builtin(value: Any) -> Any:
    """An array becomes a tuple. What holds nothing of numpy's is returned as it is."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray) and value.ndim:
        return tuple(map(builtin, value))
    if isinstance(value, np.ndarray | np.generic):
        return float(value) if value.dtype.kind == "f" else value.item()  # a long double's item is itself
    if isinstance(value, tuple | list):
        items = [builtin(item) for item in value]
        if any(new is not old for new, old in zip(items, value, strict=True)):
            return tuple(items)
    return value


def with_builtins(record: _Record) -> _Record:
    """The dataclass, or a copy if it holds values of numpy's. Every measurement passes through here."""
    kind: Any = type(record)
    if kind not in _READERS:
        names = [field.name for field in dataclasses.fields(kind)]
        _READERS[kind] = attrgetter(*names, names[0])  # of one name alone, it would give no tuple
    values = _READERS[kind](record)
    if _PLAIN.issuperset(map(type, values)):
        return record
    changes = {
        field.name: new
        for field, old in zip(dataclasses.fields(kind), values, strict=False)
        if (new := builtin(old)) is not old
    }
    return dataclasses.replace(record, **changes) if changes else record  # type: ignore[type-var]
