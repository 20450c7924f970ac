"""What the launch files share: their arguments, and the graph as launch actions."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace

from ament_index_python import get_packages_with_prefixes
from launch.action import Action
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import NodeSpec, composed, is_simulation
from off_road_tracking.bringup.operated import operated
from off_road_tracking.bringup.processes import this_machine_only
from off_road_tracking.config import Config
from off_road_tracking.description.urdf import robot_description
from off_road_tracking.resources import share_directory
from off_road_tracking.wire.fields import BODY_FRAME, MAP_FRAME, frame_prefix

Arguments = Mapping[str, tuple[str | bool | None, str]]  # by name: the default (None: required), and the help

_BOOLEANS = ["true", "false", "True", "False"]

COMMON: Arguments = {
    "path": ("", "The path file. Empty: the settings' path.file, else wait for path/set."),
    "namespace": ("", "The robot's namespace."),
    "sim": (False, "Drive a simulated vehicle."),
    "record": ("", "A new folder in which to record a bag."),
    "compose": (False, "Run the nodes from gnss to controller in one process."),
    "rviz": (False, "Start RViz."),
}


def launch_description(
    arguments: Arguments, plan: Callable[[SimpleNamespace], list[Action]]
) -> LaunchDescription:
    """Declares `arguments`, and runs what `plan` makes of their values."""

    def perform(context: LaunchContext) -> list[Action]:
        values = {name: context.launch_configurations[name] for name in arguments}
        for name, (default, _) in arguments.items():
            if isinstance(default, bool):
                values[name] = values[name].lower() == "true"
        return plan(SimpleNamespace(**values))

    declarations = [
        DeclareLaunchArgument(name, default_value=str(default).lower(), description=text, choices=_BOOLEANS)
        if isinstance(default, bool)
        else DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=perform)])


def robot_launch(preset: str) -> LaunchDescription:
    def plan(args: SimpleNamespace) -> list[Action]:
        config = plans.load_settings(args.config, args.path)
        nodes = plans.robot(
            config, sim=args.sim, namespace=args.namespace, leader=args.leader, record=args.record
        )
        return actions(config, nodes, args.rviz, args.compose)

    arguments: Arguments = {
        "config": (preset, "A preset or a settings file."),
        **COMMON,
        "leader": ("", "The namespace of a robot to follow."),
    }
    return launch_description(arguments, plan)


def has_package(name: str) -> bool:
    return bool(os.environ.get("AMENT_PREFIX_PATH")) and name in get_packages_with_prefixes()


def actions(
    config: Config,
    specs: Sequence[NodeSpec],
    rviz: bool = False,
    compose: bool = False,
    network: Mapping[str, str] | None = None,
) -> list[Action]:
    """One robot's nodes, with its model and, if asked, RViz. All get the variables of `network`."""
    namespace = specs[0].namespace or None
    prefix = frame_prefix(specs[0].namespace)
    clock = {"use_sim_time": bool(specs[0].parameters.get("use_sim_time"))}
    confined = this_machine_only() if is_simulation(spec.name for spec in specs) else {}
    network = {**confined, **(network or {})}
    specs, news = operated(specs)
    started: list[Action] = [_node(spec, network) for spec in (composed(specs) if compose else specs)]
    started += [LogInfo(msg=line) for line in news]
    names = {name: getattr(config.topics, name) for name in ("robot_description", "joint_states")}
    if not names["robot_description"]:
        started.append(LogInfo(msg="topics.robot_description is empty, so the model is left to the base"))
    elif has_package("robot_state_publisher"):
        model = {"robot_description": robot_description(config), "frame_prefix": prefix, **clock}
        started.append(
            Node(
                package="robot_state_publisher",
                executable="robot_state_publisher",
                namespace=namespace,
                parameters=[model],
                remappings=[(usual, name) for usual, name in names.items() if name],
                additional_env=network,
            )
        )
    else:
        started.append(LogInfo(msg="robot_state_publisher is not installed, so RViz can show no vehicle"))
    if rviz:
        words = ["-d", _layout(prefix)]
        started.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace,
                arguments=words,
                parameters=[clock],
                additional_env=network,
            )
        )
    return started


def _layout(prefix: str) -> str:
    """The RViz layout's file; under a namespace, a copy with that robot's frames."""
    file = share_directory() / "config" / "tracking.rviz"
    if not prefix:
        return str(file)
    text = file.read_text().replace('TF Prefix: ""', f"TF Prefix: {prefix.rstrip('/')}")
    for frame in (MAP_FRAME, BODY_FRAME):
        text = text.replace(f"Frame: {frame}\n", f"Frame: {prefix}{frame}\n")
    with tempfile.NamedTemporaryFile("w", suffix=".rviz", delete=False) as copy:
        copy.write(text)
    return copy.name


def _node(spec: NodeSpec, network: Mapping[str, str]) -> Node:
    # By module, not by package and executable, so that a pip install launches too.
    return Node(
        executable=sys.executable,
        exec_name=spec.label.replace("/", "."),
        namespace=spec.namespace or None,
        arguments=["-m", spec.module, *spec.arguments],
        parameters=[spec.ros_parameters] if spec.ros_parameters else None,
        remappings=list(spec.remappings.items()),
        additional_env=dict(network),
        output="screen",
    )
