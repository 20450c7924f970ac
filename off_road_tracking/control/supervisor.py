"""The safety supervisor: every reason not to drive, in one place and apart from the laws."""

import math
from collections import deque
from functools import lru_cache

from off_road_tracking.config import Config
from off_road_tracking.control.caution import UsualError, straying
from off_road_tracking.control.drive_watch import DriveWatch
from off_road_tracking.control.jack_knife import jack_knife
from off_road_tracking.control.pivot import FASTEST_START
from off_road_tracking.maths import latest
from off_road_tracking.messages import Command, Match, Odometry, Pose, Situation
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.servo import ModelledAxle, Servo
from off_road_tracking.reasons import ESTOP, NO_REASON, Reason

_WRONG_WAY = math.radians(110)
_ALIGNING_DISTANCE = 6.0
_HELD = 0.1  # m and rad, within which the vehicle has come onto its line
_TURNING_IN = 1.5  # s before the steering has turned a vehicle that heads away from its pass
_QUICKEST = 3.0  # times the stated servo
_STALL, _ROLLING = 0.12, 0.2  # rad more that a motor may fall short, below so many m/s
_STEERING = ("steer_front", "steer_rear")
_FEEDBACK = ("speed", *_STEERING)
_FASTEST_ACROSS = 2.0  # m/s, from which the swerve onto a pass would be violent
_ACROSS = Reason("across_pass", "it is crossing the pass, or turning away from it, too fast to join it")
_NO_HEADING = Reason("no_heading", f"no heading after creeping {_ALIGNING_DISTANCE:.0f} m: is the drive on?")


