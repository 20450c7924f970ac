"""The localization stage: takes whatever sensors there are, and gives the pose of the controlled point."""

import math
from collections import deque
from dataclasses import replace

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization.attitude.tilt import Tilt
from off_road_tracking.localization.checks.fix_gate import FixGate
from off_road_tracking.localization.checks.turning import TurningCheck
from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.external_words import reworded, with_external_words
from off_road_tracking.localization.faults.monitor import Failure
from off_road_tracking.localization.faults.parts import MISMOUNTED
from off_road_tracking.localization.heading_chain import HeadingChain
from off_road_tracking.localization.hitch_filter import HitchFilter
from off_road_tracking.localization.inputs import SILENCE, Controls
from off_road_tracking.localization.notices import ORIENTATION_STRAYS, Notices
from off_road_tracking.localization.pose_predictor import PosePredictor
from off_road_tracking.localization.receiver_updates import ReceiverUpdates
from off_road_tracking.localization.screening import defect
from off_road_tracking.localization.shadow_reckoning import Outage, Shaded
from off_road_tracking.localization.states import GYRO_BIAS, GYRO_SCALE
from off_road_tracking.messages import (
    Command,
    Fix,
    GroundVelocity,
    Heading,
    Imu,
    Measurement,
    Odometry,
    Pose,
    ReceiverImu,
    TowingOdometry,
)
from off_road_tracking.models.body import YAW_RATE
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import Reason

_OLDEST, _NEWEST = -1.5, 5.0  # s from the latest stamp; one outside is on another clock
_PATIENCE = 0.2  # s, for which the horizon waits for a fix beyond its usual age
_STOPPING = 0.5  # s past safety.max_dead_reckoning, by which a stop for that limit has been commanded
_NOTICED = 30.0  # s, for which a change that lasts is warned of


