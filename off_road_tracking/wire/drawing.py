"""A path as a map needs it: exact to the eye, in few points."""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

import numpy as np

from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.wire.fields import Fields, Message

if TYPE_CHECKING:
    from off_road_tracking.path.curve import Curve

# A path's columns after x and y. The switch and the curvature are those on the way to each point.
DIRECTION, WORK, S, CURVATURE, SPEED, WAIT = range(2, 8)

_SAGITTA = 0.02  # m by which a chord may miss the path
_LONGEST_CHORD = 20.0  # m
_MOST_POINTS = 60_000


@dataclass(frozen=True, eq=False)
class Drawing:
    table: Array  # x and y, and for a path the other columns too
    file: str = ""  # `path.file`, if it is of that
    frame: LocalFrame | None = None

    @property
    def length(self) -> float:
        return float(self.table[-1, S])


def drawn(sections: Sequence["Curve"]) -> Array:
    """A chord of length l misses an arc by l²·|curvature| / 8."""
    chords = [
        np.cumsum(
            np.diff(curve.s, prepend=curve.start)
            * np.maximum(np.sqrt(np.abs(curve.curvature) / (8 * _SAGITTA)), 1 / _LONGEST_CHORD)
        )
        for curve in sections
    ]
    thinning = max(1.0, sum(count[-1] for count in chords) / _MOST_POINTS)
    parts = []
    for curve, count in zip(sections, chords, strict=True):
        even = np.interp(np.linspace(0, count[-1], 2 + int(count[-1] / thinning)), count, curve.s)
        edges = np.empty(0) if curve.work is None else curve.work
        waits = np.array(curve.waits).reshape(-1, 2)
        s = np.unique(np.concatenate([even, edges, waits[:, 0]]))
        table = np.zeros((len(s), WAIT + 1))
        table[:, 0], table[:, 1] = np.interp(s, curve.s, curve.x), np.interp(s, curve.s, curve.y)
        table[:, DIRECTION], table[:, S] = curve.direction, s
        table[:, WORK] = np.nan if curve.work is None else edges.searchsorted(s) % 2
        turns = np.diff(np.interp(s, curve.s, curve.heading))
        table[1:, CURVATURE] = turns / np.maximum(np.diff(s), 1e-6)
        table[:, SPEED] = np.nan if curve.speed is None else np.interp(s, curve.s, curve.speed)
        table[s.searchsorted(waits[:, 0]), WAIT] = waits[:, 1]
        parts.append(table)
    return np.vstack(parts)


def drawn_rings(rings: Sequence[Array]) -> Array:
    """Rows of x and y; a row of NaN ends each ring."""
    return np.vstack([np.empty((0, 2)), *(part for ring in rings for part in (ring, [[np.nan, np.nan]]))])


def encode_drawing(drawing: Drawing) -> Fields:
    about = json.dumps([drawing.file, drawing.frame and astuple(drawing.frame)])
    return {
        "layout": {"dim": [{"label": about, "size": drawing.table.shape[1]}]},
        "data": drawing.table.ravel(),
    }


def decode_drawing(message: Message) -> Drawing:
    (dimension,) = message.layout.dim
    file, origin = json.loads(dimension.label)
    return Drawing(np.array(message.data).reshape(-1, dimension.size), file, origin and LocalFrame(*origin))
