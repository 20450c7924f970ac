"""The `localization` node. Each fix starts one cycle of the chain; without fixes, a timer does."""

import math
from dataclasses import replace
from functools import partial

from off_road_tracking.config import Config
from off_road_tracking.field.shadows import ShadowFile, check_new_shadows
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.localization.receiver_clock import ReceiverClock
from off_road_tracking.messages import Fix, GroundVelocity, Pose, Situation
from off_road_tracking.nodes.shared.external_stages import ExternalOdometry
from off_road_tracking.nodes.shared.rviz import VehicleDisplay
from off_road_tracking.ros.node.base import Health, Sender, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.wire import estimates, joints, sensors, topics
from off_road_tracking.wire.fields import BODY_FRAME, Message
from off_road_tracking.wire.grading import FixGrader
from off_road_tracking.wire.topics import Topic

_EXPECTED = (topics.GNSS_FIX, topics.IMU, topics.VEHICLE_STATE)
_OPTIONAL = (topics.GNSS_VELOCITY, topics.GNSS_HEADING, topics.GNSS_IMU)
_PASSIVE = (topics.IMU, topics.VEHICLE_STATE)
_NOWHERE = LocalFrame(0.0, 0.0)  # the origin of an outside odometry's map, if nothing places that on Earth
_SHORTEST_CYCLE = 0.025
_LONGEST_CYCLE = 0.115  # just over the period of a 10 Hz receiver


