"""Builds the messages of the rosbags library, which want every field given."""

from typing import Any

import numpy as np

from off_road_tracking.wire.fields import Fields, Message


def build(typestore: Any, type_name: str, fields: Fields) -> Message:
    """A message of a rosbags `typestore`; what `fields` leaves out is zero or empty."""
    _, members = typestore.fielddefs[type_name]
    return typestore.types[type_name](*(_member(typestore, kind, fields.get(name)) for name, kind in members))


def _member(typestore: Any, kind: Any, value: Any) -> Any:
    node, detail = kind
    if node.name == "NAME":
        return build(typestore, detail, value or {})
    if node.name == "BASE":
        return value if value is not None else "" if detail[0] == "string" else 0
    item, length = detail
    if value is None:
        value = [0] * length if node.name == "ARRAY" else []
    if item[0].name == "BASE" and item[1][0] != "string":
        return np.asarray(value, dtype=item[1][0])
    return [_member(typestore, item, each) for each in value]
