"""Brings stamps in GNSS time onto the host's clock, which may be a little behind or ahead."""

import dataclasses
import math
from collections import defaultdict, deque
from typing import TypeVar

from off_road_tracking.messages import Fix, GroundVelocity, Heading, Measurement, ReceiverImu
from off_road_tracking.reasons import Reason

_Measurement = TypeVar("_Measurement", bound=Measurement)

_EARLIEST = -0.03  # s of age; nothing arrives before it was measured
_LATEST = 0.1  # s of age beyond gnss.latency; the filter learns a smaller difference by itself
_WINDOW = 2.0  # s over which the quickest arrival is sought
_EVIDENCE = 0.9  # s of late arrivals before they are put down to the clock
_DRIFT = 0.002  # s/s: the most by which an offset may grow while driving
_OTHER_CLOCK = 30.0  # s; a sensor that is farther off is not on GNSS time either
_STEP = 0.02  # s; a smaller change is followed at the rate of drift, to keep the stamps even


def offset_for(least_age: float, greatest_age: float, latency: float) -> float:
    """What to add to stamps whose quickest arrival had an age between these two."""
    if greatest_age < _EARLIEST:
        return greatest_age - latency
    return least_age - latency if least_age > latency + _LATEST else 0.0


class ReceiverClock:
    """A delay only ever adds to an age, so the quickest arrivals show the offset.

    Each kind of message has its own, since a driver may stamp some by the receiver and some by the host.
    """

    def __init__(self) -> None:
        self._streams: defaultdict[type, _Stream] = defaultdict(_Stream)
        self._waiting: deque[tuple[type, float, float]] = deque(maxlen=100)
        self._now = (
            self._own_stamp
        ) = -math.inf  # the latter of the newest reading of the vehicle's own sensors
        self._own = _Stream()

    def heard(self, measurement: Measurement) -> None:
        """It arrived between the last `tick` and the next."""
        if isinstance(measurement, (Fix, GroundVelocity, Heading)):
            self._waiting.append((type(measurement), measurement.t, max(self._now, self._own_stamp)))
        elif not isinstance(measurement, ReceiverImu):
            self._own_stamp = measurement.t

    def tick(self, t: float, latency: float, driving: bool) -> None:
        """The host's clock reads `t`."""
        if t < self._now - _WINDOW:  # as when a bag loops
            self._streams.clear()
            self._waiting.clear()
            self._own = _Stream()
        if self._waiting and abs(t - self._own_stamp) < _OTHER_CLOCK:
            self._own.add(t, self._now - self._own_stamp, t - self._own_stamp, 0.0, driving)
            self._own_stamp = -math.inf
        while self._waiting:
            kind, stamp, after = self._waiting.popleft()
            if abs(t - stamp) < _OTHER_CLOCK:
                self._streams[kind].add(t, min(after, t) - stamp, t - stamp, latency, driving)
        self._now = t

    def corrected(self, measurement: _Measurement) -> _Measurement:
        offset = type(measurement) in self._streams and self._offset(type(measurement))
        return dataclasses.replace(measurement, t=measurement.t + offset) if offset else measurement

    def _offset(self, kind: type) -> float:
        """None where the vehicle's own sensors are off by as much: they must stay on one clock."""
        offset = self._streams[kind].offset if kind in self._streams else 0.0
        return 0.0 if self._own.offset and abs(offset - self._own.offset) < _LATEST else offset

    @property
    def warnings(self) -> list[Reason]:
        offset = self._offset(Fix)
        if not offset:
            return []
        side = "behind" if offset < 0 else "ahead of"
        text = (
            f"this computer's clock is {abs(offset):.2f} s {side} the fixes' stamps, which is allowed for; "
            "set the clock" + (", or raise gnss.latency if they really are that late" if offset > 0 else "")
        )
        return [Reason("clock_offset", text)]


class _Stream:
    def __init__(self) -> None:
        self.offset = 0.0
        self._first = math.inf
        self._ages: deque[tuple[float, float, float]] = deque(maxlen=200)  # arrival, least and greatest age

    def add(self, t: float, least: float, greatest: float, latency: float, driving: bool) -> None:
        ages = self._ages
        elapsed = min(max(t - ages[-1][0], 0.0), 1.0) if ages else 0.0
        ages.append((t, least, greatest))
        while t - ages[0][0] > _WINDOW:
            ages.popleft()
        _, leasts, greatests = zip(*ages, strict=True)
        change = offset_for(min(leasts), min(greatests), latency) - self.offset
        # A backlog looks like a clock that is ahead. Steering on stale fixes as if fresh is the worse error.
        self._first = min(self._first, t)
        believed = (not driving or t - self._first < _WINDOW) and t - ages[0][0] >= _EVIDENCE
        if change < -_STEP or (change > _STEP and believed):
            self.offset += change
        elif self.offset:
            self.offset += max(-_DRIFT * elapsed, min(change, _DRIFT * elapsed))
