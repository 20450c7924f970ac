"""KML: lines and tracks, or else the outlines of polygons, or else the pins in their order."""

import re
from xml.etree.ElementTree import Element

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import numbers
from off_road_tracking.formats.points import Points


def read(root: Element) -> list[Points]:
    holes = {ring for inner in root.iter("innerBoundaryIs") for ring in inner}
    for kinds in (("LineString", "Track"), ("LinearRing",)):
        lines = [
            _line(_tuples(shape), (placemark.findtext("name") or "").strip())
            for placemark in root.iter("Placemark")
            for shape in placemark.iter()
            if shape.tag in kinds and shape not in holes
        ]
        if any(len(line.xy) > 1 for line in lines):
            return lines
    return [_line([place for pin in root.iter("Point") for place in _tuples(pin)], "")]


def rings(root: Element) -> list[tuple[Points, bool]]:
    """Each ring of its polygons, and whether it is a hole."""
    holes = {ring for inner in root.iter("innerBoundaryIs") for ring in inner}
    return [
        (_line(_tuples(ring), (placemark.findtext("name") or "").strip()), ring in holes)
        for placemark in root.iter("Placemark")
        for ring in placemark.iter("LinearRing")
    ]


def _tuples(shape: Element) -> list[list[str]]:
    if shape.tag == "Track":
        return [(coord.text or "").split() for coord in shape.iter("coord")]
    text = " ".join((shape.findtext("coordinates") or "").split())
    return [word.split(",") for word in re.sub(" ?, ?", ",", text).split()]


def _line(tuples: list[list[str]], name: str) -> Points:
    for i, values in enumerate(tuples, 1):
        if len(values) not in (2, 3):
            raise PathError(f"point {i}: {','.join(values)[:60]!r} is not longitude,latitude[,altitude]")
    longitude, latitude = (
        numbers([v[0] for v in tuples], "longitude"),
        numbers([v[1] for v in tuples], "latitude"),
    )
    return Points.geodetic(latitude, longitude, name=name)
