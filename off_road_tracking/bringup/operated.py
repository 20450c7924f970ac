"""What a robot's nodes get for an operator: the page, the `job` node, and what was kept last time."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from off_road_tracking.bringup.graph import NOTES, NodeSpec, is_simulation
from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.opening import LAUNCHED, is_far, opening
from off_road_tracking.job.store import JobStore, robot_folder
from off_road_tracking.tuning.profile import profile_file, read_profile
from off_road_tracking.wire import topics


class Operated(NamedTuple):
    nodes: list[NodeSpec]
    news: list[str]  # what is in force that the launch did not give


def operated(specs: Sequence[NodeSpec], keeps: bool = True, stays: bool = False) -> Operated:
    """Every node starts with the job's settings, so there is no moment with its path and without its fence.

    Unless it `keeps`, nothing is restored or recorded. A simulated vehicle `stays` where it last stood even
    with no job. A replay has no actuator, and gets nothing.
    """
    actuator = next((spec for spec in specs if spec.name == "actuator"), None)
    if actuator is None:
        return Operated(list(specs), [])
    config = Config().updated(
        {name: value for name, value in actuator.parameters.items() if name in SETTINGS}
    )
    simulated = is_simulation(spec.name for spec in specs)
    flags = ["--simulated"] * simulated
    # A follower's line is its leader's, and Gazebo cannot put its vehicle back where a job left it.
    afresh = topics.LEADER_FIX.name in actuator.remappings or any(_is_fixed(spec) for spec in specs)
    launched = json.dumps({name: config[name] for name in LAUNCHED})
    keeper = replace(
        actuator, name="job", arguments=[*flags, f"--launched={launched}", *["--afresh"] * afresh]
    )
    page = replace(actuator, name="dashboard", arguments=[*flags, "--without-job"])
    if keeps and not afresh:
        parking = [
            f"--parking={robot_folder(config, actuator.namespace, True) / 'parking.json'}",
            *["--stay"] * stays,
        ]
        specs = [
            replace(spec, arguments=[*spec.arguments, *parking]) if spec.name == "simulator" else spec
            for spec in specs
        ]
    nodes = [*specs, *[keeper] * keeps, *[page] * config.dashboard.serve]
    if not (keeps and config.job.restore):
        return Operated(nodes, [])
    kept = _Kept(config, JobStore(config, actuator.namespace, simulated))
    kept.take_calibration(actuator.namespace)
    if not afresh:
        kept.take_job()
    return Operated([kept.given_to(spec) for spec in nodes], kept.news)


class _Kept:
    def __init__(self, config: Config, store: JobStore) -> None:
        self.news: list[str] = []
        self._config, self._store = config, store
        self._calibration: dict[str, Value] = {}
        self._job: dict[str, Value] = {}
        self._warnings: list[str] = []

    def take_calibration(self, namespace: str) -> None:
        config = self._config
        try:
            profile = read_profile(profile_file(robot_folder(config, namespace, self._store.simulated)))
            if profile is None or not profile.difference(config, calibrated=True):
                return
            if name := profile.difference(config):
                raise InputError(f"it was made with {name} at {profile.described[name]}, not {config[name]}")
            config.updated(profile.values)
        except InputError as error:
            self._warnings.append(f"the accepted calibration is not in force: {error}")
            return
        self._calibration = profile.values
        self.news.append(f"The calibration of {profile.accepted} is in force: {', '.join(profile.values)}")

    def take_job(self) -> None:
        try:
            found = opening(self._config, self._store)
        except InputError:
            return  # the `job` node finds the same, and says so for as long as it holds
        if found is None:
            return
        self._job, config = found.settings, self._config.updated(found.settings)
        fence = "inside its boundary" if config.field.boundary else "with no boundary"
        self.news.append(f"The job {found.job.name} is in force, {fence}, at {config.speed.cruise:g} m/s")
        frame = found.job.origin() if self._store.simulated and self._gives_the_place() else None
        if frame and is_far(frame, LocalFrame(*config.map.origin)):
            self._job["map.origin"] = (frame.latitude, frame.longitude, frame.altitude)

    def given_to(self, spec: NodeSpec) -> NodeSpec:
        parameters = {**spec.parameters, **self._job}
        if spec.name == "simulator":  # whose vehicle no calibration changes
            in_a_field = self._gives_the_place() and (
                self._job.get("path.file") or self._job.get("field.boundary")
            )
            return replace(
                spec, parameters=parameters, arguments=[*spec.arguments, *["--in-job"] * bool(in_a_field)]
            )
        if self._warnings:
            parameters[NOTES] = "\n".join(filter(None, [str(parameters.get(NOTES, "")), *self._warnings]))
        return replace(spec, parameters={**parameters, **self._calibration})

    def _gives_the_place(self) -> bool:
        """Unless the launch's own path is in force."""
        return "path.file" in self._job or not self._config.path.file


def _is_fixed(spec: NodeSpec) -> bool:
    """Whether it simulates a vehicle that another must start behind, or one in an outside engine."""
    ahead = any(word.startswith(("--ahead", "--engine=mujoco", "--engine=gazebo")) for word in spec.arguments)
    return spec.name == "gazebo_adapter" or (spec.name == "simulator" and ahead)
