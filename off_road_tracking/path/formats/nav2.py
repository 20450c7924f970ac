"""Nav2 waypoint YAML: the GPS waypoint logger's, and the RViz panel's poses in the map frame."""

from typing import Any

from off_road_tracking.config.yaml_text import parse_yaml
from off_road_tracking.errors import PathError
from off_road_tracking.path.formats.documents import laid_out_as, number, numbers
from off_road_tracking.path.formats.headers import meaning
from off_road_tracking.path.points import Points

_MAX_CHARACTERS = 40_000_000  # YAML is slow to parse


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
        first, second = (
            numbers([place.get(name, "") for place in places], name)
            for name in (("latitude", "longitude") if geodetic else ("x", "y"))
        )
        speed = [number(place["speed"], "speed") if "speed" in place else float("nan") for place in places]
        return Points.geodetic(first, second, speed) if geodetic else Points.local(first, second, speed)


def _place(item: Any) -> dict[str, Any]:
    for wrapper in ("pose", "position"):
        if isinstance(item, dict) and wrapper in item:
            if isinstance(item[wrapper], list):
                return dict(zip("xy", item[wrapper], strict=False))
            item = item[wrapper]
    if not isinstance(item, dict):
        raise PathError("a waypoint must name its values: latitude and longitude, or x and y")
    return {meaning(key).role: value for key, value in item.items()}
