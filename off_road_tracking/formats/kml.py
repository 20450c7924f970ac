"""KML: lines and tracks, or else the outlines of polygons, or else the pins in their order."""

import re
from xml.etree.ElementTree import Element

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import numbers
from off_road_tracking.formats.features import check_count
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.shapes import Shape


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


def shapes(root: Element) -> list[Shape]:
    """AgOpenGPS also draws the worked ground as polygons, so of its file only the boundaries count."""
    placemarks = list(root.iter("Placemark"))
    check_count(len(placemarks))
    folders = {
        each: folder.findtext("name") or ""
        for folder in root.iter("Folder")
        for each in folder.iter("Placemark")
    }
    only_those = "Boundaries" in folders.values()
    found = []
    for placemark in placemarks:
        name, folder = (placemark.findtext("name") or "").strip(), folders.get(placemark, "")
        drawn = _drawn(placemark, name)
        unused = only_those and folder != "Boundaries" and not re.search("obstacle", folder, re.IGNORECASE)
        for shape in drawn:
            only_names_it = shape.kind == "point" and drawn[0].kind == "area"
            found.append(shape._replace(role="other" if unused or only_names_it else "", labels=folder))
    return found


def _drawn(placemark: Element, name: str) -> list[Shape]:
    """Its areas come first."""
    holes = {
        outer: [ring for inner in polygon.iter("innerBoundaryIs") for ring in inner.iter("LinearRing")]
        for polygon in placemark.iter("Polygon")
        for outer in polygon.findall("outerBoundaryIs/LinearRing")
    }
    inner = {ring for each in placemark.iter("innerBoundaryIs") for ring in each}
    areas = [
        Shape(
            "area",
            _line(_tuples(ring), name),
            tuple(_line(_tuples(each), name) for each in holes.get(ring, ())),
        )
        for ring in placemark.iter("LinearRing")
        if ring not in inner
    ]
    others = (each for each in placemark.iter() if each.tag in ("LineString", "Track", "Point"))
    return areas + [
        Shape("point" if each.tag == "Point" else "line", _line(_tuples(each), name)) for each in others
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
