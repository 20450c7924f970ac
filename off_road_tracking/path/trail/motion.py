"""Which of a leader's fixes to believe, and how it moves along its trail. Points are x + iy."""

import math
import statistics
from collections import deque
from typing import NamedTuple

MAX_SPEED = 30.0  # m/s
_MAX_ACCEL = 3.0  # m/s²; a fix that needs more is an outlier
_BASELINE = 0.25  # s over which the gate measures velocity
_JERK_DENSITY = 1.5  # m²/s⁵
_SLOW_SHARE = 0.03  # the slow filter's share of it
_CROSSOVER = 0.8  # standard deviations of speed between the two filters, at which they weigh the same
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
        (t0, first), (t1, second), (t2, third), _ = self._recent
        w0, w1 = 1 / ((t0 - t1) * (t0 - t2) * (t0 - t)), 1 / ((t1 - t0) * (t1 - t2) * (t1 - t))
        w2, w3 = 1 / ((t2 - t0) * (t2 - t1) * (t2 - t)), 1 / ((t - t0) * (t - t1) * (t - t2))
        difference = w0 * (first - value) + w1 * (second - value) + w2 * (third - value)
        self._residuals.append(abs(difference) / math.hypot(w0, w1, w2, w3))
        self._prior_sigma *= 0.6 ** max((t - t2) / 0.1, 1.0)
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
    """A Kalman filter on distance, speed and acceleration; in scalars, as arrays of three cost far more."""

    def __init__(self, distance: float, speed: float | None) -> None:
        self.state = [distance, speed or 0.0, 0.0]
        # The upper triangle, by rows.
        self._covariance = (0.1, 0.0, 0.0, 25.0 if speed is None else 0.1, 0.0, 1.0)

    @property
    def speed_variance(self) -> float:
        return self._covariance[3]

    def predict(self, dt: float, jerk_density: float) -> None:
        """P ← F·P·Fᵀ + Q, for a constant acceleration and white jerk."""
        (s, v, a), (ss, sv, sa, vv, va, aa), half = self.state, self._covariance, dt * dt / 2
        self.state = [s + dt * v + half * a, v + dt * a, a]
        ss, sv, sa = ss + dt * sv + half * sa, sv + dt * vv + half * va, sa + dt * va + half * aa
        vv, va = vv + dt * va, va + dt * aa
        self._covariance = (
            ss + dt * sv + half * sa + jerk_density * dt**5 / 20,
            sv + dt * sa + jerk_density * dt**4 / 8,
            sa + jerk_density * dt**3 / 6,
            vv + dt * va + jerk_density * dt**3 / 3,
            va + jerk_density * half,
            aa + jerk_density * dt,
        )

    def observe(self, index: int, value: float, variance: float) -> None:
        """Of the distance, 0, or the speed, 1."""
        ss, sv, sa, vv, va, aa = self._covariance
        column = s, v, a = (sv, vv, va) if index else (ss, sv, sa)
        weight = 1 / (column[index] + variance)
        step = weight * (value - self.state[index])
        self.state = [self.state[0] + step * s, self.state[1] + step * v, self.state[2] + step * a]
        gain_s, gain_v, gain_a = weight * s, weight * v, weight * a
        self._covariance = (
            ss - gain_s * s,
            sv - gain_s * v,
            sa - gain_s * a,
            vv - gain_v * v,
            va - gain_v * a,
            aa - gain_a * a,
        )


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
        return math.sqrt(self._fast.speed_variance)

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
        self.distance, self.speed, self._accel = (
            calm + weight * (quick - calm) for calm, quick in zip(slow.state, fast.state, strict=True)
        )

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
