"""Settings of the scanners, and of what the vehicle does about what they see."""

from dataclasses import dataclass
from typing import NamedTuple

from off_road_tracking.config.setting import Vector, setting
from off_road_tracking.config.wiring import check_topic_name
from off_road_tracking.errors import SettingError


class Scanner(NamedTuple):
    topic: str
    position: Vector
    mounting: Vector


@dataclass(frozen=True)
class ObstacleSettings:
    required: bool = setting(False, "It does not drive without a scan from the last second.", live=True)
    margin: float = setting(0.3, "Kept clear beside body and tool.", "m", (0.0, 3.0), live=True)
    resume_after: float = setting(
        0.0,
        "It goes on when the way has been clear this long; 0 waits for `engage`.",
        "s",
        (0.0, 600.0),
        live=True,
    )
    range: float = setting(
        40.0,
        "How far ahead an obstacle is sure to be seen. It drives so that it can stop within that.",
        "m",
        (3.0, 60.0),
        live=True,
    )
    own_margin: float = setting(
        0.15, "A return this near to body or tool is taken for part of them.", "m", (0.0, 1.0), live=True
    )
    min_height: float = setting(
        0.3, "In a cloud, what stands less high above the ground is driven over.", "m", (0.1, 3.0), live=True
    )
    max_height: float = setting(
        3.0, "What hangs higher above the ground is driven under.", "m", (0.2, 10.0), live=True
    )
    leader_tail: float = setting(
        0.0,
        "From a leader's controlled point back to its end; 0 takes this vehicle's own, and a metre.",
        "m",
        (0.0, 30.0),
        live=True,
    )
    topic: str = setting("", "A LaserScan or a PointCloud2; empty starts no `obstacles` node.")
    position: Vector = setting(
        (0.0, 0.0, 0.0), "That scanner from the controlled point: forward, left, up.", "m", (-30.0, 30.0)
    )
    mounting: Vector = setting(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw of its frame in the vehicle's.", "rad", (-6.3, 6.3)
    )
    second_topic: str = setting("", "Another scanner, as for reversing.")
    second_position: Vector = setting((0.0, 0.0, 0.0), "As `position`.", "m", (-30.0, 30.0))
    second_mounting: Vector = setting((0.0, 0.0, 0.0), "As `mounting`.", "rad", (-6.3, 6.3))

    @property
    def scanners(self) -> list[Scanner]:
        first = Scanner(self.topic, self.position, self.mounting)
        second = Scanner(self.second_topic, self.second_position, self.second_mounting)
        return [scanner for scanner in (first, second) if scanner.topic]

    def __post_init__(self) -> None:
        for key in ("topic", "second_topic"):
            if name := getattr(self, key):
                check_topic_name(f"obstacles.{key}", name)
        if self.topic and self.topic.lstrip("/") == self.second_topic.lstrip("/"):
            raise SettingError(f"obstacles.second_topic: {self.topic} is also obstacles.topic")
        if self.max_height <= self.min_height:
            raise SettingError(
                f"obstacles.max_height: {self.max_height:g} m must be above obstacles.min_height, "
                f"{self.min_height:g} m"
            )
