"""The job's worked ground and its gaps, for the map. It only reads the job's folder."""

import math
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.dashboard.layers import Layers
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.ground import Ground, passes, places_of
from off_road_tracking.job.track import WORK, read_track
from off_road_tracking.maths import Array
from off_road_tracking.messages import Status
from off_road_tracking.models.trailer import tool_pose
from off_road_tracking.wire.drawing import drawn_rings

_TOLERANCE = 0.04  # m by which the drawing may miss the track
_MOST_RECENT = 150  # rows of the track that go with every frame, before the layer is fetched anew
_LONGEST_TIP = 20.0  # m from the last row to the tool


class Worked:
    """Its tables have rows of x, y and width; NaN lifts the pen."""

    def __init__(self, layers: Layers) -> None:
        self._layers, self._lane = layers, ThreadPoolExecutor(1)
        self._reading: Future[None] | None = None
        self._source: tuple[object, ...] = ()
        self._end = 0  # of what has been read of the track
        self._settled = self._recent = _table([])
        self._tail: Ground | None = None
        self._gaps: object = None

    def follow(self, job: Mapping[str, Any] | None, frame: LocalFrame | None) -> None:
        """Returns at once."""
        if frame and (self._reading is None or self._reading.done()):
            self._reading = self._lane.submit(self._read, job or {}, frame)

    def recent(self, config: Config, status: Status | None) -> list[list[float]]:
        """What the layer `covered` does not yet hold, up to where the tool is now."""
        rows, tail = self._recent.tolist(), self._tail
        if not (tail and len(tail.places) and status and status.work and status.heading is not None):
            return rows
        tool, _ = tool_pose(config, status.x or 0.0, status.y or 0.0, status.heading, status.hitch_angle)
        last = tail.places.item(-1)
        if tail.rows["kind"][-1] == WORK and abs(tool - last) < _LONGEST_TIP:
            rows += [[place.real, place.imag, config.worked_width] for place in (last, tool)]
        return rows

    def close(self) -> None:
        self._lane.shutdown()

    def _read(self, job: Mapping[str, Any], frame: LocalFrame) -> None:
        file = Path(job.get("folder", ""), job.get("track", ""))
        source, count = (file, frame), job.get("track_bytes", 0)
        anew = source != self._source or self._tail is None or count < self._end
        if anew:
            self._source, self._end, self._gaps = source, 0, None
            self._settled, self._recent, self._tail = _table([]), _table([]), Ground(frame)
        assert self._tail
        if count > self._end:
            rows, self._end = read_track(file, self._end, count - self._end)
            self._recent = _table(passes(self._tail.extend(rows), _TOLERANCE))
        if anew or len(self._tail.rows) > _MOST_RECENT:
            self._settled = np.vstack([self._settled, self._recent])
            self._layers.put("covered", self._settled)
            # What it held stays in the frames until the next rows come, by when the pages have the layer.
            self._recent = self._recent[:0] if anew else self._recent[-_MOST_RECENT:]
            self._tail = Ground(frame).extend(self._tail.rows[-1:])
        if (gaps := job.get("gap_lines", [])) != self._gaps:
            lines = (places_of(frame, *np.array(gap).T) for gap in gaps)
            self._gaps = gaps
            self._layers.put("gaps", drawn_rings([np.column_stack([line.real, line.imag]) for line in lines]))


def _table(lines: list[tuple[Array, float]]) -> Array:
    lifted = (
        np.vstack([np.column_stack([xy, np.full(len(xy), width)]), [math.nan] * 3]) for xy, width in lines
    )
    return np.vstack([np.empty((0, 3)), *lifted])
