"""Our own CSV: one plain table. What holds for the whole path stands in the first row's last columns."""

import csv
import io
import math

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.path.formats.documents import number, xml_safe
from off_road_tracking.path.points import Points

VERSION = 1

_ABOUT = ("path_version", "path_name", "origin_latitude", "origin_longitude", "origin_altitude")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def check_version(stated: str) -> None:
    if stated and number(stated, "path_version") > VERSION:
        raise PathError(f"path_version {stated} comes from a later release; this one reads version {VERSION}")


def read_name(cell: str) -> str:
    return cell.removeprefix("'")


def header(geodetic: bool = True) -> str:
    position = ("latitude", "longitude") if geodetic else ("x", "y")
    return ",".join((*position, "speed", "direction", *_ABOUT)) + "\n"


def about(name: str, frame: LocalFrame | None) -> str:
    """The last cells of the first row."""
    name = xml_safe(name).strip()
    if name.startswith(_FORMULA_STARTS):  # a spreadsheet must show it, not run it
        name = "'" + name
    origin = (frame.latitude, frame.longitude, frame.altitude) if frame else ("", "", "")
    cells = io.StringIO()
    csv.writer(
        cells, lineterminator="", quoting=csv.QUOTE_NONNUMERIC if name else csv.QUOTE_MINIMAL
    ).writerow((VERSION, name, *origin))
    return cells.getvalue()


def row(first: float, second: float, speed: float, last_cells: str = "," * (len(_ABOUT) - 1)) -> str:
    size = abs(speed) if math.isfinite(speed) else ""
    direction = "forward" if speed > 0 else "reverse" if speed < 0 else ""
    return f"{first},{second},{size},{direction},{last_cells}\n"


def write(points: Points) -> str:
    """In degrees where there is an origin, else in metres."""
    frame = points.frame
    places = np.round(frame.to_geodetic(*points.xy.T), 9) if frame else points.xy.T.round(4)
    (first, second, speed), *rest = zip(*places.tolist(), points.speed.round(3).tolist(), strict=True)
    rows = [row(first, second, speed, about(points.name, frame)), *(row(*values) for values in rest)]
    return header(frame is not None) + "".join(rows)
