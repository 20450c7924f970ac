"""Writes a drive as a rosbag2 (MCAP), with all that a replay needs."""

import math
import os
from typing import Any, Final

from rosbags import rosbag2
from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime

from off_road_tracking.bags.reader import IN_ARRIVAL_ORDER, typestore
from off_road_tracking.config import Config
from off_road_tracking.config.files import format_settings
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Command, LeaderFix, Measurement, Situation, Status, Truth
from off_road_tracking.path import Path
from off_road_tracking.wire import estimates, joints, route, sensors, topics
from off_road_tracking.wire.bag_messages import build
from off_road_tracking.wire.fields import Fields
from off_road_tracking.wire.status import encode_status, encode_truth
from off_road_tracking.wire.topics import Topic

_BY_NAME = {topic.name: topic for topic in topics.RECORDED}
_OUTPUT_PERIOD = 0.095  # estimates are kept at 10 Hz; inputs are kept in full
_METADATA_VERSION: Final = 8  # the newest that every Jazzy release plays


class BagRecorder:
    """Times are those of arrival. Topics are recorded outside any namespace."""

    def __init__(self, folder: str | os.PathLike[str], config: Config, path: Path | None = None) -> None:
        try:
            self._writer = rosbag2.Writer(
                os.fspath(folder), version=_METADATA_VERSION, storage_plugin=rosbag2.StoragePlugin.MCAP
            )
            self._writer.open()
        except rosbag2.WriterError:
            raise InputError(f"{folder}: already exists, and a bag is never overwritten") from None
        self._writer.set_custom_data(*IN_ARRIVAL_ORDER)
        self._config = config
        self._opening: list[object] = [config] if path is None else [config, path]
        self._connections: dict[Topic, Any] = {}
        self._written: dict[type, float] = {}
        self._frame: LocalFrame | None = None
        self._state = ("", "")

    def record(self, t: float, item: object) -> None:
        """A measurement, a stage's output, or new settings, origin or path."""
        self._open_at(t)
        for topic, fields in self._encoded(t, item):
            if fields is not None:
                message = build(typestore(), topic.type, fields)
                self._write(t, topic, typestore().serialize_cdr(message, topic.type))

    def record_raw(self, t: float, topic: str, data: bytes) -> None:
        """A serialized message of one of `topics.RECORDED`."""
        self._open_at(t)
        self._write(t, _BY_NAME[topic], data)

    def flush(self) -> None:
        """Puts what was recorded so far beyond the reach of a power cut."""
        storage: Any = self._writer.storage
        if storage is not None and storage.chunk.msgs:
            storage.close_chunk()
            storage.bio.flush()
            os.fsync(storage.bio.fileno())

    def close(self) -> None:
        if self._writer.storage is not None:
            self._open_at(0.0)
            self._writer.close()

    def __enter__(self) -> "BagRecorder":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_at(self, t: float) -> None:
        """The settings and the path take the first message's time, so that playback starts without a wait."""
        opening, self._opening = self._opening, []
        for item in opening:
            self.record(t, item)

    def _encoded(self, t: float, item: object) -> list[tuple[Topic, Fields | None]]:
        if isinstance(item, Measurement):
            return [sensors.encode_measurement(item, self._config.imu.mounting)]
        match item:
            case Command():
                return [(topics.VEHICLE_COMMAND, joints.encode_command(item))]
            case LeaderFix():
                return [*sensors.encode_leader(item)]
            case Situation() if self._due(t, Situation):
                return _encode_situation(item)
            case Status() if self._due(t, Status) or (item.state, item.reason) != self._state:
                self._state = (item.state, item.reason)
                return [(topics.STATUS, encode_status(item))]
            case Truth() if self._due(t, Truth):
                return [(topics.TRUTH, encode_truth(item))]
            case LocalFrame() if item != self._frame:
                self._frame = item
                return [(topics.MAP_ORIGIN, estimates.encode_origin(t, item))]
            case Config():
                self._config = item
                return [(topics.SETTINGS, {"data": format_settings(item.as_dict())})]
            case Path():
                return [*route.encode_route(t, item)]
        return []

    def _due(self, t: float, kind: type) -> bool:
        if 0 <= t - self._written.get(kind, -math.inf) < _OUTPUT_PERIOD:
            return False
        self._written[kind] = t
        return True

    def _write(self, t: float, topic: Topic, data: bytes | memoryview) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic.under(), topic.type, typestore=typestore(), offered_qos_profiles=[_qos(topic)]
            )
        self._writer.write(self._connections[topic], max(round(t * 1e9), 0), data)


def _encode_situation(situation: Situation) -> list[tuple[Topic, Fields | None]]:
    t, match, slip = situation.pose.t, situation.match, situation.slip
    return [
        (topics.ODOM, estimates.encode_odom(situation.pose)),
        (topics.FRENET, estimates.encode_frenet(t, match) if match else None),
        (topics.SIDESLIP, estimates.encode_sideslip(t, slip) if slip else None),
        (topics.STIFFNESS, estimates.encode_stiffness(t, slip) if slip else None),
    ]


def _qos(topic: Topic) -> Qos:
    durability = QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE
    unset = QosTime(0, 0)
    depth = 1 if topic.latched else 10
    reliable, automatic = QosReliability.RELIABLE, QosLiveliness.AUTOMATIC
    return Qos(QosHistory.KEEP_LAST, depth, reliable, durability, unset, unset, automatic, unset, False)