class Supervisor:
    def __init__(self) -> None:
        self.estop = False
        self.base_overridden = False  # another node may be braking it
        self.faults: dict[str, Reason] = {}  # of other parts, by source
        self.feedback: dict[str, tuple[float, float]] = {}  # time and value, by field of Odometry
        self._feedback_time: float | None = None
        self._axles: tuple[AxleWatch, ...] = ()
        self._drive, self._usual = DriveWatch(), UsualError()
        self._joined = self._held = False
        self._crept, self._nearest, self._section = 0.0, math.inf, 0

    def feed_odometry(self, odometry: Odometry) -> None:
        if odometry.is_of_hitch_alone or not math.isfinite(odometry.t):
            return
        self._feedback_time = latest(self._feedback_time, odometry.t)
        t, feedback = odometry.t, self.feedback
        for name in _FEEDBACK:
            value = getattr(odometry, name)
            if value is not None and math.isfinite(value):
                known = feedback.get(name)
                if known is None or latest(known[0], t) == t:
                    feedback[name] = (t, value)

    def measured(self, name: str, t: float, config: Config) -> float | None:
        time, value = self.feedback.get(name, (-math.inf, 0.0))
        return value if abs(t - time) <= config.safety.input_timeout else None

    def shortfall(self, config: Config, t: float) -> float:
        """Between the front axle and where the stated servo would have it."""
        measured = self.measured("steer_front", t, config)
        return 0.0 if measured is None or not self._axles else abs(measured - self._axles[0].expected)

    def engaged(self, command: Command) -> None:
        self._joined, self._crept, self._drive = False, 0.0, DriveWatch()
        self._held, self._nearest = False, math.inf
        self._axles = (AxleWatch(command.t, command.steer_front), AxleWatch(command.t, command.steer_rear))

    def sent(self, config: Config, command: Command, dt: float) -> None:
        servo, (front, rear) = vehicle_model(config).servo, self._axles
        front.command(command.t, command.steer_front, servo)
        if config.vehicle.steers_rear:
            rear.command(command.t, command.steer_rear, servo)
        self._drive.command(command)
        if command.state == "aligning":
            self._crept += abs(command.speed) * dt

    def objection(
        self, config: Config, t: float, situation: Situation | None, line: float, driving: bool
    ) -> Reason:
        """Why the vehicle must not drive, or start to; empty if it may. `line` is the offset to hold."""
        if self.estop:
            return ESTOP
        if reason := next(iter(self.faults.values()), NO_REASON):
            return reason
        if situation is None:
            if outside := config.topics.external_odometry:
                return Reason("external_pose_unusable", f"no usable pose on {outside} yet")
            return Reason("no_fix", "no GNSS fix yet")
        pose, match = situation.pose, situation.match
        if abs(t - pose.t) > config.safety.input_timeout:
            return Reason("pose_stale", "stale pose: localization, path or observer is silent")
        if (
            reason := pose.fault
            or self._feedback_objection(config, t, pose)
            or _fix_objection(config, pose, driving)
        ):
            return reason
        if not is_finite(situation):
            return Reason("non_finite", "non-finite value in the estimates")
        if abs(pose.roll) > config.safety.max_roll:
            return Reason("roll_limit", f"roll of {math.degrees(pose.roll):.0f}° is beyond safety.max_roll")
        if match is None:
            return Reason("no_path", "no path, and no leader to follow")
        reason = match.problem or self._line_objection(config, pose, match, line, driving)
        reason = reason or jack_knife(config, pose, match, driving)
        if reason or not driving:
            return reason
        return self._axle_objection(config, pose) or self._drive.objection(
            config, t, pose.speed, self.base_overridden
        )

    def _feedback_objection(self, config: Config, t: float, pose: Pose) -> Reason:
        """Feedback is optional, but once there it must stay."""
        if self._feedback_time is not None and abs(t - self._feedback_time) > config.safety.input_timeout:
            return Reason(
                "feedback_stale", "stale feedback: the wheel speed and the steering are no longer reported"
            )
        # A base that reports only its twist has no steering angle at a crawl.
        for name in _STEERING[: 1 + config.vehicle.steers_rear] if abs(pose.speed) > 0.6 else ():
            if name in self.feedback and self.measured(name, t, config) is None:
                return Reason(
                    "feedback_stale", f"stale feedback: the steering's {name} is no longer reported"
                )
        return NO_REASON

    def _line_objection(self, config: Config, pose: Pose, match: Match, line: float, driving: bool) -> Reason:
        error = abs(match.lateral_error - line)
        slack = 0.0 if pose.heading_known else math.hypot(*config.gnss.antenna[:2])
        if match.on_pass and not (driving and self._joined):
            slack += self._joining_room(config, pose, match, error, driving)
        if error > config.safety.max_lateral_error + slack:
            return Reason(
                "lateral_error",
                f"lateral error of {error:.2f} m from the path is beyond safety.max_lateral_error",
            )
        if not pose.heading_known:
            return _NO_HEADING if driving and self._crept > _ALIGNING_DISTANCE else NO_REASON
        angle, pivots = abs(match.heading_error), vehicle_model(config).can_pivot
        if pivots and match.section != self._section:
            self._section, self._joined, self._held = match.section, False, False
        if driving and self._joined and angle > config.safety.max_heading_error:
            return Reason(
                "heading_error",
                f"heading error of {math.degrees(angle):.0f}° is beyond safety.max_heading_error",
            )
        may_face = pivots and abs(pose.speed) < FASTEST_START
        if angle > max(_WRONG_WAY, config.safety.max_heading_error) and not may_face:
            return Reason(
                "wrong_way", f"pointing the wrong way: the heading is {math.degrees(angle):.0f}° off the path"
            )
        if match.on_pass:  # a driver engages in the middle of a turn
            angle = _coming_angle(pose, match)
            if not driving and abs(pose.speed) * math.sin(angle) > _FASTEST_ACROSS:
                return _ACROSS
        self._joined |= error < 0.3 and angle < min(0.3, config.safety.max_heading_error)
        self._held |= driving and error < _HELD and angle < _HELD
        if not (driving and self._held):
            return NO_REASON
        self._usual.add(pose, error)
        return straying(config, pose, match, match.lateral_error - line, self._usual.largest)

    def _joining_room(self, config: Config, pose: Pose, match: Match, error: float, driving: bool) -> float:
        """A pass is joined from half a width away, at any angle. What has been gained may not be lost."""
        if not (driving and pose.heading_known):
            return config.guidance.width / 2
        radius, angle = 1 / vehicle_model(config).max_curvature(), _coming_angle(pose, match)
        swing = radius * (1 - math.cos(angle)) + _TURNING_IN * abs(pose.speed) * math.sin(angle)
        self._nearest = min(self._nearest, error + swing)
        return self._nearest

    def _axle_objection(self, config: Config, pose: Pose) -> Reason:
        # A board that only steers does not do so at rest.
        active = config.actuator.sets_speed or abs(pose.speed) > 0.1
        # What brakes a twist also changes its turn.
        by_twist = config.actuator.twist or not vehicle_model(config).has_steered_axle
        active = active and not (self.base_overridden and by_twist)
        for index, axle in enumerate(self._axles[: vehicle_model(config).controls]):
            measured = self.measured(_STEERING[index], pose.t, config) if active else None
            if axle.fails(
                pose.t, measured, config.safety.max_steering_error + _STALL * (abs(pose.speed) < _ROLLING)
            ):
                return Reason(
                    "steering_stuck",
                    f"the {vehicle_model(config).CONTROL_NAMES[index]} does not follow its command",
                )
        return NO_REASON


