"""GeoJSON (RFC 7946): lines, or else the outlines of polygons, or else the points in their order."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import laid_out_as
from off_road_tracking.formats.features import check_count
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.projection import projected
from off_road_tracking.formats.shapes import Role, Shape
from off_road_tracking.maths import Array

MARK = "off_road_tracking"  # our property, which alone makes a shape drive-only ground or a track

_MARKED: dict[tuple[str, str], Role] = {
    ("Polygon", "drive_only"): "drive_only",
    ("LineString", "track"): "track",
}
_SPEEDS = "signed_speeds"  # our property: m/s at each point, negative in reverse

_KINDS = ("type", "kind", "role", "class", "category", "layer", "natural")  # properties that say what it is

_Shape = tuple[str, Any, dict[str, Any]]  # type, coordinates, the feature's properties


def read(document: dict[str, Any], crs: str = "") -> list[Points]:
    with laid_out_as("GeoJSON file"):
        system, shapes = _system(document), list(_shapes(document, {}))
        lines = [(places, about) for kind, places, about in shapes if kind == "LineString"]
        outlines = [(rings[0], about) for kind, rings, about in shapes if kind == "Polygon" and rings]
        points: list[tuple[Any, Any]] = [([at for kind, at, _ in shapes if kind == "Point" and at], {})]
        drawn = (each for each in (lines, outlines) if any(len(places) > 1 for places, _ in each))
        return [_line(places, about, system, crs) for places, about in next(drawn, points)]


def shapes(document: dict[str, Any], crs: str = "") -> list[Shape]:
    with laid_out_as("GeoJSON file"):
        system, drawn, found = _system(document), list(_shapes(document, {})), []
        check_count(len(drawn))
        with_area = {id(about) for kind, _, about in drawn if kind == "Polygon" and about}
        for kind, places, about in drawn:
            labels = " ".join(str(value) for key, value in about.items() if key.lower() in _KINDS)
            role = _role(kind, about)
            if kind == "Polygon" and places:
                outline, *holes = (_line(ring, about, system, crs) for ring in places)
                found.append(Shape("area", outline, tuple(holes), role, labels=labels))
            elif kind == "LineString":
                found.append(Shape("line", _line(places, about, system, crs), role=role, labels=labels))
            elif kind == "Point" and places:  # beside a polygon in one feature, it only places the name
                point = _line([places], {"name": _name(about)}, system, crs)
                found.append(
                    Shape("point", point, role="other" if id(about) in with_area else "", labels=labels)
                )
        return found


def _role(kind: str, about: dict[str, Any]) -> Role:
    mark = next((str(value or "").strip() for key, value in about.items() if key.lower() == MARK), "")
    role = _MARKED.get((kind, re.sub(r"[ -]", "_", mark.lower())), "")
    if mark and not role:
        raise PathError(
            f"a {kind} has {MARK} {mark[:40]!r}; only a Polygon can be drive_only, and a LineString a track"
        )
    return role


def _name(about: dict[str, Any]) -> str:
    return str(about.get("name") or about.get("Name") or "")


def _system(document: dict[str, Any]) -> str:
    system = str((document.get("crs") or {}).get("properties", {}).get("name", ""))
    return "" if system.endswith(("CRS84", ":4326", ":4979")) else system


def _shapes(member: dict[str, Any], about: dict[str, Any]) -> Iterator[_Shape]:
    kind = member["type"]
    if kind in ("FeatureCollection", "GeometryCollection"):
        for part in member["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(part, about)
    elif kind == "Feature":
        if member["geometry"]:
            yield from _shapes(member["geometry"], member.get("properties") or {})
    elif kind.startswith("Multi"):
        yield from ((kind.removeprefix("Multi"), part, about) for part in member["coordinates"])
    else:
        yield kind, member["coordinates"], about


def _line(places: list[list[float]], about: dict[str, Any], system: str, crs: str) -> Points:
    if not all(isinstance(place, list) for place in places):
        raise PathError("a position is not a list of longitude and latitude")
    name = _name(about)
    east, north = [place[0] for place in places], [place[1] for place in places]
    # The standard allows only degrees, so `crs` is for a file that breaks it.
    if system := system or (crs if places and abs(north[0]) > 90 else ""):
        return projected(Points.local(east, north, about.get(_SPEEDS), name=name), system)
    return Points.geodetic(north, east, about.get(_SPEEDS), name=name)


def write(latitude: Array, longitude: Array, speed: Array | None, name: str) -> str:
    properties = {"name": name} if speed is None else {"name": name, _SPEEDS: speed.round(3).tolist()}
    line = {"type": "LineString", "coordinates": np.column_stack([longitude, latitude]).round(9).tolist()}
    feature = {"type": "Feature", "properties": properties, "geometry": line}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
