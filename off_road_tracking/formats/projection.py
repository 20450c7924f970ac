"""Coordinates in a map projection, such as UTM, or on another datum than WGS 84."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import Points
from off_road_tracking.maths import Array

_FAR = 50_000.0  # m; no one drives this far from a local origin, and grids start farther out
_WIDEST_DEGREES = 2.0  # a line that spans more is in metres
_MAX_CHARACTERS = 20_000
_ZONE = re.compile(r"(?:utm)?[ _]*(?:zone)?[ _]*(\d{1,2}) ?([a-z]*)")
_HOW = "as in --set path.crs=31N or path.crs=EPSG:2154"


def from_gis(xy: Array, system: str = "", name: str = "") -> Points:
    """East and north in `system`. With none, degrees if they can be, and otherwise metres with no origin."""
    if system:
        return projected(Points.local(xy[:, 0], xy[:, 1], name=name), system)
    if len(xy) and (np.abs(xy) <= (360, 90)).all() and np.ptp(xy, axis=0).max() < _WIDEST_DEGREES:
        return Points.geodetic(xy[:, 1], xy[:, 0], name=name)
    return Points.local(xy[:, 0], xy[:, 1], name=name)


def is_gridded(points: Points) -> bool:
    return bool(len(points.xy) and np.hypot(*points.xy.T).min() > _FAR)


def placed(points: Points, system: str) -> Points:
    """Points with no origin are in `system`, if one is stated; a grid's without one are refused."""
    if points.frame is not None or not len(points.xy):
        return points
    if system:
        return projected(points, system)
    if is_gridded(points):
        x, y = points.xy[0]
        raise PathError(
            f"{x:.0f}, {y:.0f} are projected coordinates, not metres from an origin; "
            f"give their UTM zone or EPSG code, {_HOW}"
        )
    return points


def projected(points: Points, system: str) -> Points:
    """`system` is a UTM zone with its hemisphere, an EPSG code, or the text of a .prj file."""
    if not len(points.xy):
        return points
    transformer, note = _transformer(system.strip())
    longitude, latitude = transformer.transform(*points.xy.T.tolist())
    if not np.isfinite([longitude, latitude]).all() or np.abs(latitude).max() > 90:
        raise PathError(f"its coordinates do not fit {_label(system)}")
    moved = Points.geodetic(latitude, longitude)
    return replace(points, xy=moved.xy, frame=moved.frame).noted(*filter(None, [note]))


@lru_cache(maxsize=8)
def is_north_first(code: str) -> bool:
    """In the registry's definition of this EPSG code."""
    import pyproj

    try:
        return pyproj.CRS.from_epsg(code).axis_info[0].direction == "north"
    except pyproj.exceptions.ProjError:
        raise PathError(f"EPSG:{code} is not a known coordinate system") from None


@lru_cache(maxsize=8)
def _transformer(system: str) -> tuple[Any, str]:
    import pyproj  # slow to import

    try:
        crs = pyproj.CRS.from_user_input(_code(system[:_MAX_CHARACTERS]))
        if not (crs.is_projected or crs.is_geographic):
            raise PathError(f"{_label(system)} is not a map projection; give one, {_HOW}")
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError, RecursionError):
        raise PathError(f"{_label(system)} is not a known coordinate system; give one, {_HOW}") from None
    name = " ".join(crs.name.split())[:60]
    if re.search(r"WGS.?(19)?84|World Geodetic System 1984", crs.datum.name if crs.datum else ""):
        return transformer, f"converted from {name}" if crs.is_projected else ""
    return transformer, f"converted from {name}, whose datum is not WGS 84: check it at a known point"


def _code(system: str) -> str:
    zone = _ZONE.fullmatch(system.lower())
    if not zone:
        return f"EPSG:{system}" if system.isdigit() else system
    number, side = int(zone[1]), zone[2]
    if not 1 <= number <= 60 or not re.fullmatch("north|south|[c-hj-np-x]", side):
        raise PathError(f"{_label(system)}: a UTM zone is a number from 1 to 60 with N or S, as in 31N")
    # Other letters are latitude bands, of which those before N lie south of the equator.
    south = side[0] == "s" or side[0] < "n"
    return f"EPSG:{(32700 if south else 32600) + number}"


def _label(system: str) -> str:
    return repr(system.strip()[:60])
