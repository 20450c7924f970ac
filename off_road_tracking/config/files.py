"""Settings files, which are ordinary ROS 2 parameter files."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import yaml

from off_road_tracking.config.setting import Value
from off_road_tracking.errors import SettingError
from off_road_tracking.resources import share_directory
from off_road_tracking.text_files import read_text

PRESETS = ("car_like", "tractor", "four_wheel_steer", "leader_follower")

_MAX_BYTES = 1_000_000
# What `ros2 param dump` adds of its own.
_ROS_NAMES = ("use_sim_time", "start_type_description_service", "qos_overrides")


def locate(source: str | os.PathLike[str]) -> Path:
    """The file of a preset's name, or the file named."""
    if source in PRESETS:
        return share_directory() / "config" / f"{source}.yaml"
    if not os.path.exists(source):
        raise SettingError(f"{source}: no such file, and not a preset ({', '.join(PRESETS)})")
    return Path(source)


def read_settings(file: Path) -> dict[str, object]:
    """The file's values by dotted name, not yet validated."""
    try:
        document = yaml.safe_load(read_text(file, _MAX_BYTES, SettingError))
    except yaml.YAMLError as error:
        raise SettingError(f"{file}: not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(document, dict):
        raise SettingError(f"{file}: not a ROS 2 parameter file")
    values: dict[str, object] = {}
    for dotted, value in _leaves(document):
        name = dotted.rpartition("ros__parameters.")[2]
        if not name.startswith(_ROS_NAMES) and values.setdefault(name, value) != value:
            raise SettingError(f"{file}: {name} is both {values[name]!r} and {value!r}")
    return values


def format_settings(values: Mapping[str, Value]) -> str:
    """The text of a parameter file that gives `values` to every node."""
    groups: dict[str, dict[str, object]] = {}
    for name, value in values.items():
        group, _, key = name.partition(".")
        groups.setdefault(group, {})[key] = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump({"/**": {"ros__parameters": groups}}, sort_keys=False, allow_unicode=True)


def _leaves(tree: dict[object, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
