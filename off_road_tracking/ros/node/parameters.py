"""Every setting as a ROS parameter, the same on every node."""

import contextlib
import sys
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String

from off_road_tracking.bringup.graph import NOTES, STATED
from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.class_names import new_classes, with_parameters_joined
from off_road_tracking.config.files import dropped_settings
from off_road_tracking.config.setting import Setting, Value
from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.ros.node.parameter_sync import ParameterSync
from off_road_tracking.wire.topics import PEER_SETTINGS

# rqt_reconfigure lists parameters as they were declared. Each node starts with its own live ones.
_OWN_SETTINGS = {
    "gnss": ("gnss.",),
    "localization": ("ekf.", "gnss.", "imu."),
    "path": ("path.nudge", "path.", "field.", "leader."),
    "observer": ("observer.", "ekf."),
    "controller": (
        "speed.cruise",
        "path.nudge",
        "steering.lateral_offset",
        "speed.",
        "safety.",
        "steering.",
        "mpc.",
    ),
    "actuator": ("actuator.",),
    "dashboard": ("dashboard.",),
    "job": ("job.",),
}


class ConfiguredNode(Node):
    """A node with a valid `config`. A live change made on any node reaches all the others."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # rclpy ignores an override that nothing declares, so a misspelt name would pass unseen.
        given = {
            key: each.value
            for key, each in self._parameter_overrides.items()
            if not self.has_parameter(key) and not key.startswith("qos_overrides")
        }
        self._stated = {
            key.removeprefix(STATED): given.pop(key) for key in list(given) if key.startswith(STATED)
        }
        notes = (*str(given.pop(NOTES, "")).splitlines(), *_dropped_by_ros(sys.argv))
        self.config = Config(notes=notes).updated(given)
        self._at_start, shown = self.config.as_dict(), self.stated_config
        declarations: list[Any] = [
            (key, _plain(shown[key]), _descriptor(SETTINGS[key])) for key in declaration_order(name)
        ]
        self.declare_parameters("", declarations, ignore_override=True)
        self.sync = ParameterSync(name, self.config)
        self._statements = self.create_publisher(String, PEER_SETTINGS.name, qos.offered(PEER_SETTINGS))
        self.create_subscription(String, PEER_SETTINGS.name, self._hear_peer, qos.requested(PEER_SETTINGS))
        self._tell_peers()

    @property
    def stated_config(self) -> Config:
        """`config` without what a simulation has put in place of the user's values, so fit for the robot."""
        return self.config.updated(self._stated)

    def prepare_for(self, config: Config) -> None:
        """Called before a live change that is asked of this node. It may raise `InputError` to refuse it."""

    def change_settings(self, values: Mapping[str, object]) -> None:
        """Applies them here and on every other node, or raises `InputError`."""
        THIS_PROCESS.inbox.hand_over()  # what is allowed may depend on whether it drives
        values = with_parameters_joined(values, self.config.__getitem__)
        self._refuse_new_classes(values)
        config = self._proposed(values)
        self.prepare_for(config)
        self.sync.changed(name for name in values if name in SETTINGS)
        self._apply_config(config)

    def impose_settings(self, values: Mapping[str, object]) -> None:
        """For a calibration: read-only settings change too, here and on every other node."""
        self._refuse_new_classes(values)
        config = self.config.updated(values)
        self.sync.changed(values, read_only_too=True)
        self._apply_config(config)

    def recalibrated(self) -> None:
        """Called before `reconfigured` when a read-only setting has changed."""

    def reconfigured(self) -> None:
        """Called after a live change, to hand `config` to the stage."""

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """What the parameter services call.

        rclpy's own checks would refuse 2 for 2.0, and a dump's unchanged read-only values.
        """
        try:
            self.change_settings({each.name: each.value for each in parameter_list})
        except InputError as error:
            self.get_logger().warning(f"refused: {error}")  # rqt_reconfigure shows nothing of it
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _refuse_new_classes(self, values: Mapping[str, object]) -> None:
        for name in new_classes(values, self._at_start):
            raise SettingError(
                f"{name}: a module can be named only at the start, in a file or on the command line"
            )

    def _proposed(self, values: Mapping[str, object]) -> Config:
        ours = {name: values[name] for name in values if name in SETTINGS or not self.has_parameter(name)}
        config = self.config.updated(ours)
        for name, value in values.items():
            if name in ours and SETTINGS[name].live:
                continue
            if (_plain(config[name]) if name in ours else value) != self.get_parameter(name).value:
                raise SettingError(f"{name}: cannot change while running; edit the settings file and restart")
        return self.config.updated({name: value for name, value in ours.items() if SETTINGS[name].live})

    def _hear_peer(self, message: String) -> None:
        try:
            newer = self.sync.hear(message.data, self.config)
        except SettingError as error:  # it suits that node's settings, and not ours
            self.get_logger().warning(f"another node's change is refused: {error}")
            return
        for name in new_classes(newer, self._at_start):
            del newer[name]
        if newer:
            self._apply_config(self.config.updated(newer))

    def _apply_config(self, config: Config) -> None:
        THIS_PROCESS.inbox.hand_over()
        changes = {name: config[name] for name in SETTINGS if config[name] != self.config[name]}
        self.config = config
        if changes:
            parameters = {key: Parameter(key, value=_plain(value)) for key, value in changes.items()}
            super().set_parameters_atomically([parameters[key] for key in changes if SETTINGS[key].live])
            if imposed := {key: parameters[key] for key in changes if not SETTINGS[key].live}:
                self._parameters.update(imposed)  # rclpy has no public way past `read_only`
                self.recalibrated()
            self.reconfigured()
        self._tell_peers()

    def _tell_peers(self) -> None:
        self._statements.publish(String(data=self.sync.statement(self.config)))


def declaration_order(node: str) -> list[str]:
    """The node's own live settings, the other live ones, and then those that cannot change."""
    own = _OWN_SETTINGS.get(node, ())

    def rank(name: str) -> tuple[bool, int]:
        place = next((place for place, start in enumerate(own) if name.startswith(start)), len(own))
        return not SETTINGS[name].live, place

    return sorted(SETTINGS, key=rank)


def _dropped_by_ros(words: list[str]) -> list[str]:
    notes: list[str] = []
    for flag, file in pairwise(words):
        with contextlib.suppress(InputError):  # ROS has taken it, and it may be another program's
            notes += dropped_settings(Path(file), SETTINGS, by_ros=True) if flag == "--params-file" else ()
    return notes


def _plain(value: Value) -> object:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(setting: Setting) -> ParameterDescriptor:
    unit = f" [{setting.unit}]" if setting.unit else ""
    descriptor = ParameterDescriptor(description=setting.description + unit, read_only=not setting.live)
    if setting.choices:
        descriptor.additional_constraints = f"One of {', '.join(setting.forms)}."
    elif setting.bounds:
        low, high = setting.bounds
        if isinstance(setting.default, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        elif isinstance(setting.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
        else:
            count = "Two" if isinstance(setting.default, tuple) and len(setting.default) == 2 else "Three"
            descriptor.additional_constraints = f"{count} numbers, each from {low:g} to {high:g}."
    return descriptor
