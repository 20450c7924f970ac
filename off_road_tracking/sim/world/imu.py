"""The simulated IMU: a gyro with fused roll and pitch, or six raw axes, or both."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from transforms3d.euler import euler2mat

from off_road_tracking.maths import GRAVITY, Array
from off_road_tracking.messages import Imu, Inertial
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.plant import STEP, Body

_TILT_BIAS = (-0.8, 0.6)  # of the x and y gyros, over that of the z gyro


class ImuModel:
    def __init__(self, scenario: Scenario, body: Body, gauss: Callable[[float, float], float]) -> None:
        self._sensors, self._flaws, self._gauss = scenario.sensors, scenario.flaws, gauss
        self._position = np.array(scenario.facts.imu.position)
        self._zero = (math.radians(self._flaws.roll_zero_deg), math.radians(self._flaws.pitch_zero_deg))
        self._mounting = euler2mat(*self._zero, 0.0)
        self._bodies = deque([body], maxlen=round(self._flaws.attitude_lag / STEP) + 1)
        self._false_roll = 0.0
        self._rotation, self._place = self._pose(body)
        self._velocity: Array = np.zeros(3)
        self._totals, self._steps = np.zeros(6), 0

    def follow(self, body: Body) -> None:
        """Call at every step."""
        self._bodies.append(body)
        if self._flaws.cornering_time:
            leaning = math.atan(body.speed * body.yaw_rate / GRAVITY)
            self._false_roll += (leaning - self._false_roll) * min(STEP / self._flaws.cornering_time, 1.0)
        if self._sensors.six_axis:
            rotation, place = self._pose(body)
            velocity, turn = (place - self._place) / STEP, self._rotation.T @ rotation
            self._totals[:3] += (turn - turn.T)[(2, 0, 1), (1, 2, 0)] / (2 * STEP)
            self._totals[3:] += ((velocity - self._velocity) / STEP + (0.0, 0.0, GRAVITY)) @ self._rotation
            self._rotation, self._place, self._velocity = rotation, place, velocity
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
        means = (self._totals / self._steps).tolist()
        self._totals, self._steps = np.zeros(6), 0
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

    def _pose(self, body: Body) -> tuple[Array, Array]:
        rotation = euler2mat(body.roll, body.pitch, body.heading)
        return rotation @ self._mounting, body[:3] + rotation @ self._position
