"""The graph and the world of a co-simulation, where an outside engine stands behind urdf/bridge.yaml."""

import dataclasses
import pathlib

from off_road_tracking.bringup.graph import ROBOT, NodeSpec, describe
from off_road_tracking.bringup.simulated_world import scenario_for
from off_road_tracking.config import Config
from off_road_tracking.path.path import stated_frame
from off_road_tracking.path.saving import write_path
from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.ground import Ground, Slope

STACK = (*(name for name in ROBOT if name != "gnss"), "gazebo_adapter")
FIX_SIGMA = 0.01  # as in urdf/gazebo.xacro

_WET_HILLSIDE = Ground(friction=0.55, stiffness=5.0, slopes=(Slope(angle_deg=10.0),))


def hillside(config: Config, name: str = "") -> Scenario:
    """The vehicle of `config` at the start of its path, or else of the demo's course.

    A named scenario gives the ground, and the course if there is no path.
    """
    scenario = scenario_for(config, path_file=config.path.file)
    scenario = dataclasses.replace(scenario, frame=stated_frame(config) or scenario.frame)
    if not name:
        return dataclasses.replace(scenario, ground=_WET_HILLSIDE)
    named = load_scenario(name)
    course = scenario.course if config.path.file else named.course
    return dataclasses.replace(scenario, ground=named.ground, course=course)


def bridged(config: Config) -> Config:
    """The settings that the bridge needs."""
    sigma = config.gnss.assumed_sigma or FIX_SIGMA
    return config.updated({"gnss.assumed_sigma": sigma, "actuator.driver": "topic"})


def prepared(config: Config, folder: pathlib.Path, name: str = "") -> Config:
    """The same, with the world's origin. Without a path, the course is written into `folder`."""
    scenario = hillside(config, name)
    if config.path.file:
        return bridged(scenario.config)
    file = folder / "course.csv"
    write_path(taught_path(scenario, scenario.course), file, config.speed.cruise)
    return bridged(scenario.config).updated({"path.file": file})


def nodes(
    config: Config,
    *,
    mujoco: bool,
    namespace: str = "",
    record: str = "",
    rate: float = 1.0,
    scenario: str = "",
    leader: str = "",
) -> list[NodeSpec]:
    """With `mujoco`, that engine stands in for Gazebo and its bridge, at up to `rate` times real time."""
    if mujoco:
        plant_of("mujoco")  # says so now if it is not installed
    return describe(
        config,
        (*STACK, "mujoco_bridge") if mujoco else STACK,
        namespace=namespace,
        sim_time=True,
        leader=leader,
        record=record,
        arguments={"mujoco_bridge": [f"--rate={rate}", f"--scenario={scenario}"]},
    )
