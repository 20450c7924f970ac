"""The simulated IMU: a gyro with fused roll and pitch, or six raw axes, or both."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeAlias

from off_road_tracking.maths import GRAVITY
from off_road_tracking.messages import Imu, Inertial
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.plant import STEP, Body

_Vector: TypeAlias = tuple[float, float, float]
_Axes: TypeAlias = tuple[_Vector, _Vector, _Vector]  # a rotation's columns

_TILT_BIAS = (-0.8, 0.6)  # of the x and y gyros, over that of the z gyro


class ImuModel:
    def __init__(self, scenario: Scenario, body: Body, gauss: Callable[[float, float], float]) -> None:
        self._sensors, self._flaws, self._gauss = scenario.sensors, scenario.flaws, gauss
        self._position = scenario.facts.imu.position
        self._zero = (math.radians(self._flaws.roll_zero_deg), math.radians(self._flaws.pitch_zero_deg))
        self._mounting = _axes(*self._zero, 0.0)
        self._bodies = deque([body], maxlen=round(self._flaws.attitude_lag / STEP) + 1)
        self._false_roll = 0.0
        self._rotation, self._place = self._pose(body)
        self._velocity = (0.0, 0.0, 0.0)
        self._totals, self._steps = [0.0] * 6, 0

    def follow(self, body: Body) -> None:
        """Call at every step."""
        self._bodies.append(body)
        if self._flaws.cornering_time:
            leaning = math.atan(body.speed * body.yaw_rate / GRAVITY)
            self._false_roll += (leaning - self._false_roll) * min(STEP / self._flaws.cornering_time, 1.0)
        if self._sensors.six_axis:
            self._integrate(*self._pose(body))

    def _integrate(self, axes: _Axes, place: _Vector) -> None:
        """In scalars, since arrays of three would cost more than the whole plant."""
        (x0, y0, z0), (x1, y1, z1), totals = self._rotation, axes, self._totals
        totals[0] += (_dot(z0, y1) - _dot(y0, z1)) / (2 * STEP)
        totals[1] += (_dot(x0, z1) - _dot(z0, x1)) / (2 * STEP)
        totals[2] += (_dot(y0, x1) - _dot(x0, y1)) / (2 * STEP)
        velocity = _rate(self._place, place)
        east, north, up = _rate(self._velocity, velocity)
        felt = (east, north, up + GRAVITY)
        totals[3] += _dot(felt, x0)
        totals[4] += _dot(felt, y0)
        totals[5] += _dot(felt, z0)
        self._rotation, self._place, self._velocity = axes, place, velocity
        self._steps += 1

    def read(self, t: float) -> Imu:
        sensors, flaws, gauss = self._sensors, self._flaws, self._gauss
        bias = self._bias_deg(t)
        rate_error = math.radians(gauss(bias, sensors.gyro_noise_deg))
        roll = pitch = None
        if sensors.attitude:
            late, noise = self._bodies[0], math.radians(sensors.attitude_noise_deg)
            roll = gauss((late.roll + self._false_roll) * (-1) ** flaws.roll_inverted + self._zero[0], noise)
            pitch = gauss(late.pitch * (-1) ** flaws.pitch_inverted + self._zero[1], noise)
        if not sensors.six_axis:
            rate = flaws.gyro_scale * self._bodies[-1].yaw_rate + rate_error
            return Imu(t, rate if sensors.gyro else None, roll, pitch)
        # A real one filters before it samples, so each reading is the mean since the last.
        means = [total / self._steps for total in self._totals]
        self._totals, self._steps = [0.0] * 6, 0
        rates = (
            flaws.gyro_scale * mean + math.radians(gauss(share * bias, sensors.gyro_noise_deg))
            for mean, share in zip(means[:2], _TILT_BIAS, strict=True)
        )
        accelerations = (gauss(mean, sensors.acceleration_noise) for mean in means[3:])
        return Inertial(t, flaws.gyro_scale * means[2] + rate_error, roll, pitch, *rates, *accelerations)

    def _bias_deg(self, t: float) -> float:
        flaws = self._flaws
        warmth = 1 - math.exp(-t / flaws.gyro_warming_time)
        step = flaws.gyro_step_deg if t >= flaws.gyro_step_time else 0.0
        return self._sensors.gyro_bias_deg + flaws.gyro_warming_deg * warmth + step

    def _pose(self, body: Body) -> tuple[_Axes, _Vector]:
        axes, (x, y, z) = _axes(body.roll, body.pitch, body.heading), self._mounting
        east, north, up = _turned(axes, self._position)
        mounted = (_turned(axes, x), _turned(axes, y), _turned(axes, z)) if any(self._zero) else axes
        return mounted, (body.x + east, body.y + north, body.z + up)


def _axes(roll: float, pitch: float, yaw: float) -> _Axes:
    """Of z-y-x Euler angles."""
    cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
    cy, sy = math.cos(yaw), math.sin(yaw)
    return (
        (cp * cy, cp * sy, -sp),
        (sp * sr * cy - cr * sy, sp * sr * sy + cr * cy, cp * sr),
        (sp * cr * cy + sr * sy, sp * cr * sy - sr * cy, cp * cr),
    )


def _turned(axes: _Axes, vector: Sequence[float]) -> _Vector:
    (i, j, k), (x, y, z) = axes, vector
    return x * i[0] + y * j[0] + z * k[0], x * i[1] + y * j[1] + z * k[1], x * i[2] + y * j[2] + z * k[2]


def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _rate(before: _Vector, after: _Vector) -> _Vector:
    return (after[0] - before[0]) / STEP, (after[1] - before[1]) / STEP, (after[2] - before[2]) / STEP
