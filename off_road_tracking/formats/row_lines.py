"""The column `row_lines` of our CSV: the rows that no way may cross, each as `(latitude longitude …)`."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array

MAX_ROWS = 2000

_CELL = 30_000  # characters, which a spreadsheet keeps whole
_ROW = re.compile(r"\(([^()]*)\)")


def cells(rows: Sequence[Array], frame: LocalFrame | None) -> list[str]:
    """For the table's first lines. With no origin they are x and y, as its points are."""
    places = [np.column_stack(frame.to_geodetic(*xy.T)).round(8) if frame else xy.round(3) for xy in rows]
    text = " ".join(f"({' '.join(map(str, each.ravel().tolist()))})" for each in places)
    return textwrap.wrap(text, _CELL, break_on_hyphens=False)


def read(column: Sequence[str], frame: LocalFrame | None) -> tuple[Array, ...]:
    """`column` is empty only where the table has none: one that has lost its cells is refused."""
    text = " ".join(filter(None, column))
    try:
        rows = [np.array(row.replace(",", ".").split(), float).reshape(-1, 2) for row in _ROW.findall(text)]
        if _ROW.sub("", text).strip(" '\xa0") or len(rows) > MAX_ROWS or any(len(row) < 2 for row in rows):
            raise ValueError
        if column and not rows:
            raise ValueError
        build = Points.geodetic if frame else Points.local
        return tuple(build(row[:, 0], row[:, 1], None, frame).xy for row in rows)
    except (ValueError, PathError):
        raise PathError("the column row_lines is damaged; make the path again with `path rows`") from None
