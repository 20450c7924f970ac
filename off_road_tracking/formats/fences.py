"""Geofences of ArduPilot and PX4: in a `.plan`, as mission items, or in a `.poly` or `.fen`."""

import re
from typing import Any

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import Lines, laid_out_as, number
from off_road_tracking.formats.missions import mission_items
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.shapes import Shape

_INSIDE, _OUTSIDE, _INSIDE_CIRCLE, _OUTSIDE_CIRCLE = 5001, 5002, 5003, 5004  # MAV_CMD_NAV_FENCE_…
_RETURN_POINT = 5000
_LARGEST_RADIUS = 15_000.0  # m


def of_plan(document: dict[str, Any]) -> list[Shape]:
    with laid_out_as("QGroundControl .plan"):
        fence = document.get("geoFence") or {}
        polygons = fence.get("polygons") or [{"polygon": fence.get("polygon"), "inclusion": True}]
        return [
            *(_polygon(each["polygon"], each["inclusion"]) for each in polygons if each["polygon"]),
            *(
                _circle(each["circle"]["center"], each["circle"]["radius"], each["inclusion"])
                for each in fence.get("circles") or ()
            ),
        ]


def of_items(text: str) -> list[Shape]:
    """Each vertex gives the count of its polygon's."""
    items, shapes, at = [item for _, item in mission_items(text)], [], 0
    while at < len(items):
        _, command, (first, *_, latitude, longitude) = items[at]
        count = 1
        if command in (_INSIDE, _OUTSIDE):
            count = int(first) if 3 <= first <= len(items) else 0
            vertices = [each.parameters[4:6] for each in items[at : at + count] if each.command == command]
            if not count or len(vertices) < count:
                raise PathError(f"item {at}: the fence lacks some of its {first:g} vertices")
            shapes.append(_polygon(vertices, command == _INSIDE))
        elif command in (_INSIDE_CIRCLE, _OUTSIDE_CIRCLE):
            shapes.append(_circle([latitude, longitude], first, command == _INSIDE_CIRCLE))
        elif command == _RETURN_POINT:
            shapes.append(_return_point([latitude, longitude]))
        at += count
    return shapes


def is_polygon_file(head: str, suffix: str) -> bool:
    return suffix.lower() in (".poly", ".fen") or bool(re.match(r"#\s*saved by (Mission|APM) Planner", head))


def of_polygon_file(text: str, suffix: str) -> list[Shape]:
    """A `.fen` begins with the return point, and ends on the point after that."""
    lines, places = Lines(text), []
    while lines.more():
        if not (line := lines.take()).startswith("#"):
            words = re.split(r"[;\s]+|(?<=\.\d),|(?<=\d),(?=\s*-?\d+\.)", line.strip(",; "))
            if len(words := [word.strip(",") for word in words if word.strip(",")]) < 2:
                raise PathError(f"{lines.where}: expected a latitude and a longitude")
            places.append([number(word, lines.where) for word in words[:2]])
    if suffix.lower() == ".fen" or (len(places) > 4 and places[0] != places[-1] == places[1]):
        return [*map(_return_point, places[:1]), _polygon(places[1:], True)]
    return [_polygon(places, True)]


def _points(places: list[list[float]], name: str) -> Points:
    return Points.geodetic([place[0] for place in places], [place[1] for place in places], name=name)


def _polygon(places: list[list[float]], inside: bool) -> Shape:
    return Shape(
        "area", _points(places, "fence" if inside else "exclusion"), role="fence" if inside else "keep_out"
    )


def _circle(centre: list[float], radius: float, inside: bool) -> Shape:
    if not 0 < radius <= _LARGEST_RADIUS:
        raise PathError(
            f"a fence's circle has a radius of {radius:g} m, outside 0 to {_LARGEST_RADIUS:,.0f} m"
        )
    return _polygon([centre], inside)._replace(kind="circle", size=float(radius))


def _return_point(place: list[float]) -> Shape:
    return Shape("point", _points([place], "return point"), role="other")
