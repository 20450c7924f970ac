"""Settings that fit the stack among a robot's other nodes."""

import re
from dataclasses import dataclass

from off_road_tracking.config.setting import setting
from off_road_tracking.errors import SettingError

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_OPTIONAL = ("external_odometry", "external_sideslip", "odom", "joint_states", "robot_description")
_LISTS = ("holds", "max_speeds")


def check_topic_name(key: str, name: str) -> None:
    if not _NAME.fullmatch(name):
        raise SettingError(f"{key}: {name!r} is not a topic's name")


def listed(names: str) -> list[str]:
    return names.replace(",", " ").split()


@dataclass(frozen=True)
class TopicSettings:
    fix: str = setting("gnss/fix", "The name of the topic gnss/fix.")
    velocity: str = setting("gnss/velocity", "The name of the topic gnss/velocity.")
    heading: str = setting("gnss/heading", "The name of the topic gnss/heading.")
    imu: str = setting("imu/data", "The name of the topic imu/data.")
    base_odometry: str = setting("base/odom", "The name of the topic base/odom.")
    base_command: str = setting("cmd_vel", "The name of the topic cmd_vel.")
    external_odometry: str = setting("", "A nav_msgs/Odometry in map, to steer by in place of a receiver.")
    external_sideslip: str = setting("", "A topic laid out as sideslip, to use in place of observer.kind.")
    odom: str = setting("odom", "The name of the topic odom; empty turns it off.")
    joint_states: str = setting("joint_states", "The name of the topic joint_states; empty turns it off.")
    robot_description: str = setting(
        "robot_description",
        "Where the launch files publish the model; empty starts no robot_state_publisher.",
    )
    transform: str = setting(
        "base_link",
        "The child of map on /tf: odom where the base publishes odom to base_link.",
        choices=("base_link", "odom", "none"),
    )
    holds: str = setting("hold", "Topics as `hold`, one for each sender, with commas between.")
    max_speeds: str = setting("max_speed", "Topics as `max_speed`, one for each sender, with commas between.")

    def __post_init__(self) -> None:
        taken = {"sideslip": "the stack's own output"}
        names = [
            (key, name)
            for key, text in vars(self).items()
            for name in (listed(text) if key in _LISTS else [text])
        ]
        for key, name in names:
            if key == "transform" or (not name and key in _OPTIONAL):
                continue
            check_topic_name(f"topics.{key}", name)
            name = name.lstrip("/")  # the same topic, unless the stack is in a namespace
            if name in taken:
                raise SettingError(f"topics.{key}: {name} is also {taken[name]}; rename one of them")
            taken[name] = f"topics.{key}"
