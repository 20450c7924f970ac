"""The topics that the operator's page shows. They are kept as bytes, and decoded only when looked at."""

import json
import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message

from off_road_tracking.dashboard.graph import Readings, Report
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.messages import Odometry, TowingOdometry
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import message_class
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import estimates, joints, topics
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.status import HARDWARE, decode_status, decode_values
from off_road_tracking.wire.topics import Topic

_SILENCE = 0.8  # s of real time, after which a value is no longer shown
_REPORT_SILENCE = 3.0  # s; nodes report once a second


class Latest:
    def __init__(self, node: StackNode, topic: Topic, decode: Callable[[Message], Any]) -> None:
        self._kind, self._decode = message_class(topic.type), decode
        self._data: bytes | None = None
        self._value: Any = None
        self._heard = -math.inf
        self.subscription = node.create_subscription(
            self._kind,
            topics.as_set(topic, node.config.topics).name,
            self._keep,
            qos.best_effort(1),
            raw=True,
        )

    def get(self, now: float) -> Any:
        if self._data is not None:
            self._value, self._data = self._decode(deserialize_message(self._data, self._kind)), None
        return self._value if now - self._heard < _SILENCE else None

    def _keep(self, data: bytes) -> None:
        self._data, self._heard = data, time.monotonic()


class Inputs:
    def __init__(self, node: StackNode) -> None:
        self._node = node
        self._frame: LocalFrame | None = None
        self._alarm, self._looked = False, time.monotonic()
        self._wheels, self._hitch = Odometry(0.0, None, None), (-math.inf, 0.0)
        self._jobs: dict[str, Any] = {}
        self._reports: dict[str, tuple[float, Report]] = {}
        self._status = Latest(node, topics.STATUS, decode_status)
        self._watched: dict[str, Latest] = {}
        for topic, take in (
            (topics.MAP_ORIGIN, self._take_origin),
            (topics.JOB, self._take_jobs),
            (topics.ALARM, self._take_alarm),
            (topics.DIAGNOSTICS, self._take_diagnostics),
        ):
            node.create_subscription(message_class(topic.type), topic.name, take, qos.requested(topic))

    def read(self, watched: bool) -> Readings:
        """Until a page is first `watched`, the other nodes are spared the messages that only it needs."""
        if watched and not self._watched:
            self._watched = {
                "pose": Latest(self._node, topics.ODOM, estimates.decode_odom),
                "odometry": Latest(self._node, topics.VEHICLE_STATE, self._merged_odometry),
                "predicted": Latest(self._node, topics.PREDICTED_TRACK, estimates.decode_path),
                "leader": Latest(self._node, topics.LEADER_FIX, self._on_map),
            }
        # As of the last look, since what came during a stall of this process is yet to be read.
        now, self._looked = self._looked, time.monotonic()
        return Readings(
            self._status.get(now),
            self._frame,
            alarm=self._alarm,
            job=self._jobs.get("job"),
            jobs=self._jobs.get("names", ()),
            reports={
                node: each for node, (heard, each) in self._reports.items() if now - heard < _REPORT_SILENCE
            },
            **{name: latest.get(now) for name, latest in self._watched.items() if watched},
        )

    def _merged_odometry(self, message: Message) -> Odometry:
        """The hitch angle may have a sender of its own."""
        odometry, now = joints.decode_odometry(message), time.monotonic()
        if isinstance(odometry, TowingOdometry):
            self._hitch = (now, odometry.hitch)
        if not odometry.is_of_hitch_alone:
            self._wheels = odometry
        wheels, (heard, hitch) = self._wheels, self._hitch
        if now - heard > _REPORT_SILENCE:
            return wheels
        return TowingOdometry(wheels.t, wheels.speed, wheels.steer_front, wheels.steer_rear, hitch)

    def _on_map(self, fix: Message) -> tuple[float, float] | None:
        usable = self._frame and on_earth(fix.latitude, fix.longitude)
        return self._frame.to_local(fix.latitude, fix.longitude) if self._frame and usable else None

    def _take_origin(self, message: Message) -> None:
        if on_earth(message.latitude, message.longitude):
            self._frame = estimates.decode_origin(message)

    def _take_jobs(self, message: Message) -> None:
        self._jobs = json.loads(message.data)

    def _take_alarm(self, message: Message) -> None:
        self._alarm = message.data

    def _take_diagnostics(self, message: Message) -> None:
        """Every robot and program on the network shares this topic."""
        for status in message.status:
            namespace, slash, node = status.name.rpartition("/")
            if status.hardware_id == HARDWARE and namespace + slash == self._node.prefix:
                report = Report(ord(status.level), status.message, decode_values(status))
                self._reports[node] = (time.monotonic(), report)
