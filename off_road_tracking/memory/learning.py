"""Writes what this visit has felt into the map, a stretch at a time."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import Array
from off_road_tracking.memory.ground_map import (
    SAMPLE,
    SPACING,
    GroundMap,
    Key,
    Line,
    Samples,
    joined,
    smoothed,
)

_SMOOTHING, _LEAST_SMOOTHING = 0.22, 0.25  # s and m; the steering could not follow anything shorter
_LEAD = 0.06  # s by which the error is seen late
_WEIGHT_GAINED, _MOST_WEIGHT = 0.6, 4.0  # by a visit; under 1, since the vehicle follows only most of a shift
_CHANGED = 0.3  # of full trust, under which a visit starts the mean afresh
_MOST_CHANGE = 0.08  # m by one visit to ground that is trusted; a larger one must come again
_FAULT_TIME = 15.0  # s for which a part may fail before that is noticed
_SHORTEST = 6  # stations


class Felt(NamedTuple):
    """At one cycle."""

    travel: float
    x: float
    y: float
    course: float
    curvature: float
    rig: float
    error: float  # that there would have been with no memory
    speed: float
    grip: float
    rocking: float
    trust: float  # that of the day: one slide is no reason to forget a place


class Learning:
    def __init__(self, ground: GroundMap) -> None:
        self._ground = ground
        self._trace: list[Felt] = []
        self._written = -math.inf  # the travel up to which it is
        self._undo: deque[tuple[float, dict[Key, Samples]]] = deque()

    def add(self, felt: Felt) -> None:
        self._trace.append(felt)

    def end_stretch(self, t: float) -> None:
        self.write(t, whole=True)
        self._trace, self._written = [], -math.inf

    def unlearn(self, t: float) -> None:
        """Takes back all that a part which has just failed may have spoilt."""
        self._trace, self._written = [], -math.inf
        while self._undo and abs(t - self._undo[-1][0]) < _FAULT_TIME:
            self._ground.put(self._undo.pop()[1])

    def write(self, t: float, whole: bool = False) -> None:
        """Unless `whole`, it leaves the last of the trace, which is yet to be smoothed from both sides."""
        if not self._trace or self._trace[-1].travel - self._trace[0].travel < _SHORTEST * SPACING:
            return
        felt = Felt(*np.array(self._trace).T)
        travel: Array = np.asarray(felt.travel)
        speed = float(np.mean(felt.speed))
        length = max(_SMOOTHING * speed, _LEAST_SMOOTHING)
        stations = SPACING * np.arange(math.ceil(travel[0] / SPACING), travel[-1] / SPACING)
        start, end = max(self._written, stations[0]), stations[-1] - (0.0 if whole else 3 * length)
        if end <= start:
            return
        now = np.zeros(len(stations), SAMPLE)
        x, y, course = (
            np.interp(stations, travel, each) for each in (felt.x, felt.y, np.unwrap(felt.course))
        )
        rig = np.asarray(felt.rig)[travel.searchsorted(stations)].astype(np.uint16)
        line = Line(stations, x + 1j * y, course, np.interp(stations, travel, felt.curvature), rig)
        error = smoothed(np.interp(stations + _LEAD * speed, travel, felt.error), length)
        now["x"], now["y"], now["course"] = x, y, (course + math.pi) % math.tau - math.pi
        now["curvature"], now["rig"], now["error"], now["weight"], now["visits"] = (
            line.curvature,
            rig,
            error,
            1,
            1,
        )
        now["grip"], now["rocking"] = (
            np.interp(stations, travel, each) for each in (felt.grip, felt.rocking)
        )

        found = self._ground.along(line)
        old, due = found.samples.copy(), (start <= found.travel) & (found.travel < end)
        if due.any():
            at = found.travel[due]
            nearest = np.rint((at - stations[0]) / SPACING).astype(np.intp).clip(0, len(now) - 1)
            old[due] = _blended(
                old[due], now[nearest], np.interp(at, stations, error), np.interp(at, travel, felt.trust)
            )
        fresh = (start <= stations) & (stations < end) & ~found.covers(stations)
        self._undo.append((t, self._ground.rewrite(found, joined([old, now[fresh]]))))
        while abs(t - self._undo[0][0]) > _FAULT_TIME:
            self._undo.popleft()
        self._written = end
        self._trace = self._trace[max(int(travel.searchsorted(end - 3 * length)) - 1, 0) :]


def _blended(old: Samples, now: Samples, error: Array, trust: Array) -> Samples:
    """The mean of the last few visits."""
    weight = (old["weight"] * np.minimum(trust / _CHANGED, 1.0) + _WEIGHT_GAINED).clip(1.0, _MOST_WEIGHT)
    most = _MOST_CHANGE / np.minimum(trust / _CHANGED + 1e-3, 1.0)
    old["error"] += ((error - old["error"]) / weight).clip(-most, most)
    old["grip"] = np.where(
        np.isnan(old["grip"]), now["grip"], old["grip"] + (now["grip"] - old["grip"]) / weight
    )
    old["rocking"] += (now["rocking"] - old["rocking"]) / np.minimum(weight, 2.0)
    old["weight"] = weight
    old["visits"] += old["visits"] < np.iinfo(np.uint16).max
    return old
