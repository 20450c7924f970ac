"""Our own CSV: one plain table. What holds for the whole path stands in the first row's last columns."""

import csv
import io
import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats import row_lines
from off_road_tracking.formats.documents import number, xml_safe
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame

VERSION = 2  # adds the columns work and wait; a path with neither is written as version 1

_ABOUT = ("path_version", "path_name", "origin_latitude", "origin_longitude", "origin_altitude")
_NOTHING_ABOUT = "," * (len(_ABOUT) - 1)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def check_version(stated: str) -> None:
    if stated and number(stated, "path_version") > VERSION:
        raise PathError(f"path_version {stated} comes from a later release; this one reads up to {VERSION}")


def read_name(cell: str) -> str:
    return cell.removeprefix("'")


def header(geodetic: bool = True, actions: Sequence[str] = ()) -> str:
    """`actions` are the columns of version 2 that are used."""
    position = ("latitude", "longitude") if geodetic else ("x", "y")
    return ",".join((*position, "speed", "direction", *actions, *_ABOUT)) + "\n"


def about(name: str, frame: LocalFrame | None, version: int = 1) -> str:
    """The last cells of the first row."""
    name = xml_safe(name).strip()
    if name.startswith(_FORMULA_STARTS):  # a spreadsheet must show it, not run it
        name = "'" + name
    origin = (frame.latitude, frame.longitude, frame.altitude) if frame else ("", "", "")
    cells = io.StringIO()
    csv.writer(
        cells, lineterminator="", quoting=csv.QUOTE_NONNUMERIC if name else csv.QUOTE_MINIMAL
    ).writerow((version, name, *origin))
    return cells.getvalue()


def row(first: float, second: float, speed: float, *actions: float, last_cells: str = _NOTHING_ABOUT) -> str:
    size = abs(speed) if math.isfinite(speed) else ""
    direction = "forward" if speed > 0 else "reverse" if speed < 0 else ""
    done = "".join([f"{value:g}," for value in actions])
    return f"{first},{second},{size},{direction},{done}{last_cells}\n"


def write(points: Points) -> str:
    """In degrees where there is an origin, else in metres."""
    frame = points.frame
    places = np.round(frame.to_geodetic(*points.xy.T), 9) if frame else points.xy.T.round(4)
    stated = {"work": points.work, "wait": points.wait}
    actions = {name: column.tolist() for name, column in stated.items() if column is not None}
    first, *rest = zip(*places.tolist(), points.speed.round(3).tolist(), *actions.values(), strict=True)
    top = row(*first, last_cells=about(points.name, frame, VERSION if actions else 1))
    lines = [header(frame is not None, list(actions)), top, *[row(*values) for values in rest]]
    if points.rows:
        cells = ["row_lines", *row_lines.cells(points.rows, frame)]
        if len(cells) > len(lines):
            raise PathError("the path has too few points to carry its rows")
        lines = _with_column(lines, cells)
    return "".join(_with_column(lines, ["swath_edge", "1"]) if points.is_edge else lines)


def _with_column(lines: list[str], cells: list[str]) -> list[str]:
    return [f"{line[:-1]},{cell}\n" for line, cell in zip_longest(lines, cells, fillvalue="")]