class LocalizationNode(StackNode):
    def __init__(self) -> None:
        super().__init__("localization")
        stated = LocalFrame(*self.config.map.origin) if any(self.config.map.origin) else None
        self._shadows = ShadowFile()
        self._localizer = Localizer(self.config, stated, self._shadows.covers)
        self._origin: LocalFrame | None = None  # once it is on `map/origin`
        self._path_decides = bool(self.config.path.file)
        self._decided: LocalFrame | None = None
        self._send_origin: Sender | None = None
        self._pose: Pose | None = None
        self._fix: Fix | None = None
        self._heading_refusal = ""
        self._last_cycle = -math.inf
        self._send_situation = self.situation_sender(topics.LOCATED)
        self._send_odom = self.sender(topics.ODOM)
        self._send_fix = self.sender(topics.VEHICLE_FIX)
        self._send_velocity = self.sender(topics.VEHICLE_VELOCITY)
        self._display = VehicleDisplay(self)
        self._receiver_clock, self._grader, self._driving = ReceiverClock(), FixGrader(), False
        self._external = ExternalOdometry(self, self._map) if self.config.topics.external_odometry else None
        for topic in (*_EXPECTED, *_OPTIONAL):
            expected = topic in _EXPECTED and not (self._external and topic == topics.GNSS_FIX)
            self.listen(
                topic, partial(self._take_measurement, topic), expected=expected, passive=topic in _PASSIVE
            )
        self.listen(topics.VEHICLE_COMMAND, self._take_command, passive=True)
        self.listen(topics.MAP_ORIGIN, self._take_origin)
        self.listen(topics.CARRIED, lambda _: self.recalibrated())
        self.every(
            0.02,
            partial(self._cycle_after, _LONGEST_CYCLE),
            lambda: self.time_left(self._last_cycle, _LONGEST_CYCLE),
        )
        self._decide_origin()

    def prepare_for(self, config: Config) -> None:
        check_new_shadows(self.config, config, self._driving)

    def recalibrated(self) -> None:
        """What the filter has learnt was relative to the old values, or the old place."""
        self._localizer = Localizer(self.config, self._localizer.frame, self._shadows.covers)

    def reconfigured(self) -> None:
        self._localizer.config = self.config

    def health(self) -> Health:
        health, pose = Health(f"waiting for a {'pose' if self._external else 'fix'}"), self._pose
        if self._fix and self._fix.sigma == sensors.UNKNOWN_SIGMA:
            source = self.config.topics.external_odometry or self.config.topics.fix
            health.warnings.append(
                f"{source} has no usable covariance; state its accuracy in gnss.assumed_sigma"
            )
        if self._heading_refusal:
            health.warnings.append(f"{self.config.topics.heading} is not used: {self._heading_refusal}")
        if self._external and not pose:
            health.errors.append(self._external.problem)
        if pose:
            health.text = "ok" if pose.heading_known else "the heading is unknown until the vehicle moves"
            health.errors.append(pose.fault)
            health.warnings += [pose.fix_problem, *pose.warnings]
            health.values = {
                "fix sigma": pose.fix_sigma,
                "age of the last fix used": round(pose.t - pose.fix_time, 3),
            }
        return health

    def _take_measurement(self, topic: Topic, message: Message) -> None:
        measurement = sensors.decode_measurement(topic, message, self.config)
        if topic is topics.GNSS_HEADING:
            self._heading_refusal = sensors.heading_refusal(message)
        if measurement is None or not self.now():
            return
        age = self.config.gnss.latency if topic.name.startswith("gnss/") else 0.0
        measurement = self.on_our_clock(topic, measurement, age)
        if not self._external:  # a scan is stamped by this host, however long its matching takes
            self._receiver_clock.heard(measurement)
            self._receiver_clock.tick(self.arrival(), self.config.gnss.latency, self._driving)
            measurement = self._receiver_clock.corrected(measurement)
            if isinstance(measurement, Fix):
                measurement = self._grader.graded(measurement, message, self.config.gnss.fixed_status)
        self._localizer.feed(measurement)
        if isinstance(measurement, Fix):
            self._fix = measurement
            self._cycle_after(_SHORTEST_CYCLE)

    def _take_command(self, message: Message) -> None:
        command = joints.decode_command(message)
        self._driving = command.driving
        self._localizer.feed(command)

    def _map(self) -> LocalFrame:
        if self._localizer.frame is None:
            self._localizer.set_frame(_NOWHERE)
        return self._localizer.frame or _NOWHERE

    def _take_origin(self, message: Message) -> None:
        frame = estimates.decode_origin(message)
        if frame == self._decided or not on_earth(frame.latitude, frame.longitude):
            return
        self._origin = frame
        self._localizer.set_frame(frame)
        if self._send_origin:
            self.destroy_publisher(self._send_origin.publisher)
            self._send_origin = None

    def _decide_origin(self) -> None:
        """With a path file from the start, the `path` node decides."""
        frame = self._localizer.frame
        if self._origin is None and frame is not None and not self._path_decides:
            self._origin = self._decided = frame
            self._send_origin = self.sender(topics.MAP_ORIGIN)
            self._send_origin(estimates.encode_origin(self.now(), frame, self.prefix))

    def _cycle_after(self, interval: float) -> None:
        t = self.now()
        if 0 <= t - self._last_cycle < interval:
            return
        self._shadows.refresh(self.config, self._localizer.frame, self._driving)
        pose, frame = self._localizer.estimate(t), self._localizer.frame
        if pose is None or frame is None:
            self._pose = None
            return
        if warnings := (*self._receiver_clock.warnings, *self._shadows.warnings):
            pose = replace(pose, warnings=(*pose.warnings, *warnings))
        self._pose = pose = self._external.explained(pose) if self._external else pose
        self._last_cycle = t
        self._send_situation(Situation(pose), frame)
        self._decide_origin()
        self._publish_on_earth(pose, frame)
        if self._origin is not None:
            if self._send_odom.wanted:
                self._send_odom(estimates.encode_odom(pose, self.prefix))
            self._display.show(pose)

    def _publish_on_earth(self, pose: Pose, frame: LocalFrame) -> None:
        """A follower drives where these say, so they stop when the pose cannot be trusted."""
        overdue = pose.t - pose.fix_time > self.config.safety.max_dead_reckoning
        lost = overdue and pose.fix_problem and not pose.in_shadow
        if lost or frame == _NOWHERE or not (self._send_fix.wanted or self._send_velocity.wanted):
            return
        latitude, longitude = frame.to_geodetic(pose.x, pose.y)
        yaw = pose.heading - frame.convergence(longitude)
        east = pose.speed * math.cos(yaw) - pose.lateral_speed * math.sin(yaw)
        north = pose.speed * math.sin(yaw) + pose.lateral_speed * math.cos(yaw)
        altitude = self._fix.altitude - self.config.gnss.antenna[2] if self._fix else frame.altitude
        self._send_velocity(sensors.encode_velocity(GroundVelocity(pose.t, east, north), self.prefix))
        fix = Fix(pose.t, latitude, longitude, altitude, pose.drift if pose.in_shadow else pose.fix_sigma)
        self._send_fix(sensors.encode_fix(fix, self.prefix + BODY_FRAME))


def main() -> None:
    run(LocalizationNode)


if __name__ == "__main__":
    main()
