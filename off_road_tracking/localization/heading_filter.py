"""The papers' own filter: the heading and the gyro's bias, and no model of tyres."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import limit, wrap
from off_road_tracking.models.series import Series

_GYRO_DRIFT, _ODOMETRY_DRIFT = 0.0005, 0.02  # rad/√s of the heading; steering knows nothing of sliding
_TURN_DRIFT = 0.002  # more, per rad/s, for the gyro's scale
_BIAS_SIGMA, _BIAS_DRIFT, _RATE_NOISE = 0.01, 2e-5, 3e-4  # rad/s; rad/s per √s; and rad/√s
_FIRST_SIGMA, _COURSE_SIGMA, _ANTENNAS_SIGMA = 0.03, 0.04, 0.005  # rad
_ANGLE, _BIAS = range(2)
_SHORTEST_CHORD = 0.1  # m; over less, two fixes give no course
_LONGEST_STEP = 1.0  # s
_CRAB_TIME, _LARGEST_CRAB = 0.5, 0.5  # s and rad
_ANTENNAS_LAST = 1.0  # s, for which their heading keeps the course out


class Odometer(NamedTuple):
    """The motion as it is sensed, with no sliding."""

    speed: float
    yaw_rate: float
    steer_rear: float
    by_gyro: bool


class _Fix(NamedTuple):
    t: float
    antenna: complex  # in `map`
    point: complex  # the controlled point then, in the frame of the dead reckoning
    lever: complex  # from it to the antenna, in that frame


class HeadingFilter:
    """Dead reckoning in a frame of its own, and a Kalman filter on the angle ψ from that frame to `map`:

        dΘ/dt = r − b        dZ/dt = u·(1 + i·tan δR)·exp(iΘ)        θ = Θ + ψ

    The angle between the fixes' chord and the reckoned one measures ψ, as two antennas do. At rest
    the gyro measures its bias b. The position is the last fix, carried forward along Z.
    """

    def __init__(self) -> None:
        self.odometer = Odometer(0.0, 0.0, 0.0, False)
        self._t, self._point, self._turn = -math.inf, 0j, 0.0
        self._reckoned = Series()
        self._antennas_time, self.bias = -math.inf, 0.0
        self._covariance = np.diag((0.0, _BIAS_SIGMA**2))  # of ψ and b
        self.forget()

    @property
    def started(self) -> bool:
        return self._fix is not None

    @property
    def yaw_rate(self) -> float:
        speed, rate, _, by_gyro = self.odometer
        return rate - by_gyro * self.bias if speed else 0.0

    def forget(self) -> None:
        self._fix: _Fix | None = None
        self._chord_start: _Fix | None = None
        self._angle = self._crab = 0.0  # ψ; and the course from the reckoned one

    def restart(self, bias: float, sigma: float) -> None:
        """The gyro has changed, which its slow bias cannot follow."""
        self.bias, self._covariance = bias, np.diag((0.0, sigma**2))
        self.forget()

    def advance(self, t: float, odometer: Odometer) -> None:
        if t > self._t:
            dt = min(t - self._t, _LONGEST_STEP)
            self._point, self._turn = self._moved(dt)
            self._t = t
            self._predict(dt)
            self._reckoned.add(t, (self._point.real, self._point.imag, self._turn))
        self.odometer = odometer

    def use_fix(self, t: float, antenna: complex, lever: complex, sigma: float, first_heading: float) -> None:
        """`lever` is forward + i·left, with the mast's lean. The filter starts from `first_heading`."""
        point, turn = self._at(t)
        self._fix = fix = _Fix(t, antenna, point, lever * cmath.rect(1.0, turn))
        if (start := self._chord_start) is None:
            self._chord_start, self._angle = fix, first_heading - turn
            self._covariance = np.diag((_FIRST_SIGMA**2, self._covariance[1, 1]))
            return
        if abs(point - start.point) < _SHORTEST_CHORD:
            return
        chord = (point + fix.lever - start.point - start.lever) * cmath.rect(1.0, self._angle)
        self._chord_start, length = fix, max(abs(chord), _SHORTEST_CHORD)
        aside = limit(((antenna - start.antenna) * chord.conjugate()).imag / length**2, _LARGEST_CRAB)
        self._crab += (aside - self._crab) * -math.expm1((start.t - t) / _CRAB_TIME)
        if t - self._antennas_time > _ANTENNAS_LAST:
            self._crab -= self._correct(_ANGLE, aside, _COURSE_SIGMA**2 + 2 * (sigma / length) ** 2)

    def use_heading(self, t: float, heading: float) -> None:
        if self.started:
            self._antennas_time = t
            self._covariance[_ANGLE, _ANGLE] += _ANTENNAS_SIGMA**2 / 10  # so that it follows them at rest too
            self._correct(_ANGLE, wrap(heading - self._at(t)[1] - self._angle), _ANTENNAS_SIGMA**2)

    def pose(self, t: float) -> tuple[complex, float, float]:
        """The controlled point, the heading and the speed across the body. It must have started."""
        assert self._fix
        (point, turn), fix, odometer = self._at(t), self._fix, self.odometer
        moved = (point - fix.point) * cmath.rect(1.0, self._crab) - fix.lever
        across = odometer.speed * math.tan(limit(odometer.steer_rear + self._crab, 1.4))
        return fix.antenna + moved * cmath.rect(1.0, self._angle), wrap(turn + self._angle), across

    def _predict(self, dt: float) -> None:
        speed, rate, _, by_gyro = self.odometer
        self._covariance[_BIAS, _BIAS] += _BIAS_DRIFT**2 * dt
        if not speed:
            if by_gyro:
                self._correct(_BIAS, rate - self.bias, _RATE_NOISE**2 / dt)
            return
        step = np.array(((1.0, -dt * by_gyro), (0.0, 1.0)))
        self._covariance = step @ self._covariance @ step.T
        drift = math.hypot(_GYRO_DRIFT, _TURN_DRIFT * rate) if by_gyro else _ODOMETRY_DRIFT
        self._covariance[_ANGLE, _ANGLE] += drift**2 * dt

    def _correct(self, state: int, innovation: float, noise: float) -> float:
        """Gives the change of ψ."""
        gain = self._covariance[state] / (self._covariance[state, state] + noise)
        self._covariance -= np.outer(gain, self._covariance[state])
        by_angle, by_bias = (gain * innovation).tolist()
        self._angle, self.bias = self._angle + by_angle, self.bias + by_bias
        return by_angle

    def _at(self, t: float) -> tuple[complex, float]:
        if t >= self._t:
            return self._moved(min(t - self._t, _LONGEST_STEP))
        x, y, turn = self._reckoned.at(t)
        return complex(x, y), turn

    def _moved(self, dt: float) -> tuple[complex, float]:
        velocity, turn = (
            self.odometer.speed * complex(1.0, math.tan(self.odometer.steer_rear)),
            self.yaw_rate * dt,
        )
        return self._point + velocity * dt * cmath.rect(1.0, self._turn + turn / 2), self._turn + turn
