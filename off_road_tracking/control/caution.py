"""How the vehicle is driven and stopped while a part has failed, or may have."""

import math
from dataclasses import replace

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.catalogue import max_decel, vehicle_model
from off_road_tracking.models.servo import Servo
from off_road_tracking.reasons import NO_REASON, Reason

_SPEED_SHARE, _SLOWEST = 0.5, 0.5  # of speed.cruise, and m/s
# Of safety.max_lateral_error: with a sensor taken out, and while the fault is still acting.
_ERROR_SHARE, _UNSTEERED_SHARE = 0.22, 0.15
_FORESIGHT = 0.5  # s
_UNUSUAL, _WINDOW, _USUAL_LENGTH = 2.0, 2.0, 200.0  # times the usual error; s; and m over which it fades
_FASTEST = 3.5  # m/s; above it, hard braking would start a skid
_HARMLESS = 0.3  # m from the line, within which a stop needs no hard braking
_SLOW_RATE, _SLOW_LAG, _VERY_SLOW_LAG = 0.55, 1.6, 1.9  # times the stated servo's
_SLOW_FOR, _SHORTFALL = 1.0, 0.07  # s; and rad behind the stated servo, which show that it matters
_UNSTEERED = ("steering_stuck", "steering_disagrees", "sensors_disagree")


def speed_cap(config: Config) -> float:
    return max(_SPEED_SHARE * config.speed.cruise, _SLOWEST)


class UsualError:
    """The largest error of late while no part was suspected. A poor law strays with sound parts too."""

    def __init__(self) -> None:
        self.largest, self._start = 0.0, -math.inf
        self._peaks = [0.0, 0.0]  # of the last window, and of this one; a fault may have begun unseen in them

    def add(self, pose: Pose, error: float) -> None:
        if pose.doubt or pose.suspicion:
            self._peaks = [0.0, 0.0]
        elif abs(pose.t - self._start) > _WINDOW:
            kept = math.exp(-abs(pose.speed) * _WINDOW / _USUAL_LENGTH)
            self.largest, self._start = max(kept * self.largest, self._peaks[0]), pose.t
            self._peaks = [self._peaks[1], 0.0]
        else:
            self._peaks[1] = max(self._peaks[1], abs(error))


def straying(config: Config, pose: Pose, match: Match, error: float, usual: float) -> Reason:
    """The parts that are left may not be enough, and then the error shows it first. `error` is signed."""
    reason = pose.doubt or pose.suspicion
    if not reason or (not pose.doubt and abs(error) < _UNUSUAL * usual):
        return NO_REASON
    share = _UNSTEERED_SHARE if reason.code in _UNSTEERED else _ERROR_SHARE
    if not pose.doubt and abs(pose.speed) > _FASTEST:
        share *= 2  # at speed, a slight conflict is most often a slide
    coming = error + _FORESIGHT * (pose.speed * math.sin(match.heading_error) + pose.lateral_speed)
    if min(abs(coming), 2 * abs(error)) < share * config.safety.max_lateral_error:
        return NO_REASON
    return reason.adding(f"the vehicle is {abs(error):.2f} m off its line, and leaving it")


def may_brake_hard(config: Config, reason: Reason, pose: Pose) -> bool:
    """Sides that both brake as hard as they can do not steer, so that is left for when they fail to."""
    steers_meanwhile = vehicle_model(config).has_steered_axle or reason.code == "steering_stuck"
    return steers_meanwhile and _SLOWEST < abs(pose.speed) < _FASTEST


def would_stray(config: Config, reason: Reason, pose: Pose, match: Match, error: float) -> bool:
    """Whether a vehicle that cannot be steered would leave its line in a usual stop, turning as now."""
    speed = abs(pose.speed)
    unsteered = reason.code in _UNSTEERED or (pose.doubt and abs(error) > _HARMLESS / 2)
    if not unsteered:
        return False
    distance = speed * vehicle_model(config).drive_lag + speed**2 / (2 * max_decel(config))
    travel, step = np.linspace(0.0, distance, 9, retstep=True)
    bending = pose.yaw_rate / pose.speed - np.interp(travel, match.preview.distance, match.preview.curvature)
    course = match.direction * (match.heading_error + math.atan(pose.lateral_speed / pose.speed))
    return bool(abs(error + course * distance + step * bending.dot(distance - travel)) > _HARMLESS)


class SlowServo:
    """Warns of a steering that has been learnt to be far slower than stated."""

    def __init__(self) -> None:
        self.warning = NO_REASON
        self._quick = self._fell_short = -math.inf

    def planned(self, learnt: Servo, stated: Servo) -> Servo:
        """For the speed plan, which knows only of a rate: both that and the lag take road."""
        if not self.warning:
            return learnt
        pace = min(learnt.max_rate / stated.max_rate, stated.lag / learnt.lag)
        return replace(learnt, max_rate=stated.max_rate * pace**2)

    def update(self, t: float, learnt: Servo, stated: Servo, shortfall: float) -> None:
        """A rate limit that is never reached is learnt by chance, so the wheels must be seen to lag."""
        if shortfall > _SHORTFALL:
            self._fell_short = t
        # A dead time that was stated too short adds to the lag, but does not make the steering slow.
        slowness = min(learnt.lag / stated.lag, learnt.settling_time / stated.settling_time)
        if learnt.max_rate > _SLOW_RATE * stated.max_rate and slowness < _SLOW_LAG:
            self._quick, self.warning = t, NO_REASON
        elif t - self._quick > _SLOW_FOR and (t - self._fell_short < _SLOW_FOR or slowness > _VERY_SLOW_LAG):
            self.warning = Reason("steering_slow", "the steering has about half its stated speed, or less")
