"""A turn on the spot, to face the line: at the start of a run, and of each section."""

import math
from dataclasses import replace

from off_road_tracking.config import Config
from off_road_tracking.control.fence import NO_ROOM_TO_PIVOT, Fence
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.maths import limit, wrap
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.servo import Servo
from off_road_tracking.reasons import NO_REASON, Reason

FASTEST_START = 0.75  # m/s; a vehicle that is engaged any faster steers onto its line

_WORTH_IT, _WORTH_A_HALT = 0.3, 0.7  # rad; less is steered out on the way
_AT_REST = 0.1  # m/s
_APPROACH = 2.0  # m ahead, at which it faces the line
_DONE, _SETTLED = 0.04, 0.08  # rad and rad/s
_SLOWEST = 0.05  # rad/s
_EASING = 0.6  # of the drive's acceleration
_CLOSING = 0.7  # the rate at which the last of the angle is closed, times the drive's lag
_TRIAL, _LEAST_GAIN = 0.8, 0.1  # rad by the wheels, over which it must turn this share of that
_MOST_EFFORT = 1.3  # times the control that it began with
_LATEST = 1.5  # times its stated lag, by which the drive may trail
_BLIND = Reason("pivot_blind", "a turn on the spot needs a working gyro or a measured heading")
_STUCK = Reason(
    "not_turning", "the vehicle does not turn on the spot as commanded: it is stuck, or the gyro is wrong"
)


class Facing:
    """Decides when to turn on the spot, and which way round. `line` is the offset to hold."""

    def __init__(self, fence: Fence) -> None:
        self.pivot: Pivot | None = None
        self._fence = fence
        self._faced: int | None = None  # the section

    @property
    def angle(self) -> float | None:
        return self.pivot.angle if self.pivot else None

    def reset(self) -> None:
        self.pivot = self._faced = None

    def refusal(
        self, config: Config, pose: Pose, match: Match, line: float, offset: OffsetProfile, braking: bool
    ) -> Reason:
        """The fence's, of the turn that a run would begin with and of the way on from there."""
        if not (angle := self.wanted(config, pose, match, line)):
            return self._fence.refusal(config, pose, match, offset, braking)
        turned = replace(pose, heading=wrap(pose.heading + angle), speed=0.0, lateral_speed=0.0, yaw_rate=0.0)
        facing = replace(match, heading_error=wrap(match.heading_error + angle))
        if reason := _blindness(pose) or self._fence.refusal(config, turned, facing, offset, braking):
            return reason
        return NO_REASON if self._clear_way(config, pose, angle) else NO_ROOM_TO_PIVOT

    def update(
        self, config: Config, pose: Pose, match: Match, line: float, commanded_rate: float, dt: float
    ) -> Reason:
        """Call in each step of a run. Gives any reason to stop."""
        if not pose.heading_known:
            return NO_REASON
        if match.section != self._faced:
            self._faced, self.pivot = match.section, None
            if angle := self.wanted(config, pose, match, line):
                self.pivot = Pivot(
                    self._clear_way(config, pose, angle) or angle, pose.heading, pose.t + config.tool.off_lag
                )
        if not (pivot := self.pivot):
            return NO_REASON
        pivot.follow(match, line)
        if pivot.is_done(pose):
            self.pivot = None
        return _blindness(pose) or pivot.objection(config, pose, commanded_rate, dt)

    @staticmethod
    def wanted(config: Config, pose: Pose, match: Match, line: float) -> float:
        """The short way round, to the left; 0 if it cannot turn on the spot just now, or need not."""
        if not (vehicle_model(config).can_pivot and pose.heading_known and abs(pose.speed) < FASTEST_START):
            return 0.0
        angle, is_handy = _angle(match, line), abs(pose.speed) < _AT_REST and pose.has_yaw_sensor
        return angle if abs(angle) > (_WORTH_IT if is_handy else _WORTH_A_HALT) else 0.0

    def _clear_way(self, config: Config, pose: Pose, angle: float) -> float | None:
        ways = (angle, angle - math.copysign(math.tau, angle))
        return next((way for way in ways if self._fence.clears_pivot(config, pose, way)), None)


class Pivot:
    def __init__(self, angle: float, heading: float, start: float) -> None:
        """It turns from the time `start` on, once the vehicle is at rest."""
        self.angle, self._heading = angle, heading  # the angle is what is left
        self._start, self._begun = start, False
        self._most = self._driven_rate = self._driven = self._turned = 0.0

    def follow(self, match: Match, line: float) -> None:
        self.angle += wrap(_angle(match, line) - self.angle)

    def is_done(self, pose: Pose) -> bool:
        return abs(self.angle) < _DONE and abs(pose.yaw_rate) < _SETTLED

    def control(self, config: Config, pose: Pose, slip: Slip, servo: Servo, halted: bool) -> float:
        """At a rate from which the drive can bring it to rest on the angle, in spite of its lag."""
        self._begun |= halted and pose.t >= self._start  # once it turns, it may also slide
        model = vehicle_model(config)
        left = self.angle - servo.lag * pose.yaw_rate
        if not self._begun or abs(left) < _DONE / 2:
            return 0.0
        easing = _EASING * servo.max_rate * model.curvature_per_control(1.0, slip)
        rate = min(math.sqrt(2 * easing * abs(left)), _SLOWEST + _CLOSING * abs(left) / min(servo.lag, 0.5))
        # A gyro that fails would be learnt as a gain that falls, and must not wind the wheels up.
        self._most = self._most or _MOST_EFFORT * model.pivot_control(config.speed.max_turn_rate, slip)
        return limit(
            model.pivot_control(limit(math.copysign(rate, left), config.speed.max_turn_rate), slip),
            self._most,
        )

    def objection(self, config: Config, pose: Pose, commanded_rate: float, dt: float) -> Reason:
        """Call in each step. A filter that learns the turn gain would believe a frozen gyro, and spin on."""
        lag = _LATEST * vehicle_model(config).drive_lag
        self._driven_rate += (commanded_rate - self._driven_rate) * dt / max(lag, dt, 1e-3)
        self._driven += self._driven_rate * dt
        self._turned, self._heading = self._turned + wrap(pose.heading - self._heading), pose.heading
        if abs(self._driven) < _TRIAL:
            return NO_REASON
        gain, self._turned, self._driven = self._turned / self._driven, 0.0, 0.0
        return _STUCK if gain < _LEAST_GAIN else NO_REASON


def _angle(match: Match, line: float) -> float:
    approach = -match.direction * math.atan((match.lateral_error - line) / _APPROACH)
    return wrap(approach - match.heading_error)


def _blindness(pose: Pose) -> Reason:
    return NO_REASON if pose.has_yaw_sensor else _BLIND
