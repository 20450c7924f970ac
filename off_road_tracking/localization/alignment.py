"""Finds the heading of a vehicle with one antenna from its first half metre of travel."""

import math
from collections import deque

from off_road_tracking.maths import clip, wrap

Point = tuple[float, float]


class Alignment:
    """Compares the chord between two fixes with the same chord by dead reckoning.

    Unlike the course over ground, that is right in reverse, in a turn and with a steered rear axle.
    """

    def __init__(self) -> None:
        self._start: tuple[float, Point, Point] | None = None
        self._last: tuple[Point, Point] | None = None
        self._recent: deque[tuple[float, Point]] = deque(maxlen=50)

    def ground_speed(self, t: float, fix: Point, sigma: float) -> float:
        """From the fixes alone, for a vehicle that does not measure it; 0 within their noise."""
        self._recent.append((t, fix))
        while len(self._recent) > 2 and t - self._recent[1][0] > clip(25 * sigma, 0.3, 2.0):
            self._recent.popleft()
        then, there = self._recent[0]
        distance = math.dist(fix, there)
        return distance / (t - then) if distance > min(5 * sigma, 0.5) and t > then else 0.0

    def jumped(self, fix: Point, reckoned: Point, sigma: float) -> bool:
        """Whether the fix has moved far more than the vehicle. If so, the chord starts again."""
        last, self._last = self._last, (fix, reckoned)
        if last is None or math.dist(fix, last[0]) < 2 * math.dist(reckoned, last[1]) + 0.15 + 6 * sigma:
            return False
        self._start = None
        return True

    def turn(self, t: float, fix: Point, reckoned: Point, sigma: float) -> tuple[float, float] | None:
        """The angle from the dead-reckoning frame to the map and its spread, once the chord is long."""
        if self._start is None or t - self._start[0] > 20.0:
            self._start = (t, fix, reckoned)
        _, first_fix, first_reckoned = self._start
        seen, felt = math.dist(fix, first_fix), math.dist(reckoned, first_reckoned)
        if felt < 0.02:
            self._start = (t, first_fix, first_reckoned)
        if seen < clip(25 * sigma, 0.4, 4.0):
            return None
        self._start = (t, fix, reckoned)
        if not 0.3 * seen < felt < 3 * seen:
            return None
        angle = _bearing(first_fix, fix) - _bearing(first_reckoned, reckoned)
        return wrap(angle), min(math.hypot(1.5 * sigma / seen, 0.05), 0.4)


def _bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
