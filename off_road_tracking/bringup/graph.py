"""The one description of the ROS graph, which the launch files, `up` and `demo` all start from."""

import json
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.wire import topics

CHAIN = ("gnss", "localization", "path", "observer", "controller")  # in the order in which a fix passes
ROBOT = (*CHAIN, "actuator")
STATED = "stated."  # before the name of a setting that a simulation replaces, to give the user's value
NOTES = "stated_notes"  # the parameter that hands on `Config.notes`, one a line

# A simulation must neither hear the robot's drivers nor command its base.
_UNWIRED = (
    *("gnss.heading_port", "topics.fix", "topics.velocity", "topics.heading", "topics.imu"),
    *("topics.base_odometry", "topics.base_command", "topics.external_odometry"),
)
_SCANNERS = ("obstacles.required", "obstacles.topic", "obstacles.mounting", "obstacles.second_topic")
_SIMULATED = (
    *("gnss.port", "gnss.assumed_sigma", *_UNWIRED),
    *("actuator.driver", "actuator.port", "actuator.twist", "map.origin", "path.progress_file"),
)


@dataclass(frozen=True)
class NodeSpec:
    """One process."""

    name: str
    namespace: str = ""
    parameters: Mapping[str, Value] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    arguments: Sequence[str] = ()
    stated: Mapping[str, Value] = field(default_factory=dict)  # what the node shows in place of `parameters`

    @property
    def ros_parameters(self) -> dict[str, Value]:
        return {**self.parameters, **{STATED + name: value for name, value in self.stated.items()}}

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}".lstrip("/")

    @property
    def module(self) -> str:
        return f"off_road_tracking.nodes.{self.name}"

    def command(self) -> list[str]:
        words = [sys.executable, "-m", self.module, *self.arguments]
        words += ["--ros-args", "-r", f"__ns:=/{self.namespace}"]
        for name, value in self.ros_parameters.items():
            # JSON is YAML, and its quotes keep a port such as "1" from becoming a number.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for old, new in self.remappings.items():
            words += ["-r", f"{old}:={new}"]
        return words


def describe(
    config: Config,
    names: Sequence[str] = ROBOT,
    *,
    namespace: str = "",
    sim_time: bool = False,
    leader: str = "",
    record: str = "",
    arguments: Mapping[str, Sequence[str]] | None = None,
    remappings: Mapping[str, str] | None = None,
    seat: bool = False,
) -> list[NodeSpec]:
    """The nodes `names`, all with the same settings.

    `leader` is the namespace of a robot to follow, `record` the folder of a bag to write, and
    `arguments` a node's own command line. A `simulator` among the names feeds `gnss` its NMEA.
    With `seat` it has an AgOpenGPS board, and leaves the throttle to a person.
    """
    namespace = checked_namespace(namespace)
    arguments = dict(arguments or {})
    if "simulator" in names:
        config = config.updated({"gnss.port": _new_link("gnss")})
    if simulated := is_simulation(names):
        config = config.updated({"actuator.driver": "topic", "actuator.twist": _shows_twist(config)})
        config = config.updated({name: SETTINGS[name].default for name in _UNWIRED})
    if "gazebo_adapter" in names:  # its vehicle has no scanner
        config = config.updated({name: SETTINGS[name].default for name in _SCANNERS})
    if "actuator" in names:
        optional = {"obstacles": config.obstacles.scanners, "nav2": config.nav2.follow_path}
        names = [*names, *(name for name, wanted in optional.items() if wanted and name not in names)]
    if simulated and seat:
        board = {"actuator.driver": "agopengps", "actuator.port": _new_link("board"), "actuator.twist": False}
        config = config.updated(board)
    if record:
        bag = absolute_path(record)
        if os.path.lexists(bag):
            raise InputError(f"{record}: exists already; name a new folder for the bag")
        names = [*names, "recorder"]
        arguments["recorder"] = [bag]
    if simulated:
        config = config.updated({"memory.file": config.memory.simulated_file})
    if simulated and not config.path.progress_file:
        config = config.updated({"path.progress_file": "off"})  # the real robot's is not to be touched
    files = {
        name: str(config[name])
        for name in ("path.file", "memory.file", "field.boundary", "field.shadows")
        if config[name]
    }
    config = config.updated({name: absolute_path(file) for name, file in files.items()})
    parameters = {name: value for name, value in config.as_dict().items() if value != SETTINGS[name].default}
    if config.notes:
        parameters[NOTES] = "\n".join(config.notes)
    if sim_time:
        parameters["use_sim_time"] = True
    remappings = dict(remappings or {})
    if leader:
        ahead = checked_namespace(leader)
        remappings[topics.LEADER_FIX.name] = topics.VEHICLE_FIX.under(ahead)
        remappings[topics.LEADER_VELOCITY.name] = topics.VEHICLE_VELOCITY.under(ahead)
    return [NodeSpec(name, namespace, parameters, remappings, arguments.get(name, ())) for name in names]


def _shows_twist(config: Config) -> bool:
    """In a simulation. A ros2_control base has its own name for `cmd_vel`, but the others would obey it."""
    settings = config.actuator
    return settings.twist and settings.twist_stamped and vehicle_model(config).has_steered_axle


def _new_link(device: str) -> str:
    return os.path.join(tempfile.gettempdir(), f"off_road_tracking_{device}_{secrets.token_hex(4)}")


def is_simulation(names: Iterable[str]) -> bool:
    return any(name in ("simulator", "gazebo_adapter") for name in names)


def showing(specs: Sequence[NodeSpec], stated: Config) -> list[NodeSpec]:
    """A simulation's nodes, whose parameters and bag show the user's own port, driver and origin."""
    return [replace(spec, stated={name: stated[name] for name in _SIMULATED}) for spec in specs]


def composed(specs: Sequence[NodeSpec]) -> list[NodeSpec]:
    """One robot's nodes with the chain in one process. The actuator must outlive it, so it stays apart."""
    members = {spec.name: spec for spec in specs if spec.name in CHAIN}
    left_out = [f"--without={name}" for name in CHAIN if name not in members]
    chain = replace(members["controller"], name="chain", arguments=left_out)
    return [chain, *(spec for spec in specs if spec.name not in CHAIN)]


def absolute_path(file: str) -> str:
    """No shell expands a `~` that stands in a settings file or a launch argument."""
    return os.path.abspath(os.path.expanduser(file))


def checked_namespace(namespace: str) -> str:
    bare = namespace.strip("/")
    if bare and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", bare, re.ASCII):
        raise InputError(
            f"{namespace}: a namespace is letters, digits and underscores, and starts with no digit"
        )
    return bare
