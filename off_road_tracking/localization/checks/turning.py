"""Compares the estimate's turning with the steering's. In an RTK shadow nothing else shows a failing gyro."""

import math

from off_road_tracking.config import Config
from off_road_tracking.messages import Pose
from off_road_tracking.models.catalogue import vehicle_model

_MEMORY = 5.0  # m, over which the usual difference is averaged
_SLACK = 0.06  # rad, for bumps and play
_SLIP = 0.3  # of a turn


class TurningCheck:
    def __init__(self) -> None:
        self._t: float | None = None
        self._usual = self._bend = 0.0  # rad/m, with fixes: the turning less the steering's, and its size
        self._gain = 1.0
        self._apart = self._turned = 0.0  # rad, since the last fix

    @property
    def fails(self) -> bool:
        return abs(self._apart) > _SLACK + _SLIP * self._turned

    def add(self, config: Config, pose: Pose) -> None:
        dt, self._t = 0.0 if self._t is None else pose.t - self._t, pose.t
        if not (0 < dt < 1 and pose.heading_known):
            return
        unslipped = vehicle_model(config).command(0.0, pose.speed, pose.steer_front, pose.steer_rear, "idle")
        steered, travel = self._gain * unslipped.yaw_rate * dt, pose.speed * dt
        apart = pose.yaw_rate * dt - steered - self._usual * travel
        if pose.fix_problem:
            self._apart += apart
            self._turned += max(abs(steered), self._bend * abs(travel))
            return
        self._apart = self._turned = 0.0
        self._gain = (pose.slip and pose.slip.turn_gain) or 1.0
        if abs(travel) > abs(steered):  # not in a turn on the spot
            self._usual += math.copysign(1.0, travel) * apart / _MEMORY
            self._bend += (abs(steered) - self._bend * abs(travel)) / _MEMORY
