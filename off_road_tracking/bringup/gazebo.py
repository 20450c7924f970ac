"""What gazebo.launch.py starts: a free-running Gazebo, and a bridge and a stack for each vehicle in it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from off_road_tracking.bringup import cosimulation
from off_road_tracking.bringup.graph import NodeSpec, absolute_path, checked_namespace
from off_road_tracking.bringup.processes import this_machine_only
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines.gazebo import bridge_file, installation
from off_road_tracking.sim.engines.gazebo.world import Vehicle, stated_origin, write_world
from off_road_tracking.sim.world.ground import Terrain

_RATES = (0.01, 100.0)  # times real time


@dataclass(frozen=True)
class Robot:
    config: Config
    nodes: list[NodeSpec]
    bridge: Path  # its copy of urdf/bridge.yaml


@dataclass(frozen=True)
class Simulation:
    """Every process gets `network`, and Gazebo's own get `environment`, which holds it."""

    robots: list[Robot]
    server: list[str]
    window: list[str]
    tyres: list[str] | None  # sets Jetty's friction, and ends
    network: Mapping[str, str]
    environment: Mapping[str, str]
    uses_ros_gz_bridge: bool  # otherwise each robot's nodes include `gazebo_bridge`


def checked_rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not _RATES[0] <= rate <= _RATES[1]:
        raise InputError(f"rate: {text} is not a number from {_RATES[0]:g} to {_RATES[1]:g}")
    return rate


def simulation(
    config: Config,
    folder: Path,
    *,
    follower: Config | None = None,
    scenario: str = "",
    world: str = "",
    rate: float = 1.0,
    namespace: str = "",
    record: str = "",
    has_ros_gz_bridge: bool = False,
) -> Simulation:
    """Writes its files into `folder`. With a `follower`, the robots are `leader` and `follower`."""
    world = world and absolute_path(world)
    if world and (origin := stated_origin(world)):
        config = config.updated({"map.origin": origin})
    first = cosimulation.hillside(config, scenario)
    config = cosimulation.prepared(config, folder, scenario)
    if follower is None:
        vehicles = [Vehicle("vehicle", first)]
        stacks = [(config, cosimulation.nodes(config, mujoco=False, namespace=namespace, record=record))]
    else:
        gap = follower.leader.distance
        if gap >= first.course.length:
            raise InputError(f"the path is shorter than the follower's leader.distance of {gap:g} m")
        follower = cosimulation.bridged(follower).updated({"map.origin": config.map.origin, "path.file": ""})
        vehicles = [
            Vehicle("leader", first.with_run(along=first.run.along + gap)),
            Vehicle("follower", replace(first, facts=follower), "/follower"),
        ]
        stacks = _pair(config, follower, checked_namespace(namespace), record)

    # ros_gz_bridge speaks to the release that it was built for, which is the one on the PATH.
    system = installation.on_path() if has_ros_gz_bridge else None
    gazebo = system or installation.require(installation.TRANSPORT)
    files = write_world(folder, vehicles, Terrain(first.ground), own=world, rate=rate)
    robots = []
    for vehicle, (settings, nodes) in zip(vehicles, stacks, strict=True):
        bridge = _bridge_file(folder, vehicle, ours=not system)
        # It gives the clock, so it does not wait for one.
        ours = NodeSpec("gazebo_bridge", nodes[0].namespace, arguments=[str(bridge)])
        robots.append(Robot(settings, nodes if system else [*nodes, ours], bridge))
    network = {**this_machine_only(), **installation.private_partition()}
    return Simulation(
        robots,
        server=gazebo.command("gz", "sim", "-r", "-s", str(files.world)),
        window=gazebo.command("gz", "sim", "-g"),
        tyres=gazebo.hosted("tyres", str(files.tyres)) if gazebo.has(installation.JETTY) else None,
        network=network,
        environment={**gazebo.environment(), **installation.resources(world), **network},
        uses_ros_gz_bridge=bool(system),
    )


def _pair(
    leader: Config, follower: Config, namespace: str, record: str
) -> list[tuple[Config, list[NodeSpec]]]:
    def stack(config: Config, role: str, follows: str = "") -> tuple[Config, list[NodeSpec]]:
        bag = record and os.path.join(record, role)
        space = f"{namespace}/{role}"
        return config, cosimulation.nodes(config, mujoco=False, namespace=space, record=bag, leader=follows)

    return [stack(leader, "leader"), stack(follower, "follower", f"{namespace}/leader")]


def _bridge_file(folder: Path, vehicle: Vehicle, ours: bool) -> Path:
    rows = bridge_file.read_rows(bridge_file.shipped())
    if ours:
        bridge_file.check_carried(rows, bridge_file.shipped())
    file = folder / f"{vehicle.name}.bridge.yaml"
    file.write_text(yaml.safe_dump(bridge_file.for_vehicle(rows, vehicle.topics)), "utf-8")
    return file
