"""Makes frozen dataclasses quicker to build: a cycle sets some 250 of their fields."""

import dataclasses
from typing import Any, TypeVar

_Kind = TypeVar("_Kind", bound=type)
_SHORT = 6  # fields


def quickly_built(kind: _Kind) -> _Kind:
    """Gives a frozen dataclass with slots an `__init__` that takes a half to a quarter of the time.

    Its own goes through `object.__setattr__`, which looks each name up. A short record's slots are set
    directly, and a long one is thawed while it is built. Fields may have only plain defaults.
    """
    record: Any = kind
    names = [field.name for field in dataclasses.fields(record)]
    scope = {f"set_{name}": getattr(kind, name).__set__ for name in names}
    body = "; ".join(f"set_{name}(self, {name})" for name in names)
    if len(names) > _SHORT:
        unfrozen = {"__slots__": (), "__setattr__": object.__setattr__, "__delattr__": object.__delattr__}
        scope |= {"frozen": kind, "thawed": type(kind.__name__, (kind,), unfrozen)}
        scope["set_class"] = vars(object)["__class__"].__set__
        plain = "; ".join(f"self.{name} = {name}" for name in names)
        quick = f"set_class(self, thawed); {plain}; self.__class__ = frozen"
        body = f"\n if type(self) is frozen: {quick}\n else: {body}"
    exec(f"def __init__(self, {', '.join(names)}): {body}", scope)  # as dataclasses itself does
    for name in ("__defaults__", "__annotations__", "__qualname__", "__module__"):
        setattr(scope["__init__"], name, getattr(record.__init__, name))
    record.__init__ = scope["__init__"]
    return kind
