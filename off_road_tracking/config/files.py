"""Settings files, which are ordinary ROS 2 parameter files."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from off_road_tracking.config.setting import Value
from off_road_tracking.config.yaml_text import parse_yaml
from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.resources import share_directory
from off_road_tracking.text_files import read_text

PRESETS = ("car_like", "tractor", "four_wheel_steer", "leader_follower", "skid_steer")
PAPERS = ("paper_a", "paper_b", "paper_c", "paper_d", "paper_e")  # each selects a method, and no vehicle

_MAX_BYTES = 1_000_000
_MARK = "ros__parameters."
# What `ros2 param dump` adds of its own.
_ROS_NAMES = ("use_sim_time", "start_type_description_service", "qos_overrides")
_OUR_NODES = (
    "gnss",
    "localization",
    "path",
    "observer",
    "controller",
    "actuator",
    "simulator",
    "recorder",
    "dashboard",
    "job",
    "obstacles",
    "nav2",
)
# A node that is given any of these is taken for one of ours, so that a misspelt name drops no settings.
_OUR_GROUPS = (
    "vehicle.",
    "actuator.",
    "steering.",
    "observer.",
    "speed.",
    "safety.",
    "leader.",
    "gnss.antenna",
)


def locate(source: str | os.PathLike[str]) -> Path:
    """The file of a preset's name, or the file named."""
    if source in PRESETS:
        return share_directory() / "config" / f"{source}.yaml"
    file = Path(os.path.expanduser(source))
    if source in PAPERS and not os.path.exists(file):
        return share_directory() / "config" / "papers" / f"{source}.yaml"
    if not os.path.exists(file):
        raise SettingError(f"{source}: no such file, and not a preset ({', '.join(PRESETS)})")
    return file


def read_yaml(file: Path, max_bytes: int = _MAX_BYTES, error: type[InputError] = SettingError) -> list[Any]:
    """The file's documents, as `parse_yaml` gives them."""
    text = read_text(file, max_bytes, error)
    try:
        return parse_yaml(text, error)
    except InputError as cause:
        raise error(f"{file}: {cause}") from None


def read_settings(file: Path) -> dict[str, object]:
    """The file's values by dotted name, as typed and not yet validated, but for other programs' nodes."""
    nodes = _entries_by_node(file)
    ours = [entries for node, entries in nodes.items() if _is_ours(node, entries)]
    values: dict[str, object] = {}
    for name, value in (entry for entries in ours or nodes.values() for entry in entries):
        if values.setdefault(name, value) != value and _plain(values[name]) != _plain(value):
            raise SettingError(f"{file}: {name} is both {values[name]!r:.60} and {value!r:.60}")
        if "." not in name and isinstance(value, str) and (joined := re.match(r"[\w.]+:\S+", value)):
            raise SettingError(f"{file}: {joined[0][:60]}: a space is missing after the colon")
    return values


def dropped_settings(file: Path, names: Collection[str], by_ros: bool = False) -> tuple[str, ...]:
    """A warning for each unknown node that is given some of `names`, which then have no effect.

    ROS, when it reads the file itself, goes by the node's name alone.
    """
    nodes = _entries_by_node(file)
    ours = [node for node, entries in nodes.items() if _is_ours(node, [] if by_ros else entries)]
    return tuple(
        f"{file}: {node.rstrip('.')} is not a node of this stack, so its {', '.join(lost[:5])} is not used; "
        "put it under /**"
        for node, entries in nodes.items()
        if (ours or by_ros) and node not in ours and (lost := [name for name, _ in entries if name in names])
    )


def _entries_by_node(file: Path) -> dict[str, list[tuple[str, object]]]:
    documents = read_yaml(file)
    if not documents or not all(isinstance(document, dict) for document in documents):
        raise SettingError(f"{file}: not a ROS 2 parameter file: it holds no `name: value` entries")
    nodes: dict[str, list[tuple[str, object]]] = {}
    for dotted, value in (leaf for document in documents for leaf in leaves(document)):
        if ".ros_parameters." in dotted:
            raise SettingError(f"{file}: ros__parameters is written with two underscores")
        node, mark, name = f"{dotted}.".rpartition(_MARK)
        empty_group = value is None and name.count(".") < 2
        if not empty_group and name and not name.startswith(_ROS_NAMES):
            first, _, rest = name.partition(".")
            if not mark and (first.startswith("/") or rest.startswith((*_OUR_GROUPS, "gnss.", "imu."))):
                raise SettingError(
                    f"{file}: the line `ros__parameters:` is missing or misspelt under {first}"
                )
            nodes.setdefault(node, []).append((name[:-1], value))
    return nodes


def format_settings(values: Mapping[str, Value]) -> str:
    """The text of a parameter file that gives `values` to every node."""
    groups: dict[str, dict[str, object]] = {}
    for name, value in values.items():
        group, _, key = name.partition(".")
        groups.setdefault(group, {})[key] = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump({"/**": {"ros__parameters": groups}}, sort_keys=False, allow_unicode=True)


def parse_settings(text: str) -> dict[str, Any]:
    """The inverse of `format_settings`, for what a node has published."""
    groups = yaml.safe_load(text)["/**"]["ros__parameters"]
    return {f"{group}.{key}": value for group, keys in groups.items() for key, value in keys.items()}


def leaves(tree: Mapping[Any, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Nested mappings as dotted names and values."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _is_ours(node: str, entries: list[tuple[str, object]]) -> bool:
    name = node.replace(".", "/").rstrip("/").rpartition("/")[2]
    return name in ("", "*", "**", *_OUR_NODES) or any(key.startswith(_OUR_GROUPS) for key, _ in entries)


def _plain(value: object) -> object:
    """So that 2 and 2.0 are the same, and true and True."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    try:
        return float(str(value))
    except ValueError:
        return value if str(value).lower() not in ("true", "false") else str(value).lower()
