"""GPX 1.0 and 1.1: tracks and routes, or else the waypoints in their order."""

from html import escape
from xml.etree.ElementTree import Element

from off_road_tracking.formats.documents import numbers, xml_safe
from off_road_tracking.formats.features import check_count
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.shapes import Shape
from off_road_tracking.maths import Array

_EXTENSION = "signed_speed"  # ours: m/s, negative in reverse


def read(root: Element) -> list[Points]:
    lines = [
        _line(element, element.tag + "pt", (element.findtext("name") or "").strip())
        for element in root
        if element.tag in ("trk", "rte")
    ]
    return lines if any(len(line.xy) for line in lines) else [_line(root, "wpt", "")]


def waypoints(root: Element) -> list[Shape]:
    check_count(len(found := root.findall("wpt")))
    return [Shape("point", _line(each, "wpt", (each.findtext("name") or "").strip())) for each in found]


def _line(parent: Element, tag: str, name: str) -> Points:
    points = list(parent.iter(tag))
    latitude, longitude = (numbers([point.get(key) for point in points], key) for key in ("lat", "lon"))
    stated = [element.text for element in parent.iter(_EXTENSION)]
    speed = numbers(stated, _EXTENSION) if len(stated) == len(points) else None
    track = Points.geodetic(latitude, longitude, speed, name=name)
    return (
        track.noted("only some points have a speed, so none is used") if stated and speed is None else track
    )


def write(latitude: Array, longitude: Array, speed: Array | None, name: str) -> str:
    extras = [""] * len(latitude)
    if speed is not None:
        extras = [f"<extensions><ort:{_EXTENSION}>{v:.3f}</ort:{_EXTENSION}></extensions>" for v in speed]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gpx version="1.1" creator="off_road_tracking" xmlns="http://www.topografix.com/GPX/1/1"'
        ' xmlns:ort="urn:off_road_tracking:path:1">',
        f"<trk><name>{escape(xml_safe(name), quote=False)}</name><trkseg>",
        *(
            f'<trkpt lat="{north:.9f}" lon="{east:.9f}">{extra}</trkpt>'
            for north, east, extra in zip(latitude, longitude, extras, strict=True)
        ),
        "</trkseg></trk></gpx>\n",
    ]
    return "\n".join(lines)
