"""How the vehicle is driven and stopped while a part has failed, or may have."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.servo import Servo
from off_road_tracking.reasons import NO_REASON, Reason

_SPEED_SHARE, _SLOWEST = 0.5, 0.5  # of speed.cruise, and m/s
_ERROR_SHARE = 0.125  # of safety.max_lateral_error
_HARMLESS = 0.3  # m from the line, within which a stop needs no hard braking
_SLOW_RATE, _SLOW_SETTLING, _SLOW_FOR = 0.55, 1.9, 1.0  # times the stated servo's; and s
_UNSTEERED = ("steering_stuck", "steering_disagrees", "sensors_disagree")


def speed_cap(config: Config) -> float:
    return max(_SPEED_SHARE * config.speed.cruise, _SLOWEST)


def straying(config: Config, pose: Pose, error: float) -> Reason:
    """The parts that are left may not be enough, and then the error shows it first."""
    if not pose.doubt or error < _ERROR_SHARE * config.safety.max_lateral_error:
        return NO_REASON
    return pose.doubt.adding(f"the vehicle is {error:.2f} m off its line")


def must_brake_hard(config: Config, reason: Reason, pose: Pose, match: Match, error: float) -> bool:
    """Whether a vehicle that cannot be steered would leave its line in a usual stop, turning as it does now."""
    speed = abs(pose.speed)
    unsteered = reason.code in _UNSTEERED or (pose.doubt and abs(error) > _HARMLESS / 2)
    if not unsteered or speed < _SLOWEST:
        return False
    distance = speed * config.actuator.speed_time_constant + speed**2 / (2 * config.speed.max_decel)
    travel, step = np.linspace(0.0, distance, 9, retstep=True)
    bending = pose.yaw_rate / pose.speed - np.interp(travel, match.preview.distance, match.preview.curvature)
    course = match.direction * (match.heading_error + math.atan(pose.lateral_speed / pose.speed))
    return bool(abs(error + course * distance + step * bending.dot(distance - travel)) > _HARMLESS)


class SlowServo:
    """Warns of a steering that has been learnt to be far slower than stated."""

    def __init__(self) -> None:
        self.warning = NO_REASON
        self._quick = -math.inf

    def update(self, t: float, learnt: Servo, stated: Servo) -> None:
        slow = learnt.max_rate < _SLOW_RATE * stated.max_rate or learnt.lag > _SLOW_SETTLING * stated.lag
        if not slow or t < self._quick:
            self._quick, self.warning = t, NO_REASON
        elif t - self._quick > _SLOW_FOR:
            self.warning = Reason("steering_slow", "the steering has about half its stated speed, or less")