class AxleWatch:
    """Compares an axle with the stated servo, never the learnt one, which would learn a jam as slowness."""

    def __init__(self, t: float, angle: float) -> None:
        self._model, self._quick = ModelledAxle(t, angle), ModelledAxle(t, angle)
        self._recent = deque([(t, angle, angle)], maxlen=500)
        self._commanded = angle
        self._followed = t

    def command(self, t: float, angle: float, servo: Servo) -> None:
        for model, modelled in ((self._model, servo), (self._quick, _quickened(servo))):
            model.advance(t, modelled)
            model.command(t, angle)
        self._commanded = angle
        self._recent.append((t, self._model.angle, self._quick.angle))
        while t - self._recent[0][0] > 0.3 + servo.lag:
            self._recent.popleft()

    @property
    def expected(self) -> float:
        return self._model.angle

    def fails(self, t: float, measured: float | None, tolerance: float) -> bool:
        """A servo that is only slower or quicker than stated stays among the angles recently expected."""
        if (
            measured is None
            or abs(measured - self._commanded) < tolerance
            or self._expects(measured, tolerance)
        ):
            self._followed = t
        return t - self._followed > 0.3

    def _expects(self, measured: float, tolerance: float) -> bool:
        expected = [self._commanded, *(angle for _, *angles in self._recent for angle in angles)]
        return min(expected) - tolerance <= measured <= max(expected) + tolerance


@lru_cache(maxsize=4)
def _quickened(servo: Servo) -> Servo:
    return Servo(servo.delay / _QUICKEST, servo.settling_time / _QUICKEST, servo.max_rate * _QUICKEST)


def _coming_angle(pose: Pose, match: Match) -> float:
    """The size of the heading error, now or by the time that the steering has ended the present turn."""
    turning = pose.yaw_rate - match.curvature * pose.speed
    coming = abs(match.heading_error + _TURNING_IN * turning)
    return min(max(abs(match.heading_error), coming), math.pi / 2)


def is_finite(situation: Situation) -> bool:
    pose, match, slip = situation.pose, situation.match, situation.slip
    total = (
        pose.t + pose.x + pose.y + pose.heading + pose.speed + pose.lateral_speed + pose.yaw_rate + pose.roll
    )
    total += pose.steer_front + pose.steer_rear + pose.gravity_x + pose.gravity_y
    if match:
        total += match.s + match.lateral_error + match.heading_error + match.front_error + match.curvature
        total += float(match.preview.curvature.dot(match.preview.speed))
    if slip:
        total += slip.beta_front + slip.beta_rear
    return math.isfinite(total)


def _fix_objection(config: Config, pose: Pose, driving: bool) -> Reason:
    if not pose.fix_problem:
        return NO_REASON
    if not driving or not pose.heading_known or pose.fix_problem.code == "shadow_too_long":
        return pose.fix_problem
    if pose.t - pose.fix_time > config.safety.max_dead_reckoning and not pose.in_shadow:
        return pose.fix_problem.adding(f"dead reckoning is limited to {config.safety.max_dead_reckoning:g} s")
    return NO_REASON
