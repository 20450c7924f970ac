"""GML 2 and 3, in which land registers and subsidy agencies give out their parcels."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import numbers
from off_road_tracking.formats.headers import NAME_COLUMNS
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.projection import from_gis, is_north_first
from off_road_tracking.formats.shapes import Shape

NAMESPACE = "opengis.net/gml"

_AREAS = ("Polygon", "PolygonPatch")
_CURVED = ("Arc", "ArcString", "Circle", "ArcByCenterPoint", "CircleByCenterPoint")
_LABEL_POINTS = ("referencePoint", "labelPoint", "centroid")


def shapes(root: Element, crs: str = "") -> list[Shape]:
    if curved := next((each.tag for each in root.iter() if each.tag in _CURVED), ""):
        raise PathError(f"its {curved} is not read; export it with straight segments")
    stated = next((each for each in root.iter() if each.get("srsName")), root)
    about: dict[str, str] = {"srsName": stated.attrib.get("srsName") or crs, "name": ""}
    return list(_within(root, about))


def _within(element: Element, inherited: dict[str, str]) -> Iterator[Shape]:
    about = inherited | {key: value for key, value in element.attrib.items() if key.startswith("srs")}
    names = (each.text.strip() for each in element if each.tag.lower() in NAME_COLUMNS and each.text)
    about["name"] = next(names, about["name"])
    if element.tag in _AREAS:
        outer, inner = (
            [_points(ring, about) for ring in element if ring.tag in tags]
            for tags in (("exterior", "outerBoundaryIs"), ("interior", "innerBoundaryIs"))
        )
        yield from (Shape("area", ring, tuple(inner)) for ring in outer)
    elif element.tag in ("LineString", "Curve", "Point"):
        yield Shape("point" if element.tag == "Point" else "line", _points(element, about))
    else:
        for child in element:
            found = _within(child, about)
            yield from (
                (each._replace(role="other") for each in found) if child.tag in _LABEL_POINTS else found
            )


def _points(geometry: Element, about: dict[str, str]) -> Points:
    places: list[list[str]] = []
    for each in geometry.iter():
        words = (each.text or "").split()
        if each.tag == "posList":
            size = 3 if (each.get("srsDimension") or about.get("srsDimension")) == "3" else 2
            places += [words[at : at + size] for at in range(0, len(words), size)]
        elif each.tag == "pos":
            places.append(words)
        elif each.tag == "coordinates":
            places += [word.split(",") for word in re.sub(" ?, ?", ",", " ".join(words)).split()]
    if any(len(place) < 2 for place in places):
        raise PathError("a position lacks its second coordinate")
    columns = [numbers([place[axis] for place in places], "a coordinate") for axis in (0, 1)]
    system = about["srsName"]
    code = re.search(r"EPSG\b.*?(\d{4,6})$", system, re.IGNORECASE)
    # Only the long forms of the name keep to the registry's order of the axes.
    if code and re.match(r"urn:|.*/def/crs/", system) and is_north_first(code[1]):
        columns.reverse()
    known = code[1] if code else "4326" if system.endswith("CRS84") else system
    return from_gis(Points.local(columns[0], columns[1]).xy, known, about["name"])
