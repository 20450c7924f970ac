"""GeoJSON (RFC 7946): lines, or else the outlines of polygons, or else the points in their order."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.maths import Array
from off_road_tracking.path.formats.documents import laid_out_as
from off_road_tracking.path.points import Points

_SPEEDS = "signed_speeds"  # our property: m/s at each point, negative in reverse

_Shape = tuple[str, Any, dict[str, Any]]  # type, coordinates, the feature's properties


def read(document: dict[str, Any]) -> list[Points]:
    with laid_out_as("GeoJSON file"):
        system = str((document.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
        if not system.endswith(("CRS84", ":4326", ":4979")):
            raise PathError(f"its coordinates are in {system[:60]!r}; export it in WGS 84 (EPSG:4326)")
        shapes = list(_shapes(document, {}))
        lines = [_line(places, about) for kind, places, about in shapes if kind == "LineString"]
        lines = lines or [_line(rings[0], about) for kind, rings, about in shapes if kind == "Polygon"]
        return lines or [_line([place for kind, place, _ in shapes if kind == "Point"], {})]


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


def _line(places: list[list[float]], about: dict[str, Any]) -> Points:
    if not all(isinstance(place, list) for place in places):
        raise PathError("a position is not a list of longitude and latitude")
    name = str(about.get("name") or about.get("Name") or "")
    return Points.geodetic([p[1] for p in places], [p[0] for p in places], about.get(_SPEEDS), name=name)


def write(latitude: Array, longitude: Array, speed: Array | None, name: str) -> str:
    properties = {"name": name} if speed is None else {"name": name, _SPEEDS: speed.round(3).tolist()}
    line = {"type": "LineString", "coordinates": np.column_stack([longitude, latitude]).round(9).tolist()}
    feature = {"type": "Feature", "properties": properties, "geometry": line}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
