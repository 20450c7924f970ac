"""The memory of the ground on the page. It only reads the file, in a thread, and when that has changed."""

import math
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.dashboard.layers import Layers
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.learnt import BANDS, by_visit, grip_in_squares, readable
from off_road_tracking.wire import topics

_PERIOD = 0.5  # s between looks at the file's date
_WRITING = 30.0  # s


class Remembered:
    """The layer `grip` has rows of a square's x, y, band and size."""

    def __init__(self, graph: Graph, layers: Layers) -> None:
        self._graph, self._layers, self._lane = graph, layers, ThreadPoolExecutor(1)
        self._reading: Future[None] | None = None
        self._looked = -math.inf
        self._source: tuple[object, ...] = ()
        self._learnt: dict[str, Any] = {"visits": [], "bands": ()}

    def follow(self, frame: LocalFrame | None) -> None:
        """Returns at once."""
        if time.monotonic() - self._looked > _PERIOD and (self._reading is None or self._reading.done()):
            self._looked = time.monotonic()
            self._reading = self._lane.submit(self._read, self._graph.config.memory.file, frame)

    def shown(self) -> dict[str, Any] | None:
        memory = self._graph.config.memory
        return {"enabled": memory.enabled, **self._learnt} if memory.file else None

    def switch(self, enabled: object) -> str:
        if not isinstance(enabled, bool):
            raise InputError("the memory is either on or off")
        answered(self._graph.set_on("controller", {"memory.enabled": enabled}), "controller")
        return "The memory is on, from when it next stands still" if enabled else "The memory is off"

    def forget(self) -> str:
        return answered(self._graph.trigger(topics.CLEAR_MEMORY), "controller", _WRITING)

    def close(self) -> None:
        self._lane.shutdown()

    def _read(self, file: str, frame: LocalFrame | None) -> None:
        if (source := (file, frame, _version(file))) == self._source:
            return
        self._source, stored = source, readable(file)
        size, squares = grip_in_squares(stored, frame) if frame else (0.0, np.empty((0, 3)))
        self._layers.put("grip", np.column_stack([squares, np.full(len(squares), size)]))
        self._learnt = {"visits": by_visit(stored), "bands": BANDS if len(squares) else ()}


def _version(file: str) -> tuple[int, int] | None:
    try:
        found = os.stat(os.path.expanduser(file))
    except (OSError, ValueError):
        return None
    return found.st_ino, found.st_mtime_ns
