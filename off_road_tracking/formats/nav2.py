"""Nav2 waypoint YAML: the GPS waypoint logger's, and the RViz panel's poses in the map frame."""

import math
from typing import Any

from off_road_tracking.config.yaml_text import parse_yaml
from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import laid_out_as, number
from off_road_tracking.formats.headers import meaning
from off_road_tracking.formats.points import Points

_MAX_CHARACTERS = 40_000_000  # YAML is slow to parse

_Place = dict[str, tuple[str, Any]]  # by role: the key as it was written, and its value


def read(text: str) -> Points:
    if len(text) > _MAX_CHARACTERS:
        raise PathError(f"larger than the limit of {_MAX_CHARACTERS:,} characters for YAML")
    documents = parse_yaml(text, PathError)
    if len(documents) != 1:
        raise PathError(f"it holds {len(documents)} YAML documents; keep one")
    return read_document(documents[0])


def read_document(document: dict[str, Any]) -> Points:
    with laid_out_as("waypoint file"):
        members = {key.lower(): value for key, value in document.items()}
        listed = members.get("waypoints") or members.get("poses") or []
        places = [_place(item) for item in (listed.values() if isinstance(listed, dict) else listed)]
        geodetic = any("latitude" in place for place in places)
        roles = ("latitude", "longitude") if geodetic else ("x", "y")
        first, second = ([_value(place, role, i) for i, place in enumerate(places, 1)] for role in roles)
        speed = [
            _value(place, "speed", i) if "speed" in place else math.nan for i, place in enumerate(places, 1)
        ]
        return Points.geodetic(first, second, speed) if geodetic else Points.local(first, second, speed)


def _place(item: Any) -> _Place:
    """The position may lie within `pose` or `position`, and the speed beside those."""
    if not isinstance(item, dict):
        raise PathError("a waypoint must name its values: latitude and longitude, or x and y")
    place = {meaning(key).role: (key, value) for key, value in item.items()}
    for inner in (item[wrapper] for wrapper in ("position", "pose") if wrapper in item):
        place |= _place(dict(zip("xy", inner, strict=False)) if isinstance(inner, list) else inner)
    return place


def _value(place: _Place, role: str, point: int) -> float:
    key, value = place.get(role, (role, ""))
    scale = meaning(key).scale
    if math.isnan(scale):
        raise PathError(f"point {point}: the unit of {key[:40]!r} is not known")
    return number(value, f"{role} of point {point}") * scale
