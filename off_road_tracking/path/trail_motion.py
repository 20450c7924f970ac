"""Which of a leader's fixes to believe, and how it moves along its trail. Points are x + iy."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

_JERK_DENSITY = 3.0  # m²/s⁵
_RTK_SIGMA = 0.025  # m; noisier fixes with no speed are trusted ever less to show a change of pace
_ACCEL_HORIZON = 0.4  # s for which an acceleration is taken to last
_SPEED_CHECK_TIME = 1.5  # s over which the stated speed is compared with the fixes


class Sighting(NamedTuple):
    t: float
    point: complex


class Scatter:
    """The noise of a signal that is smooth in time, from the median of its third differences."""

    def __init__(self, floor: float, at_first: float) -> None:
        self.sigma = at_first
        self._floor = floor
        self._doubt = at_first  # stands in for the median, and fades as that gets enough to go on
        self._recent: deque[Sighting] = deque(maxlen=4)
        self._residuals: deque[float] = deque(maxlen=51)

    def add(self, t: float, value: complex) -> None:
        if self._recent and t <= self._recent[-1].t:
            return
        self._recent.append(Sighting(t, value))
        if len(self._recent) < 4:
            return
        times = [seen.t for seen in self._recent]
        weights = [1 / math.prod(one - other for other in times if other != one) for one in times]
        difference = sum(w * (seen.point - value) for w, seen in zip(weights, self._recent, strict=True))
        self._residuals.append(abs(difference) / math.hypot(*weights))
        self._doubt *= 0.6 ** max((times[-1] - times[-2]) / 0.1, 1.0)
        # The median length of a two-dimensional normal error is 1.18 σ.
        self.sigma = max(statistics.median(self._residuals) / 1.18, self._floor, self._doubt)


class Gate:
    """Refuses fixes that no vehicle could have reached, and all that continue from such a jump."""

    def __init__(self, first: Sighting) -> None:
        self.last = first  # that was believed
        self.refused: Sighting | None = None  # since then
        self._surprised = False

    def admits(self, seen: Sighting, velocity: complex, sigma: float, speed_sigma: float) -> bool:
        def miss(since: Sighting) -> float:
            return abs(seen.point - since.point - velocity * (seen.t - since.t))

        dt = seen.t - self.last.t
        expected = 0.03 + 7 * sigma + 3 * speed_sigma * dt + 2.5 * dt * dt
        possible = expected + (abs(velocity) + 0.5) * dt  # it may have stopped dead, or turned on the spot
        if miss(self.last) > possible or (self.refused and miss(self.refused) < miss(self.last)):
            self.refused = seen
            return False
        # One surprising fix is a spike until the next bears it out.
        spike = miss(self.last) > expected and not self._surprised
        self._surprised = miss(self.last) > expected
        if not spike:
            self.last, self.refused = seen, None
        return not spike


class Motion:
    """A Kalman filter on distance along the trail, speed and acceleration."""

    def __init__(self, t: float, distance: float, speed: float | None) -> None:
        self._t = t
        self._state = np.array([distance, speed or 0.0, 0.0])
        self._covariance = np.diag([0.1, 25.0 if speed is None else 0.1, 1.0])
        self._speed_noise = Scatter(floor=0.015, at_first=0.1)
        self._speed_excess = 0.0  # of the stated speed over that of the fixes
        self._last: tuple[float, float | None] = (distance, speed)

    @property
    def distance(self) -> float:
        return float(self._state[0])

    @property
    def speed(self) -> float:
        return float(self._state[1])

    @property
    def speed_sigma(self) -> float:
        return math.sqrt(self._covariance[1, 1])

    def restart_at(self, distance: float) -> None:
        self._state[0] = distance
        self._last = (distance, self._last[1])

    def correct(self, t: float, distance: float, sigma: float, speed: float | None) -> None:
        dt, self._t = t - self._t, t
        speed_variance = self._speed_variance(dt, distance, sigma, speed)
        calm = 1.0 if speed_variance < 0.1 else min(_RTK_SIGMA / sigma, 1.0) ** 2
        self._predict(dt, _JERK_DENSITY * calm)
        # Fixes faster than a receiver's 10 Hz come from a filter, and share their errors.
        shared = max(0.1 / dt, 1.0)
        self._observe(0, distance, sigma**2 * shared)
        if speed is not None:
            self._observe(1, speed, speed_variance * shared)

    def at(self, t: float) -> tuple[float, float, float]:
        """Distance, speed and acceleration carried to `t`. Braking ends at rest, not in reverse."""
        distance, speed, accel = self._state.tolist()
        speed, age = max(speed, 0.0), t - self._t
        lasting = min(age, _ACCEL_HORIZON)
        if speed + accel * lasting <= 0:
            return distance + (speed**2 / -(2 * accel) if accel < 0 else 0.0), 0.0, 0.0
        now = speed + accel * lasting
        distance += (speed + now) / 2 * lasting + now * (age - lasting)
        return distance, now, accel if age <= _ACCEL_HORIZON else 0.0

    def _speed_variance(self, dt: float, distance: float, sigma: float, speed: float | None) -> float:
        """A stated speed counts for less the more it scatters, or disagrees with the fixes."""
        (distance_before, speed_before), self._last = self._last, (distance, speed)
        if speed is None:
            return math.inf
        self._speed_noise.add(self._t, speed)
        if speed_before is not None and dt < _SPEED_CHECK_TIME:
            surplus = (speed + speed_before) / 2 * dt - (distance - distance_before)
            self._speed_excess += (surplus - self._speed_excess * dt) / _SPEED_CHECK_TIME
        disagreement = max(abs(self._speed_excess) - 0.04 * abs(speed) - 3 * sigma, 0.0)
        # Scatter assumes two dimensions; in one the median is 0.67 σ.
        return (1.75 * self._speed_noise.sigma) ** 2 + (10 * disagreement) ** 2

    def _predict(self, dt: float, jerk_density: float) -> None:
        step = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])
        noise = np.array(
            [
                [dt**5 / 20, dt**4 / 8, dt**3 / 6],
                [dt**4 / 8, dt**3 / 3, dt**2 / 2],
                [dt**3 / 6, dt**2 / 2, dt],
            ]
        )
        self._state = step @ self._state
        self._covariance = step @ self._covariance @ step.T + jerk_density * noise

    def _observe(self, index: int, value: float, variance: float) -> None:
        column = self._covariance[:, index]
        gain = column / (column[index] + variance)
        self._state = self._state + gain * (value - self._state[index])
        self._covariance = self._covariance - np.outer(gain, column)
