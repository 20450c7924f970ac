"""The graphs that users start. Whatever is wrong in their files is found here, before any process runs."""

import dataclasses
import os
from collections.abc import Sequence
from typing import NamedTuple

from off_road_tracking.bringup.graph import ROBOT, NodeSpec, absolute_path, describe, showing
from off_road_tracking.bringup.simulated_world import scenario_for
from off_road_tracking.config import Config
from off_road_tracking.config.field import AWAY_FROM_THE_FIELD
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.path import Path
from off_road_tracking.wire import nav2, topics

_REPLAYING = ("localization", "path", "observer", "controller")
# A vehicle that listens on `vehicle/command` must never hear a recorded one.
_REPLAYED_AS = {topics.VEHICLE_COMMAND: "recorded/command", topics.PATH_POINTS: topics.OFFERED_POINTS.name}


def load_settings(source: str, path: str = "") -> Config:
    return Config.load(source, {"path.file": path} if path else {})


def robot(
    config: Config,
    *,
    sim: bool = False,
    scenario: str = "",
    engine: str = "",
    world: str = "",
    rate: float | None = None,
    namespace: str = "",
    leader: str = "",
    record: str = "",
    seat: bool = False,
) -> list[NodeSpec]:
    """One robot. With a `rate`, the simulator gives the clock, at up to that many times real time."""
    stated_boundary(config)  # so that a bad file is one message, before any node starts
    nav2.require_messages(config)
    if not sim:
        if config.path.file:
            Path.from_config(config).for_vehicle(config)
        reads_receiver = config.gnss.port and not config.topics.external_odometry
        names = [name for name in ROBOT if name != "gnss" or reads_receiver]
        return describe(config, names, namespace=namespace, leader=leader, record=record)
    options = {"scenario": scenario, "engine": engine, "world": world, "rate": rate}
    words = [f"--{name}={value}" for name, value in options.items() if value]
    words += ["--follow"] if leader else []
    told = scenario_for(config, scenario, config.path.file).config
    return showing(_simulated(told, words, namespace, leader, record, rate is not None, seat), config)


def pair(
    leader: Config, follower: Config, namespaces: Sequence[str], sim: bool, record: str = ""
) -> tuple[list[NodeSpec], list[NodeSpec]]:
    """A leader on its path and a follower behind it; each records to a folder of its own in `record`."""
    ahead, behind = namespaces
    bags = [os.path.join(record, role) if record else "" for role in ("leader", "follower")]
    if not sim:
        return (
            robot(leader, namespace=ahead, record=bags[0]),
            robot(follower, namespace=behind, leader=ahead, record=bags[1]),
        )
    for config in (leader, follower):
        nav2.require_messages(config)
    first = scenario_for(leader, path_file=leader.path.file).config
    second = follower.updated({"map.origin": first.map.origin})
    follow = f"--follow={leader.path.file and absolute_path(leader.path.file)}"
    return (
        showing(_simulated(first, [f"--ahead={follower.leader.distance}"], ahead, "", bags[0]), leader),
        showing(_simulated(second, [follow], behind, ahead, bags[1]), follower),
    )


class Replay(NamedTuple):
    config: Config
    nodes: list[NodeSpec]
    topics: dict[str, str]  # the bag's topics to play, and the absolute names to play them under


def replay(bag: str, source: str = "", path: str = "", namespace: str = "replay") -> Replay:
    """The stages on a bag's clock, with the bag's own settings and path unless others are given."""
    from off_road_tracking.bags.drive import Drive  # a robot's launch needs no bag library

    drive = Drive(bag)
    config = (Config.load(source) if source else drive.config).updated(
        {"path.file": path, **AWAY_FROM_THE_FIELD}
    )
    # A bag holds the usual names, and nothing of Nav2's.
    config = dataclasses.replace(config, topics=Config().topics, nav2=Config().nav2)
    if drive.frame and not any(config.map.origin):
        frame = drive.frame
        config = config.updated({"map.origin": (frame.latitude, frame.longitude, frame.altitude)})
    if path:
        Path.from_config(config).for_vehicle(config)
    remappings = {topics.VEHICLE_COMMAND.name: _REPLAYED_AS[topics.VEHICLE_COMMAND]}
    nodes = describe(config, _REPLAYING, namespace=namespace, sim_time=True, remappings=remappings)
    wanted = (*topics.SENSORS, topics.VEHICLE_COMMAND, *([] if path else [topics.PATH_POINTS]))
    played = {
        name: topics.absolute(_REPLAYED_AS.get(role, role.name), namespace)
        for role, name in drive.roles.items()
        if role in wanted
    }
    return Replay(config, nodes, played)


def _simulated(
    config: Config,
    words: Sequence[str],
    namespace: str,
    leader: str,
    record: str,
    sim_time: bool = False,
    seat: bool = False,
) -> list[NodeSpec]:
    return describe(
        config,
        (*ROBOT, "simulator"),
        namespace=namespace,
        sim_time=sim_time,
        leader=leader,
        record=record,
        arguments={"simulator": words},
        seat=seat,
    )
