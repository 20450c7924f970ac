"""`localization.filter: heading`. The full filter still judges the readings, but gives none of the pose."""

import math
from dataclasses import replace

from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.heading_filter import HeadingFilter, Odometer
from off_road_tracking.localization.states import GYRO_BIAS
from off_road_tracking.messages import Fix, Pose
from off_road_tracking.models.body import HEADING
from off_road_tracking.models.linkage import Linkage

_AT_REST = 0.03  # m/s
_WRONG_BIAS, _SIGMAS = 0.004, 2.0  # rad/s, and deviations more, from the bias that the checks go by


class HeadingChain:
    def __init__(self, fusion: DelayedFilter) -> None:
        self._fusion, self._filter = fusion, HeadingFilter()

    def forget(self) -> None:
        self._filter.forget()

    def advance(self, t: float) -> None:
        fusion, vehicle = self._fusion, self._fusion.config.vehicle
        speed = fusion.wheels.latest / vehicle.speed_scale if fusion.wheels.live(t) else fusion.speed
        speed = speed if abs(speed) > _AT_REST else 0.0
        front, rear = fusion.controls.steering(t, fusion.config) or (0.0, 0.0)
        if by_gyro := fusion.gyro.live(t):
            yaw_rate = fusion.gyro.latest / fusion.config.imu.gyro_scale
        else:
            front = Linkage.of(vehicle, None).axle_angle(front) + vehicle.steer_offset
            yaw_rate = speed * (math.tan(front) - math.tan(rear)) / vehicle.wheelbase
        self._filter.advance(t, Odometer(speed, yaw_rate, rear, by_gyro))

    def use_fix(self, fix: Fix, place: tuple[float, float]) -> None:
        """One that the checks have passed, with the heading known."""
        kalman, scale = self._fusion.kalman, self._fusion.config.imu.gyro_scale
        bias, sigma = kalman.state[GYRO_BIAS] / scale, kalman.sigma(GYRO_BIAS)
        if self._filter.odometer.by_gyro and abs(bias - self._filter.bias) > _WRONG_BIAS + _SIGMAS * sigma:
            self._filter.restart(bias, sigma)
        antenna, first = self._fusion.antenna(fix.t), kalman.state[HEADING]
        self._filter.use_fix(fix.t, complex(*place), complex(antenna.forward, antenna.left), fix.sigma, first)

    def use_heading(self, t: float, yaw: float) -> None:
        self._filter.use_heading(t, yaw - self._fusion.config.gnss.heading_skew)

    def instead_of(self, pose: Pose) -> Pose:
        """In a stop for a fault the full filter's pose stands, since only it can drop faulty readings."""
        pose = replace(pose, slip=None, spreads=None)
        if pose.fault or not self._filter.started:
            return pose
        (place, heading, across), odometer = self._filter.pose(pose.t), self._filter.odometer
        return replace(
            pose,
            x=place.real,
            y=place.imag,
            heading=heading,
            speed=odometer.speed,
            lateral_speed=across,
            yaw_rate=self._filter.yaw_rate,
            gyro_bias=self._filter.bias,
        )
