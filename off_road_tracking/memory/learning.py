"""Writes what this visit has felt into the map, a stretch at a time."""

import math
from bisect import bisect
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
    t: float
    x: float
    y: float
    course: float
    curvature: float
    rig: float
    speed: float
    grip: float
    error: float  # that there would have been with no memory
    rocking: float
    trust: float  # that of the day: one slide is no reason to forget a place
    sound: float  # 0 where the error is not the ground's. The grip is kept even so, since it can only slow


class _Writing(NamedTuple):
    t: float
    start: float  # the travel
    undo: dict[Key, Samples]


class Learning:
    def __init__(self, ground: GroundMap) -> None:
        self._ground = ground
        self._trace: list[Felt] = []  # of this stretch, as far back as it might be unlearnt
        self._written = -math.inf  # the travel up to which it is
        self._writings: deque[_Writing] = deque()
        self._unlearnt = True  # and nothing sound has been felt since

    def add(self, felt: Felt) -> None:
        self._trace.append(felt)
        self._unlearnt &= not felt.sound

    def end_stretch(self) -> None:
        self.write(whole=True)
        self._trace = []

    def unlearn(self, t: float) -> None:
        """Takes back all that a part which has just failed may have spoilt."""
        if self._unlearnt:
            return
        self._trace, self._unlearnt = [felt._replace(sound=0.0) for felt in self._trace], True
        while self._writings and abs(t - self._writings[-1].t) < _FAULT_TIME:
            _, self._written, undo = self._writings.pop()
            self._ground.put(undo)

    def write(self, whole: bool = False) -> None:
        """Unless `whole`, it leaves the last of the trace, which is yet to be smoothed from both sides."""
        if not self._trace:
            return
        t, speed = self._trace[-1].t, self._trace[-1].speed
        length = max(_SMOOTHING * speed, _LEAST_SMOOTHING)
        trace = self._trace[max(bisect(self._trace, (self._written - 3 * length,)) - 1, 0) :]
        stations = SPACING * np.arange(math.ceil(trace[0].travel / SPACING), trace[-1].travel / SPACING)
        if len(stations) < _SHORTEST:
            return
        start, end = max(self._written, stations[0]), stations[-1] - (0.0 if whole else 3 * length)
        if end <= start:
            return
        line, now, trust = _resampled(trace, stations, length, _LEAD * speed)
        found = self._ground.along(line)
        old, due = found.samples.copy(), (start <= found.travel) & (found.travel < end)
        if due.any():
            at = found.travel[due]
            nearest = np.rint((at - stations[0]) / SPACING).astype(np.intp).clip(0, len(now) - 1)
            error = np.interp(at, stations, now["error"].astype(float))
            old[due] = _blended(old[due], now[nearest], error, trust[nearest])
        fresh = (start <= stations) & (stations < end) & ~found.covers(stations)
        self._writings.append(_Writing(t, start, self._ground.rewrite(found, joined([old, now[fresh]]))))
        while abs(t - self._writings[0].t) > _FAULT_TIME:
            self._writings.popleft()
        self._written = end
        del self._trace[: max(bisect(self._trace, (self._writings[0].start,)) - 1, 0)]


def _resampled(
    trace: list[Felt], stations: Array, smoothing: float, lead: float
) -> tuple[Line, Samples, Array]:
    """The trace's line, its samples as of a first visit, and the trust at each."""
    felt = dict(zip(Felt._fields, np.array(trace).T, strict=True))
    travel, now = felt["travel"], np.zeros(len(stations), SAMPLE)
    x, y, course, curvature = (
        np.interp(stations, travel, each)
        for each in (felt["x"], felt["y"], np.unwrap(felt["course"]), felt["curvature"])
    )
    nearest = travel.searchsorted(stations)
    now["x"], now["y"], now["curvature"] = x, y, curvature
    now["course"], now["rig"] = (course + math.pi) % math.tau - math.pi, felt["rig"][nearest]
    now["error"] = smoothed(np.interp(stations + lead, travel, felt["error"] * felt["sound"]), smoothing)
    now["rocking"] = np.interp(stations, travel, felt["rocking"] * felt["sound"])
    now["grip"], now["weight"], now["visits"] = (
        felt["grip"][nearest],
        felt["sound"][nearest],
        felt["sound"][nearest],
    )
    # New ground is noticed only some way into it.
    trust = np.minimum.accumulate(felt["trust"][::-1])[::-1]
    return Line(stations, x + 1j * y, course, curvature, now["rig"]), now, trust[nearest]


def _blended(old: Samples, now: Samples, error: Array, trust: Array) -> Samples:
    """The mean of the last few visits. A loss of grip counts at once."""
    sound, kept = now["weight"] > 0, np.minimum(trust / _CHANGED, 1.0) * (old["weight"] > 0)
    weight = (old["weight"] * kept + _WEIGHT_GAINED).clip(1.0, _MOST_WEIGHT)
    most = _MOST_CHANGE / (kept + 1e-3)
    old["error"] += sound * ((error - old["error"]) / weight).clip(-most, most)
    old["rocking"] += sound * (now["rocking"] - old["rocking"]) / np.minimum(weight, 2.0)
    old["grip"] = np.fmin(now["grip"], old["grip"] + (now["grip"] - old["grip"]) / _MOST_WEIGHT)
    old["weight"] = np.where(sound, weight, old["weight"])
    old["visits"] += sound & (old["visits"] < np.iinfo(np.uint16).max)
    return old
