"""What a memory of the ground has to show: the error by visit, and the grip in squares."""

import os
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.memory.store import Stored, read_memory

_EDGES = (0.2, 0.3, 0.45, 0.6)  # of the friction coefficient
# The words and the colour of each band of grip, from slippery to firm.
BANDS = tuple(
    zip(
        (f"< {_EDGES[0]}", *(f"{low}–{high}" for low, high in pairwise(_EDGES)), f"> {_EDGES[-1]}"),
        ("#8c3b0a", "#d99a4e", "#ecdc9a", "#7cc7c0", "#1f8a8a"),
        strict=True,
    )
)

_SHORTEST_VISIT = 5.0  # m; less says nothing
_SMALLEST_SQUARE = 1.0  # m
_MOST_SQUARES = 15_000


class Grip(NamedTuple):
    size: float  # of a square's side
    squares: Array  # rows of the middle's x and y, and the place in `BANDS`


def readable(file: str | Path) -> Stored | None:
    """None also for a damaged one, of which the controller warns."""
    try:
        return read_memory(Path(os.path.expanduser(file))) if file else None
    except InputError:
        return None


def by_visit(stored: Stored | None) -> list[dict[str, float]]:
    """In metres."""
    return [
        {
            "visit": visit,
            "distance": round(metres, 1),
            "mean_error": round(total / metres, 4),
            "max_error": round(largest, 4),
        }
        for visit, (metres, total, largest) in enumerate(stored.visits.tolist() if stored else [], 1)
        if metres >= _SHORTEST_VISIT
    ]


def grip_in_squares(stored: Stored | None, frame: LocalFrame, within: Array | None = None) -> Grip:
    """They grow until they are few enough to draw. `within` is the lowest corner and the highest."""
    if stored is None:
        return Grip(_SMALLEST_SQUARE, np.empty((0, 3)))
    known = stored._replace(samples=stored.samples[np.isfinite(stored.samples["grip"])])
    samples = known.in_frame(frame).samples
    xy, grip = np.column_stack([samples["x"], samples["y"]]).astype(float), samples["grip"].astype(float)
    if within is not None:
        inside = ((within[0] <= xy) & (xy <= within[1])).all(axis=1)
        xy, grip = xy[inside], grip[inside]
    size = _SMALLEST_SQUARE
    while True:
        cells = np.floor(xy / size)
        _, first, which = np.unique(cells[:, 0] * 2**26 + cells[:, 1], return_index=True, return_inverse=True)
        if len(first) <= _MOST_SQUARES:
            break
        size = float(np.ceil(size * np.sqrt(len(first) / _MOST_SQUARES)))
    means = np.bincount(which, grip) / np.bincount(which)
    return Grip(size, np.column_stack([(cells[first] + 0.5) * size, np.digitize(means, _EDGES)]))
