"""Every stage in one process, with no ROS."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from off_road_tracking.builtin import builtin, with_builtins
from off_road_tracking.config import Config
from off_road_tracking.control.controller import Controller
from off_road_tracking.drivers.nmea import NmeaDecoder
from off_road_tracking.errors import InputError
from off_road_tracking.field.fence import FieldFence
from off_road_tracking.field.shadows import ShadowFile, stated_shadows
from off_road_tracking.field.stage import FieldStage
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.localization.receiver_clock import ReceiverClock
from off_road_tracking.maths import LATEST_TIME, latest
from off_road_tracking.memory.keeper import MemoryKeeper
from off_road_tracking.messages import (
    Command,
    Imu,
    Inertial,
    LeaderFix,
    Measurement,
    Odometry,
    Situation,
    Status,
    TowingOdometry,
    TwistOdometry,
)
from off_road_tracking.observers.stage import ObserverStage
from off_road_tracking.obstacles.in_process import Scanning
from off_road_tracking.obstacles.scan import planar_scan
from off_road_tracking.path import Path
from off_road_tracking.path.progress import stated_store
from off_road_tracking.reasons import NO_REASON, Reason


class Tracker:
    """Feed it the sensors, engage, and call `step` at 10 to 50 Hz. With no path it follows a leader.

    Times are seconds on one clock of the caller's choice. Units are SI and radians.
    A number may be Python's or numpy's.
    """

    def __init__(self, config: Config, path: Path | None = None) -> None:
        self.config = config
        self.route = FieldStage(config, path, stated_store(config.path.progress_file))
        self.situation: Situation | None = None
        self._decoder = NmeaDecoder(config)
        stated_shadows(config)  # it raises now; later a file that cannot be read is only a warning
        self._shadows = ShadowFile()
        self._localizer = Localizer(config, self.route.frame, self._shadows.covers)
        self._receiver_clock = ReceiverClock()
        self._observer = ObserverStage(config)
        self._fence = FieldFence(config)
        self._controller = Controller(config, fence=self._fence)
        self.scanning = Scanning(self._controller.restraints)
        self._memory = MemoryKeeper()
        self._now = 0.0

    @property
    def status(self) -> Status:
        return self._controller.status

    @property
    def frame(self) -> LocalFrame | None:
        """The `map` frame; None until a setting, the path or the first fix has decided it."""
        return self.route.frame

    def feed_nmea(self, t: float, data: bytes) -> list[Measurement]:
        """Takes the receiver's bytes in any chunks, with their time of arrival; returns what they held."""
        t, data = float(t), bytes(builtin(data))
        measurements = self._decoder.feed(t, data)
        for measurement in measurements:
            self._take(measurement)
        self._saw(t)
        return measurements

    def feed_imu(
        self, t: float, yaw_rate: float | None, roll: float | None = None, pitch: float | None = None
    ) -> None:
        self.feed(Imu(t, yaw_rate, roll, pitch))

    def feed_inertial(
        self, t: float, angular_velocity: Sequence[float], acceleration: Sequence[float]
    ) -> None:
        """A six-axis IMU in the vehicle's frame, in place of `feed_imu`. Level and at rest, z reads +9.81."""
        if len(angular_velocity) != 3 or len(acceleration) != 3:
            raise InputError("feed_inertial: angular_velocity and acceleration must each be three numbers")
        roll_rate, pitch_rate, yaw_rate = map(float, angular_velocity)
        self.feed(Inertial(t, yaw_rate, None, None, roll_rate, pitch_rate, *map(float, acceleration)))

    def feed_odometry(
        self,
        t: float,
        speed: float | None,
        steer_front: float | None,
        steer_rear: float | None = None,
        yaw_rate: float | None = None,
    ) -> None:
        """`yaw_rate` is a skid-steered base's own, from its wheels. One from a gyro would hide their slip."""
        measured = (t, speed, steer_front, steer_rear)
        self.feed(Odometry(*measured) if yaw_rate is None else TwistOdometry(*measured, yaw_rate))

    def feed_hitch(self, t: float, angle: float | None) -> None:
        """A towed implement's heading less the vehicle's."""
        if angle is not None:  # as elsewhere, None is "not measured"
            self.feed(TowingOdometry(t, None, None, None, angle))

    def feed_leader(self, t: float, latitude: float, longitude: float, speed: float | None = None) -> None:
        """The leader's controlled point in degrees, as it was at `t`."""
        self.feed(LeaderFix(t, latitude, longitude, speed))

    def feed_obstacles(self, t: float, points: ArrayLike, source: str = "") -> None:
        """One scan, as N × 2 in the vehicle's frame from the controlled point. N may be 0.

        Give each scanner a `source` of its own, so that the silence of one is noticed.
        """
        self.scanning.feed_scan(self.config, planar_scan(float(t), points, source))

    def feed(self, measurement: Measurement | LeaderFix) -> None:
        measurement = with_builtins(measurement)
        if isinstance(measurement, LeaderFix):
            self.route.feed_leader(measurement)
            return
        if not self.config.topics.external_odometry:
            self._receiver_clock.heard(measurement)
        self._take(self._receiver_clock.corrected(measurement))

    def _take(self, measurement: Measurement) -> None:
        self._localizer.feed(measurement)
        self._saw(measurement.t)
        if isinstance(measurement, Odometry):
            self._controller.feed_odometry(measurement)
        if self.route.frame is None and self._localizer.frame is not None:
            self.route.set_frame(self._localizer.frame)

    def engage(self) -> bool:
        """True, or False with the cause in `status.reason` and `status.reason_code`."""
        self._perceive(self._now, self._controller)
        return self._controller.engage(self._now)

    def pause(self) -> None:
        """Brakes gently, still steering, in the state `paused`. `engage` resumes."""
        self._controller.pause()

    def disengage(self) -> None:
        self._controller.disengage()

    def set_work(self, down: bool) -> None:
        """The driver's work switch. On passes, `status.work` follows it."""
        self._controller.work_switch = bool(down)

    def request_turn(self, side: str) -> None:
        """`left` or `right`, past `guidance.skip` passes; `none` takes it back. It may raise `InputError`."""
        if side not in ("left", "right", "none"):
            raise InputError(f"request_turn: {side!r} is not left, right or none")
        passes = self.route.guided()
        passes.cancel_turn() if side == "none" else passes.request_turn(
            self.config, 1 if side == "left" else -1
        )

    def set_estop(self, active: bool) -> None:
        self._controller.set_estop(bool(active))

    def set_hold(self, active: bool, source: str = "") -> None:
        """It waits, still engaged, until each source that holds it has let go."""
        self._controller.restraints.limits.set_hold(source, bool(active))

    def set_speed_limit(self, speed: float | None, source: str = "") -> None:
        """The lowest of all sources counts, and None lifts this one's."""
        self._controller.restraints.limits.set_speed(source, None if speed is None else float(speed))

    def set_path(self, path: Path | None) -> None:
        """As the topic `path/set`, also under way. None takes the path away. It may raise `InputError`."""
        self.route.set_path(path)

    def set_fault(self, source: str, reason: str) -> None:
        """Stops, and blocks `engage` until the same source gives an empty reason."""
        self._controller.set_fault(source, Reason("external_fault", reason) if reason else NO_REASON)

    def save(self) -> None:
        """Writes the progress and the memory of the ground, and returns when they are on disk."""
        if (store := self.route.store) and self.situation and self.situation.match:
            store.save(self.situation.match)
        self._memory.save()

    def reconfigure(self, config: Config) -> None:
        """Applies changed live settings from the next step on."""
        self.config = self.route.config = self._localizer.config = config
        self._observer.config = self._controller.config = config

    def step(self, t: float, applied: Command | None = None) -> Command:
        """The command for now. In a replay, `applied` is the one that the vehicle really got."""
        t, applied = float(t), applied and with_builtins(applied)
        if abs(t) < LATEST_TIME:
            self._now = t
            in_charge = applied or self._controller
            self._receiver_clock.tick(t, self.config.gnss.latency, in_charge.driving)
            self._perceive(t, in_charge)
        command = self._controller.step(t, applied)
        self._localizer.feed(applied or command)
        return command

    def _saw(self, t: float) -> None:
        if abs(t) < LATEST_TIME:
            self._now = latest(self._now, t)

    def _perceive(self, t: float, in_charge: Command | Controller) -> None:
        self._shadows.refresh(self.config, self._localizer.frame, in_charge.driving)
        self._controller.memory = self._memory.refresh(self.config, self.frame, t, self._controller.in_charge)
        if pose := self._localizer.estimate(t):
            if warnings := (
                *self._decoder.warnings,
                *self._receiver_clock.warnings,
                *self._shadows.warnings,
                *self._memory.warnings,
            ):
                pose = replace(pose, warnings=(*pose.warnings, *warnings))
            self.route.idle = in_charge.state == "idle"
            match = self.route.update(pose, in_charge.driving)
            self.situation = self._observer.observed(pose, match)
            self._fence.frame = self.route.frame
            self._controller.feed_situation(self.situation)
            self.scanning.feed_situation(self.situation)
