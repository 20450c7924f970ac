"""The speed command: follows the plan or the leader, within the limits on acceleration."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.control.following import Following
from off_road_tracking.control.laws.base import SPEED_STEP
from off_road_tracking.control.speed import SpeedPlan
from off_road_tracking.maths import Array, clip, limit, soft_dead_zone
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.catalogue import max_decel, vehicle_model

ARRIVED = 0.15  # m from the path's end
_CLOSING_TIME = 1.0  # s, allowed for that last stretch
_TREND_TIME, _SLIGHT_GAIN = 0.6, 0.2  # s; and m/s², under which a trend is noise
_GAINING = 3.0  # s, over which a driver's acceleration is taken to fade
_GAINED = -_GAINING * np.expm1(-SPEED_STEP * np.arange(41) / _GAINING)


class Throttle:
    """Built at each engage. `command` is signed, and in the wheels' own measure of speed."""

    def __init__(self, speed: float = 0.0) -> None:
        self.command = speed
        self.wanted = 0.0  # unsigned, before the limits on acceleration
        self._lagged, self._closing = speed, 0.0
        self._usual = abs(speed)  # of late
        self._following = Following()

    def drive(self, config: Config, dt: float, pose: Pose, match: Match, plan: SpeedPlan, cap: float) -> None:
        speed = max(pose.speed * match.direction, 0.0)
        self._usual += (speed - self._usual) * min(dt / _TREND_TIME, 1.0)
        self.wanted = plan.target(0.0, speed, _room(match))
        if match.leader is None:
            # On soft soil the wheels may turn at a crawl and move nothing, which digs the vehicle in.
            self._closing = self._closing + dt if match.last_section and match.remaining < ARRIVED else 0.0
            self.wanted = self.wanted if self._closing < _CLOSING_TIME else 0.0
            self._slew(config, dt, match.direction * min(self.wanted, cap))
            return
        self.wanted = min(self.wanted, self._following.speed(config, dt, pose, match))
        # A follower's command leads the drive's lag, so the limits apply to the lagged speed.
        lag = max(vehicle_model(config).drive_lag, dt, 1e-3)
        self._lagged += (1 - math.exp(-dt / lag)) * (self.command - self._lagged)
        low, high = self._lagged - lag * max_decel(config), self._lagged + lag * config.speed.max_accel
        self.command = clip(min(self.wanted, cap), low, high)

    def halt(self) -> None:
        self.command = self._lagged = 0.0

    def come_down_to(self, speed: float) -> None:
        """Something else may be braking the base, and a command that stayed high would make it jump after."""
        self.command = limit(self.command, speed)

    def brake(self, config: Config, dt: float) -> None:
        self.wanted = 0.0
        self._slew(config, dt, 0.0)

    def forecast(self, config: Config, pose: Pose, match: Match, plan: SpeedPlan, cap: float) -> Array:
        speed = max(pose.speed * match.direction, 0.0)
        if not config.actuator.sets_speed:
            # A plan for the present speed would steer too hard for a driver who is pulling away.
            gaining = soft_dead_zone(max(speed - self._usual, 0.0) / _TREND_TIME, _SLIGHT_GAIN)
            return match.direction * (speed + gaining * _GAINED)
        cap = min(cap, self.wanted) if match.leader else cap
        return match.direction * plan.forecast(speed, abs(self.command), _room(match), cap)

    def _slew(self, config: Config, dt: float, target: float) -> None:
        sign = math.copysign(1.0, self.command or target)
        speed = abs(self.command)
        low, high = max(speed - max_decel(config) * dt, 0.0), speed + config.speed.max_accel * dt
        self.command = sign * clip(sign * target, low, high) + 0.0


def _room(match: Match) -> float:
    if match.next_wait is not None:
        return match.next_wait
    return math.inf if match.leader else match.remaining
