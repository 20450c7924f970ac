"""Which of a leader's fixes to believe, and how it moves along its trail. Points are x + iy."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

MAX_SPEED = 30.0  # m/s
_MAX_ACCEL = 3.0  # m/s²; a fix that needs more is an outlier
_BASELINE = 0.25  # s over which the gate measures velocity
_JERK_DENSITY = 1.5  # m²/s⁵
_SLOW_SHARE = 0.03  # the slow filter's share of it
_CROSSOVER = 0.8  # standard deviations of speed between the two filters, at which they weigh the same
_JERK_SHARES = 1 / np.array([[20, 8, 6], [8, 3, 2], [6, 2, 1]])
_JERK_POWERS = np.array([[5, 4, 3], [4, 3, 2], [3, 2, 1]])
_RTK_SIGMA = 0.025  # m; noisier fixes with no speed are trusted ever less to show a change of pace
_ACCEL_HORIZON = 0.4  # s for which an acceleration is taken to last
_SPEED_CHECK_TIME = 1.5  # s over which the stated speed is compared with the fixes


class Sighting(NamedTuple):
    t: float
    point: complex


class NoiseEstimator:
    """The noise of a signal that is smooth in time, from the median of its third differences."""

    def __init__(self, floor: float, at_first: float) -> None:
        self.measured = floor
        self._floor = floor
        self._prior_sigma = at_first  # a prior that stands in for the median, and fades as samples come
        self._recent: deque[Sighting] = deque(maxlen=4)
        self._residuals: deque[float] = deque(maxlen=51)

    @property
    def sigma(self) -> float:
        return max(self.measured, self._prior_sigma)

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
        self._prior_sigma *= 0.6 ** max((times[-1] - times[-2]) / 0.1, 1.0)
        # The median length of a two-dimensional normal error is 1.18 σ.
        self.measured = max(statistics.median(self._residuals) / 1.18, self._floor)


class Gate:
    """Refuses fixes that no vehicle could have reached, and all that continue from such a jump.

    It judges by positions alone, so that a wrong stated speed cannot make true fixes look false.
    """

    def __init__(self, first: Sighting) -> None:
        self.refused: Sighting | None = None  # the last, if none has been believed since
        self._believed = deque([first])
        self._after_outlier = False

    @property
    def last(self) -> Sighting:
        """The last fix that was believed."""
        return self._believed[-1]

    def admits(self, seen: Sighting, noise: NoiseEstimator) -> bool:
        oldest, last = self._believed[0], self.last
        baseline, dt = last.t - oldest.t, seen.t - last.t
        velocity = (last.point - oldest.point) / baseline if baseline else 0j

        def miss(since: Sighting) -> float:
            return abs(seen.point - since.point - velocity * (seen.t - since.t))

        manoeuvre = 0.03 + _MAX_ACCEL / 2 * dt * (dt + baseline)
        sigmas = 6 * (1 + dt / max(baseline, _BASELINE))
        outlier = miss(last) > manoeuvre + sigmas * noise.measured
        # It may have stopped dead or turned on the spot; and at first its speed is not known.
        any_change = (abs(velocity) + 0.5 if baseline else MAX_SPEED) * dt
        impossible = miss(last) > manoeuvre + sigmas * noise.sigma + any_change
        if impossible or (self.refused and miss(self.refused) < miss(last)):
            self.refused = seen
            return False
        # One outlier is a spike until the next bears it out.
        spike, self._after_outlier = outlier and not self._after_outlier, outlier
        if not spike:
            self.refused = None
            self._believed.append(seen)
            while seen.t - self._believed[1].t >= _BASELINE:
                self._believed.popleft()
        return not spike


class _Filter:
    """A Kalman filter on distance, speed and acceleration."""

    def __init__(self, distance: float, speed: float | None) -> None:
        self.state = np.array([distance, speed or 0.0, 0.0])
        self.covariance = np.diag([0.1, 25.0 if speed is None else 0.1, 1.0])

    def predict(self, dt: float, jerk_density: float) -> None:
        step = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])
        self.state = step @ self.state
        self.covariance = step @ self.covariance @ step.T + jerk_density * _JERK_SHARES * dt**_JERK_POWERS

    def observe(self, index: int, value: float, variance: float) -> None:
        column = self.covariance[:, index]
        gain = column / (column[index] + variance)
        self.state = self.state + gain * (value - self.state[index])
        self.covariance = self.covariance - np.outer(gain, column)


class Motion:
    """Distance along the trail, speed and acceleration.

    Two Kalman filters, with low and high process noise, are blended. The slow one is used while the fast one
    agrees with it, so that noise does not work the follower's throttle and braking is still seen at once.
    """

    def __init__(self, t: float, distance: float, speed: float | None) -> None:
        self._t = t
        self._fast, self._slow = _Filter(distance, speed), _Filter(distance, speed)
        self.distance, self.speed, self._accel = distance, speed or 0.0, 0.0
        self._speed_noise = NoiseEstimator(floor=0.01, at_first=0.1)
        self._speed_excess = 0.0  # of the stated speed over that of the fixes
        self._stated = speed
        self._last = (distance, speed)

    @property
    def speed_sigma(self) -> float:
        return math.sqrt(self._fast.covariance[1, 1])

    def restart_at(self, distance: float) -> None:
        shift, self.distance = distance - self.distance, distance
        self._fast.state[0] += shift
        self._slow.state[0] += shift
        self._last = (self._last[0] + shift, self._last[1])

    def correct(self, t: float, distance: float, sigma: float, speed: float | None) -> None:
        dt, self._t = t - self._t, t
        stated_before, self._stated = self._stated, speed
        if speed is not None:  # a leap that no drive could make is a spike until the next bears it out
            leap = min(
                abs(speed - self.speed), math.inf if stated_before is None else abs(speed - stated_before)
            )
            speed = speed if leap < 0.3 + 2 * _MAX_ACCEL * dt else None
        speed_variance = self._speed_variance(dt, distance, sigma, speed)
        jerk_density = _JERK_DENSITY * (1.0 if speed_variance < 0.1 else min(_RTK_SIGMA / sigma, 1.0))
        # Fixes faster than a receiver's 10 Hz come from a filter, and share their errors.
        shared = max(0.1 / dt, 1.0)
        fast, slow = self._fast, self._slow
        for one, density in ((fast, jerk_density), (slow, jerk_density * _SLOW_SHARE)):
            one.predict(dt, density)
            one.observe(0, distance, sigma**2 * shared)
            if speed is not None:
                one.observe(1, speed, speed_variance * shared)
        separation = (fast.state[1] - slow.state[1]) / (_CROSSOVER * self.speed_sigma)
        weight = separation**4 / (1 + separation**4)
        self.distance, self.speed, self._accel = (slow.state + weight * (fast.state - slow.state)).tolist()

    def at(self, t: float) -> tuple[float, float, float]:
        """Distance, speed and acceleration carried to `t`. Braking ends at rest, not in reverse."""
        distance, speed, accel, age = self.distance, max(self.speed, 0.0), self._accel, t - self._t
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
        # NoiseEstimator assumes two dimensions; in one the median is 0.67 σ.
        return (1.75 * self._speed_noise.sigma) ** 2 + (10 * disagreement) ** 2
