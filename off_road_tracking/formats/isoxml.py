"""ISO 11783-10 task data, versions 3 and 4: guidance lines, or else the fields' boundaries."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import number, numbers, parse_xml
from off_road_tracking.formats.features import MAX_FEATURES, closed
from off_road_tracking.formats.folders import Folder, read_named
from off_road_tracking.formats.guidance import ab_line, heading_line, swath_edge, within
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.shapes import Role, Shape
from off_road_tracking.text_files import decode

ROOTS = ("ISO11783_TaskData", "XFC")

_EXTERIOR, _INTERIOR, _GUIDANCE = "1", "2", "5"  # types of a line string, LSG
_BOUNDARY = "1"  # type of a polygon, PLN
_NOT_DRIVEN = ("3", "4", "6", "12")  # water, a building, an obstacle and a windbreak
_BARRIERS = ("7", "9")  # line strings: a fence and an obstacle
_OBSTACLE_POINT, _MARKS = "5", ("1", "2")  # types of a point, PNT; a flag or another may be an obstacle
_AB, _A_PLUS, _PIVOT = "1", "2", "4"  # types of a guidance pattern, GPN


def read(root: Element, folder: Folder | None) -> list[Points]:
    lines, outlines, notes = [], [], []
    for field in fields(root, folder):
        rings = [ring for ring, is_hole in boundary(field) if not is_hole]
        outlines += rings
        for name, kind, heading, string in _patterns(field):
            if kind == _PIVOT:
                notes.append(f"the pivot pattern {name[:40]!r} is not read")
                continue
            line = _points(string, name)
            if len(line.xy) == 1 or kind == _A_PLUS:
                if heading and len(line.xy):
                    lines.append(heading_line(line, number(heading, f"the heading of {name[:40]!r}"), rings))
                    continue
                kind = _AB
            lines.append(ab_line(line, rings) if len(line.xy) == 2 and kind in ("", _AB) else line)
    if "agopen" in root.get("ManagementSoftwareManufacturer", "").lower() and re.match(
        r"\D*[6-9]", root.get("ManagementSoftwareVersion", "6")
    ):
        lines = [swath_edge(line if len(line.xy) < 3 else within(line, outlines)) for line in lines]
    tracks = lines if any(len(line.xy) > 1 for line in lines) else outlines
    if not tracks:
        raise PathError("; ".join(["it holds no guidance line and no field boundary", *notes[:1]]))
    return [track.noted(*notes[:3]) for track in tracks]


def fields(root: Element, folder: Folder | None) -> list[Element]:
    """The partfields, with those of the files that the root refers to."""
    found = list(root.iter("PFD"))
    for name in dict.fromkeys(reference.get("A", "") for reference in root.iter("XFR")):
        if name.upper().startswith("PFD"):
            data = read_named(folder, f"{name}.XML")
            if data is None:
                raise PathError(f"its fields are in {name[:40] + '.XML'!r}, which is not beside it")
            found += parse_xml(decode(data)).iter("PFD")
    if sum(1 for field in found for _ in field.iter("LSG")) > MAX_FEATURES:
        raise PathError(f"more than the limit of {MAX_FEATURES:,} lines")
    return found


def boundary(field: Element) -> Iterator[tuple[Points, bool]]:
    """Each ring of the field's boundary, and whether it is a hole."""
    for polygon in field.findall("PLN"):
        for string in polygon.findall("LSG") if polygon.get("A") == _BOUNDARY else ():
            if string.get("A") in (_EXTERIOR, _INTERIOR):
                yield closed(_points(string, field.get("C", ""))), string.get("A") == _INTERIOR


def shapes(field: Element) -> Iterator[Shape]:
    """Its boundary, and all else that it draws."""
    rings = list(boundary(field))
    holes = tuple(ring for ring, is_hole in rings if is_hole)
    yield from (Shape("area", ring, holes) for ring, is_hole in rings if not is_hole)
    for polygon in field.findall("PLN"):
        for string in polygon.findall("LSG") if polygon.get("A") != _BOUNDARY else ():
            if string.get("A") != _INTERIOR:
                role: Role = "keep_out" if polygon.get("A") in _NOT_DRIVEN else "other"
                yield Shape("area", _points(string, polygon.get("B", "")), role=role)
    for string in field.findall("LSG"):
        half_width = abs(number(string.get("C") or 0, "a line's width")) / 2000
        role = "keep_out" if string.get("A") in _BARRIERS else "other"
        yield Shape("line", _points(string, string.get("B", "")), role=role, size=half_width)
    for point in field.findall("PNT"):
        (holder := Element("LSG")).append(point)
        role = (
            "keep_out" if point.get("A") == _OBSTACLE_POINT else "" if point.get("A") in _MARKS else "other"
        )
        yield Shape("point", _points(holder, point.get("B", "")), role=role)
    for group in field.findall("GGP"):
        for string in group.findall("GPN/LSG"):
            if not any(point.get("J") for point in string):
                yield Shape("line", _points(string, group.get("B", "")), role="other")


def _patterns(field: Element) -> Iterator[tuple[str, str, str, Element]]:
    """Name, type, heading and line. Version 3 has only lines, directly in the field."""
    for string in field.findall("LSG"):
        if string.get("A") == _GUIDANCE:
            yield string.get("B") or field.get("C", ""), "", "", string
    for group in field.findall("GGP"):
        for pattern in group.findall("GPN"):
            for string in pattern.findall("LSG"):
                name = pattern.get("B") or string.get("B") or group.get("B") or field.get("C", "")
                yield name, pattern.get("C", ""), pattern.get("G", ""), string


def _points(string: Element, name: str) -> Points:
    points = string.findall("PNT")
    if any(point.get("J") for point in points):
        raise PathError(f"the points of {name[:40]!r} are in a binary file, which is not read")
    north, east = (numbers([point.get(key) for point in points], f"attribute {key}") for key in "CD")
    return Points.geodetic(north, east, name=name.strip())
