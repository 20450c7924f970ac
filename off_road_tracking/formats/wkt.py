"""Well-known text, alone or in a column of a table, as QGIS and PostGIS export it."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import numbers, split_lines
from off_road_tracking.formats.features import Feature, tracks_of
from off_road_tracking.formats.headers import NAME_COLUMNS
from off_road_tracking.formats.points import MAX_POINTS, Points

_START = re.compile(
    r"\b(?:MULTI)?(LINESTRING|POLYGON|POINT) ?(?:ZM|Z|M)?\s*(?=\([\s(]*[-+\d])", re.IGNORECASE
)
_ARCS = re.compile(r"\b(CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON)\b", re.IGNORECASE)
_BRACKET = re.compile("[()]")
_MARK = "\ue000"  # stands for the geometry while the rest of its row is split


def kind_in(head: str) -> str:
    """POINT, LINESTRING, POLYGON, or nothing."""
    found = _START.search(head)
    return found[1].upper() if found else "LINESTRING" if _ARCS.search(head) else ""


def read(text: str, crs: str = "") -> list[Points]:
    if arcs := _ARCS.search(text):
        raise PathError(f"{arcs[1]} is not read; export it with straight segments")
    if text.count(",") > 3 * MAX_POINTS or text.count("(") > MAX_POINTS:
        raise PathError(f"more than the limit of {MAX_POINTS:,} points")
    stated = re.search(r"SRID=(\d+);", text)
    return tracks_of(features(text), stated[1] if stated else crs)


def features(text: str) -> Iterator[Feature]:
    found, rest, at = [], [], 0
    while start := _START.search(text, at):
        rest += [re.sub(r"SRID=\d+;$", "", text[at : start.start()]), _MARK]
        parts, at = _parts(text, start.end())
        found.append((start[1].upper(), parts))
    names = _names(split_lines("".join([*rest, text[at:]])))
    for (kind, parts), name in zip(found, names + [""] * len(found), strict=False):
        for first, part in parts:
            places = [place.split() for place in part.split(",")]
            if not all(2 <= len(place) <= 4 for place in places):
                raise PathError(f"{part[:40]!r} is not a list of positions; write decimals with a point")
            xy = np.column_stack([numbers([place[i] for place in places], "xy"[i]) for i in (0, 1)])
            if kind == "POLYGON":
                yield Feature("outline" if first else "hole", xy, name)
            else:
                yield Feature("point" if kind == "POINT" else "line", xy, name)


def _parts(text: str, at: int) -> tuple[list[tuple[bool, str]], int]:
    """The innermost brackets' contents, each with whether it comes first in its group; and where they end."""
    parts: list[tuple[bool, str]] = []
    depth, previous, first = 0, None, True
    for bracket in _BRACKET.finditer(text, at):
        opened = previous is not None and previous[0] == "("
        if bracket[0] == "(":
            first = opened or previous is None
        elif opened and previous:
            parts.append((first, text[previous.end() : bracket.start()]))
        depth, previous = depth + (1 if bracket[0] == "(" else -1), bracket
        if not depth:
            return parts, bracket.end()
    raise PathError("a geometry's bracket is never closed: the file is cut off")


def _names(lines: list[str]) -> list[str]:
    """One for each geometry, from the column of names if there is one."""
    for delimiter in ",;\t|":
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        header = (
            i for row in rows[:100] for i, cell in enumerate(row) if cell.strip().lower() in NAME_COLUMNS
        )
        if (column := next(header, None)) is not None:
            return [
                "".join(row[column : column + 1]).replace(_MARK, "").strip()
                for row in rows
                for _ in range("".join(row).count(_MARK))
            ]
    return []
