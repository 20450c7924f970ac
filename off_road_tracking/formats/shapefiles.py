"""ESRI shapefiles: the .shp, with the .prj for its coordinate system and the .dbf for names."""

import io
import logging
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.features import MAX_FEATURES, Feature, tracks_of
from off_road_tracking.formats.folders import Folder, read_named
from off_road_tracking.formats.headers import NAME_COLUMNS
from off_road_tracking.formats.points import MAX_POINTS, Points
from off_road_tracking.text_files import decode

MARK = b"\0\0\x27\x0a"

_HEADER = 100  # bytes
_LINE, _POLYGON = 3, 5  # the last digit of a shape's type, with or without heights
_DAMAGED = "a damaged or cut-off shapefile"


def read(data: bytes, folder: Folder | None, stem: str, crs: str = "") -> list[Points]:
    return tracks_of(features(data, folder, stem), system(folder, stem) or crs)


def system(folder: Folder | None, stem: str) -> str:
    """What the .prj beside it says, or nothing."""
    return decode(read_named(folder, f"{stem}.prj") or b"").strip()


def features(data: bytes, folder: Folder | None, stem: str) -> Iterator[Feature]:
    import shapefile

    _check_records(data)
    logging.getLogger("shapefile").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shapes = list(shapefile.Reader(shp=io.BytesIO(data)).iterShapes())
            names = _names(folder, stem)
    except PathError:
        raise
    except Exception:  # pyshp lets through whatever its unpacking raises
        raise PathError(_DAMAGED) from None
    for index, shape in enumerate(shapes):
        yield from _parts(shape, names[index] if index < len(names) else "")


def _parts(shape: Any, name: str) -> Iterator[Feature]:
    xy = np.array([point[:2] for point in shape.points], dtype=float).reshape(-1, 2)
    if not (np.abs(xy) < 1e8).all():
        raise PathError(_DAMAGED)
    if shape.shapeType % 10 not in (_LINE, _POLYGON):
        yield Feature("point", xy, name)
        return
    parts = [xy[first:past] for first, past in pairwise([*shape.parts, len(xy)])]
    if shape.shapeType % 10 == _LINE:
        yield from (Feature("line", part, name) for part in parts)
        return
    # Holes wind the other way from the largest ring, which not every writer winds clockwise.
    areas = [float(np.dot(np.diff(ring[:, 0]), ring[1:, 1] + ring[:-1, 1])) for ring in parts]
    for ring, area in zip(parts, areas, strict=True):
        yield Feature("hole" if area * max(areas, key=abs) < 0 else "outline", ring, name)


def _check_records(data: bytes) -> None:
    """pyshp trusts the lengths and counts that the file states."""
    if len(data) < _HEADER or 2 * struct.unpack_from(">i", data, 24)[0] > len(data):
        raise PathError(_DAMAGED)
    at, points, parts = _HEADER, 0, 0
    while at + 12 <= len(data):
        size, kind = 2 * struct.unpack_from(">i", data, at + 4)[0], data[at + 8]
        if size < 4 or at + 8 + size > len(data):
            raise PathError(_DAMAGED)
        counts: tuple[int, ...] = (0, 1)
        if kind % 10 in (_LINE, _POLYGON) and size >= 44:
            counts = struct.unpack_from("<2I", data, at + 44)
        elif size >= 40 and kind % 10 == 8:  # several points
            counts = (0, *struct.unpack_from("<I", data, at + 44))
        elif kind not in (0, 1, 11, 21):
            raise PathError(f"{_DAMAGED}, or one of surfaces")
        if kind and 4 * counts[0] + 16 * counts[1] > size:
            raise PathError(_DAMAGED)
        at, parts, points = at + 8 + size, parts + counts[0], points + max(counts[1], 1)
        if points > MAX_POINTS or parts > MAX_FEATURES:
            raise PathError(f"more than the limit of {MAX_POINTS:,} points or {MAX_FEATURES:,} lines")


def _names(folder: Folder | None, stem: str) -> list[str]:
    """Names are a convenience: a table that cannot be read costs only them."""
    import shapefile

    table = read_named(folder, f"{stem}.dbf")
    with suppress(Exception):
        reader = shapefile.Reader(dbf=io.BytesIO(table or b""), encoding="latin-1")
        column = next(field[0] for field in reader.fields if field[0].lower() in NAME_COLUMNS)
        records = (reader.record(i, fields=[column]) for i in range(min(len(reader), MAX_FEATURES)))
        return [decode(str(row[0] or "").encode("latin-1")).strip() if row else "" for row in records]
    return []