class Localizer:
    def __init__(self, config: Config, frame: LocalFrame | None = None, shaded: Shaded | None = None) -> None:
        self.config = config
        self.frame, self._shaded = frame, shaded
        self._restart()

    @property
    def tilt(self) -> Tilt:
        return self._fusion.tilt

    @property
    def findings(self) -> list[Reason]:
        """The mistakes of installation that have been found."""
        mismounted = [
            each.reason
            for each in self._receiver.faults.monitor.failures.values()
            if each.reason is MISMOUNTED
        ]
        found = [*self._receiver.checks.warnings(), *mismounted, *filter(None, [self._gate.slow])]
        return list(map(reworded, found)) if self.config.topics.external_odometry else found

    @property
    def failures(self) -> list[Failure]:
        """Of the parts that have failed on the move, and are not yet sound again."""
        faults = self._receiver.faults
        failures = faults.monitor.failures.values()
        found = [each for each in failures if each.reason is not MISMOUNTED and faults.matters(each.reason)]
        if self.config.topics.external_odometry:
            return [replace(each, reason=reworded(each.reason)) for each in found]
        return found

    def set_frame(self, frame: LocalFrame) -> None:
        if frame != self.frame:
            self.frame = frame
            self._restart()

    def feed(self, message: Measurement | Command) -> None:
        if fault := defect(message):
            self._notices.stop(self._fusion.horizon.t, fault)
        elif self._on_our_clock(message):
            self._fusion.config = self.config
            if isinstance(message, Imu):
                self._feed_imu(message)
            elif isinstance(message, Odometry):
                self._feed_odometry(vehicle_model(self.config).measured(message))
            elif isinstance(message, Command):
                message = vehicle_model(self.config).commanded(message)
                self._fusion.controls.order(message, self.config)
                in_charge = self._fusion.controls.in_charge(message.t, self.config)
                self._receiver.faults.examiner.add_command(message, bool(in_charge))
                # Told by the commands, since a replay has no shadows' file.
                overrun = message.t - self._gate.used_time - self.config.safety.max_dead_reckoning
                if message.state == "degraded" and overrun > _STOPPING and self._gate.rejected_since is None:
                    self._gate.after_shadow = True
            else:
                self._receive(message)
            if self._gate.latest:
                if self._papers:
                    self._papers.advance(message.t)
                self._catch_up(message.t)

    def estimate(self, t: float) -> Pose | None:
        """The pose carried forward to `t`; None before the first fix. The filter is left as it is."""
        pose = self._predictor.pose(t, self._now, ahead_of_clock=t - self._now < _OLDEST)
        pose = self._papers.instead_of(pose) if pose and self._papers else pose
        pose = self._in_shadows(pose) if pose else pose
        pose = with_external_words(pose) if pose and self.config.topics.external_odometry else pose
        return self._hitch.with_implement(self.config, pose) if pose and self.config.tool.is_towed else pose

    def _restart(self) -> None:
        self._outage: Outage | None = None
        self._turning = TurningCheck()
        self._fusion, self._gate, self._notices = DelayedFilter(self.config, Controls()), FixGate(), Notices()
        self._receiver = ReceiverUpdates(self._fusion, self._gate, self._notices)
        self._predictor = PosePredictor(self._fusion, self._receiver, self._gate, self._notices)
        self._papers = HeadingChain(self._fusion) if self.config.localization.filter == "heading" else None
        self._hitch = HitchFilter(self.config.tool)
        self._waiting: deque[Fix | Heading | GroundVelocity] = deque(maxlen=100)
        self._now = self._imu_rate_time = -math.inf
        self._fix_age, self._stray_fixes = self.config.gnss.latency, 0

    def _in_shadows(self, pose: Pose) -> Pose:
        if not (self._shaded and self.config.field.shadows):
            return pose
        self._turning.add(self.config, pose)
        if not pose.fix_problem:
            return pose
        if self._outage is None or self._outage.fix_time != pose.fix_time:
            self._outage = Outage(pose)
        return self._outage.judged(self.config, pose, self._fusion.kalman, self._shaded, self._turning.fails)

    def _on_our_clock(self, message: Measurement | Command) -> bool:
        """The fixes set the clock: when they jump, as in a looping bag, everything starts again."""
        if self._gate.latest is None:
            return True
        near = _OLDEST < message.t - self._now < _NEWEST
        if isinstance(message, Fix):
            self._stray_fixes = 0 if near else self._stray_fixes + 1
            if self._stray_fixes > 1:
                self._restart()
                return True
        elif not near:
            text = f"{type(message).__name__} is ignored: its stamps are on another clock"
            self._notices.warn(self._fusion.horizon.t, Reason("other_clock", text), topic=text)
        return near

    def _feed_odometry(self, odometry: Odometry) -> None:
        if isinstance(odometry, TowingOdometry):
            self._hitch.add(odometry.t, odometry.hitch)
        if not odometry.is_of_hitch_alone:
            self._fusion.controls.measure(odometry.t, odometry.steer_front, odometry.steer_rear, self.config)
            front = None if odometry.steer_front is None else self._fusion.controls.latest()
            self._receiver.faults.examiner.add_odometry(odometry, front)
        if odometry.speed is not None:
            self._fusion.wheels.add(odometry.t, odometry.speed)

    def _feed_imu(self, imu: Imu) -> None:
        if self._gate.latest is None:
            return
        fusion, examiner, stand_in = (
            self._fusion,
            self._receiver.faults.examiner,
            isinstance(imu, ReceiverImu),
        )
        state = fusion.kalman.state
        yaw_rate, bias, scale = state[YAW_RATE], state[GYRO_BIAS], state[GYRO_SCALE]
        if imu.yaw_rate is not None and not (stand_in and imu.t - self._imu_rate_time < SILENCE):
            self._imu_rate_time = self._imu_rate_time if stand_in else imu.t
            examiner.samples["gyro"].add(imu.t, imu.yaw_rate, examiner.is_moving(imu.t))
            fusion.add_gyro(imu.t, imu.yaw_rate)
            if fusion.gyro.trusted:
                yaw_rate = (imu.yaw_rate - bias) / scale
        outvoted = fusion.tilt.outvoted
        fusion.add_attitude(imu, yaw_rate)
        if fusion.tilt.outvoted and not outvoted:
            self._notices.warn(fusion.horizon.t, ORIENTATION_STRAYS, _NOTICED)
        if imu.roll is not None and fusion.tilt.fused and fusion.tilt.roll_time == imu.t:
            examiner.samples["roll"].add(imu.t, imu.roll, examiner.is_moving(imu.t))

    def _receive(self, message: Fix | Heading | GroundVelocity) -> None:
        if isinstance(message, Fix):
            if self.frame is None:
                altitude = message.altitude if abs(message.altitude) < 1e4 else 0.0
                self.frame = LocalFrame(message.latitude, message.longitude, altitude)
            if self._gate.latest is None:
                self._fusion.start(message.t)
                self._receiver.antenna = self._place(message, self.frame)
            self._fix_age = max(0.95 * self._fix_age, min(self._now - message.t, 1.0))
            if not self._gate.arrive(message, self.config.safety.max_fix_sigma):
                if self._gate.used_time == -math.inf:
                    self._receiver.antenna = self._place(message, self.frame)
                self._fusion.advance(self._fusion.true_time(message.t))
                return
        if self._gate.latest:
            self._waiting.append(message)

    def _catch_up(self, t: float) -> None:
        """Uses the receiver's messages for which the roll has come in, and moves on if there are none."""
        if t > self._now:
            self._now = t
        fusion, frame, fix = self._fusion, self.frame, self._gate.latest
        while self._waiting and frame and fix and not fusion.awaits_attitude(self._waiting[0].t, self._now):
            message = self._waiting.popleft()
            if isinstance(message, Fix):
                self._use_fix(message, self._place(message, frame))
            elif isinstance(message, Heading):
                self._use_heading(message.t, message.yaw + frame.convergence(fix.longitude))
            else:
                self._receiver.use_velocity(message)
        overdue = fusion.true_time(self._now - max(self._fix_age, self.config.gnss.latency) - _PATIENCE)
        if not self._waiting and overdue - fusion.horizon.t > 0.05:
            fusion.advance(overdue)

    def _use_fix(self, fix: Fix, place: tuple[float, float]) -> None:
        self._receiver.use_fix(fix, place)
        self._predictor.remember()
        if self._papers and not self._receiver.aligned:
            self._papers.forget()
        elif self._papers and self._gate.used_time == fix.t:
            self._papers.use_fix(fix, place)

    def _use_heading(self, t: float, yaw: float) -> None:
        self._receiver.use_heading(t, yaw)
        if self._papers and self._receiver.heading_time == t:
            self._papers.use_heading(t, yaw)

    @staticmethod
    def _place(fix: Fix, frame: LocalFrame) -> tuple[float, float]:
        x, y = frame.to_local(fix.latitude, fix.longitude)
        return float(x), float(y)
