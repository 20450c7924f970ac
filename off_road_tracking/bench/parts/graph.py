"""What the running graph costs, as separate nodes and composed: delay, processor time and memory."""

import dataclasses
import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import course_file, cpu_seconds, megabytes, running
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.bringup.graph import composed, describe
from off_road_tracking.errors import InputError
from off_road_tracking.maths import Array
from off_road_tracking.messages import Imu, Odometry
from off_road_tracking.sim.devices.pseudo_terminal import Terminal
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.world import World
from off_road_tracking.wire import joints, sensors, topics
from off_road_tracking.wire.fields import Message, encode_time

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient

_ROUNDS = 3  # the two graphs take turns, so that a change in the machine's load falls on both
_SECONDS = 20.0  # of each turn
_CLOCK_SKEW = 0.005  # s by which two nodes' views of `/clock` may differ
_PATIENT = {"safety.input_timeout": 2.0}  # on a busy machine the sensors are played late
_COMPOSED_BOUNDS = {"median delay": 0.6, "CPU": 0.6, "memory": 0.45}  # of the separate nodes'


class _Sample(NamedTuple):
    delays: Array  # ms
    cpu: float  # cores
    stolen: float  # cores
    memory: float  # MB


class _Vehicle:
    """Plays the sensors in real time, and notes when each fix leaves and each answer arrives."""

    def __init__(self, client: "GraphClient", scenario: Scenario, port: Terminal, clock: bool) -> None:
        self.written: list[float] = []
        self.commands: list[tuple[float, float]] = []  # arrival and stamp
        self.statuses: list[tuple[float, float, float]] = []  # arrival, stamp and x
        self.client, self._port, self._world = client, port, World(scenario)
        self._send = {topic: client.sender(topic) for topic in (topics.IMU, topics.VEHICLE_STATE)}
        self._send_clock = client.sender(topics.CLOCK) if clock else None
        self._t, self._tick, self._start = 0.0, 0.001 if clock else 0.01, time.time()
        client.watch(topics.VEHICLE_COMMAND, self._obey)
        client.on_status = lambda status: self.statuses.append((time.time(), status.t, status.x or 0.0))

    def run(self, seconds: float) -> None:
        for _ in range(round(seconds / self._tick)):
            self._t = round(self._t + self._tick, 6)
            self.client.spin(self._start + self._t - time.time())
            if self._send_clock:
                self._send_clock({"clock": encode_time(self._start + self._t)})
            for _, reading in self._world.advance(self._t):
                if isinstance(reading, bytes):
                    self.written.append(time.time())
                    self._port.write(reading)
                elif isinstance(reading, Imu | Odometry):
                    stamped = dataclasses.replace(reading, t=reading.t + self._start)
                    topic, fields = sensors.encode_measurement(stamped)
                    self._send[topic](fields)

    def delays(self, written: Array) -> Array:
        """A fix's command is that of the first step after it whose status shows a new position."""
        statuses, commands = np.array(self.statuses), np.array(self.commands)
        fresh = statuses[np.flatnonzero(np.diff(statuses[:, 2])) + 1]
        stepped = fresh[np.searchsorted(fresh[:, 0], written), 1]
        answers = np.maximum(
            np.searchsorted(commands[:, 1], stepped - _CLOCK_SKEW), np.searchsorted(commands[:, 0], written)
        )
        return commands[answers, 0] - written

    def _obey(self, message: Message) -> None:
        arrival, command = time.time(), joints.decode_command(message)
        self.commands.append((arrival, command.t))
        self._world.command(dataclasses.replace(command, t=self._world.t))


def measure(scope: Scope) -> Findings:
    if scope.against:
        return _beside(scope, scope.against)
    turns = [(_sample(scope, compose=False), _sample(scope, compose=True)) for _ in range(_ROUNDS)]
    separate, together = (_figures(samples) for samples in zip(*turns, strict=True))
    findings = Findings()
    ratios = [
        findings.checked(ratio <= _COMPOSED_BOUNDS[name], f"{ratio:.2f}", f"composed, {name}")
        if name in _COMPOSED_BOUNDS
        else ""
        for name, ratio in ((name, together[name] / (separate[name] or 1.0)) for name in separate)
    ]
    clocked = _figures((_sample(scope, compose=False, clock=True),))
    rows = [
        ["Separate", *(f"{value:.1f}" for value in separate.values())],
        ["Composed", *(f"{value:.1f}" for value in together.values())],
        ["Composed ÷ separate", *ratios],
        ["Separate, 1 kHz `/clock`", *(f"{value:.1f}" for value in clocked.values())],
    ]
    heads = ["Median delay (ms)", "99th percentile (ms)", "CPU (% of a core)", "Memory (MB)", "Stolen (%)"]
    findings.tables["graph"] = Table([machine(), *heads], rows)
    return findings


def _beside(scope: Scope, other: Path) -> Findings:
    """Both composed graphs run at once, so each meets the same load. Delays would mean little then."""
    sample = partial(
        _sample, dataclasses.replace(scope, settings={**_PATIENT, **scope.settings}), True, False
    )
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as players:
        turns = [tuple(players.map(sample, (None, other))) for _ in range(_ROUNDS)]
    ours, theirs = (_figures(samples) for samples in zip(*turns, strict=True))
    names = ("CPU", "memory")
    rows = [
        ["Composed", *(f"{ours[name]:.1f}" for name in names)],
        [f"Composed, {other.name}", *(f"{theirs[name]:.1f}" for name in names)],
        ["Ratio", *(f"{ours[name] / theirs[name]:.2f}" for name in names)],
    ]
    return Findings({"graph_against": Table([machine(), "CPU (% of a core)", "Memory (MB)"], rows)})


def _figures(samples: tuple[_Sample, ...]) -> dict[str, float]:
    median, high = np.percentile(np.concatenate([sample.delays for sample in samples]), (50, 99))
    cpu, stolen, memory = np.mean([sample[1:] for sample in samples], axis=0)
    return {"median delay": median, "high": high, "CPU": 100 * cpu, "memory": memory, "stolen": 100 * stolen}


def _sample(scope: Scope, compose: bool, clock: bool = False, checkout: Path | None = None) -> _Sample:
    with started(scope, compose, clock, checkout) as vehicle:
        return timed(vehicle)


@contextmanager
def started(
    scope: Scope, compose: bool, clock: bool = False, checkout: Path | None = None, straight: bool = False
) -> Iterator[_Vehicle]:
    """`straight` also starts on the line, for a replayed scan, which would swing with any turn."""
    radius = 2000.0 if straight else 8.0
    bends = [Piece(radius=radius, turn_deg=side * 720.0 / radius) for side in (1, -1) * 6]
    scenario = Scenario(course=Course.of([Piece(length=10.0), *bends])).with_sensors(imu_rate=100)
    scenario = scenario.with_run(offset=0.0) if straight else scenario
    with tempfile.TemporaryDirectory() as folder, closing(Terminal(f"{folder}/gnss")) as port:
        settings = {"gnss.port": f"{folder}/gnss", "path.file": course_file(Path(folder), scenario)}
        settings["path.progress_file"] = f"{folder}/progress.json"  # and not the user's
        specs = describe(scenario.config.updated({**scope.settings, **settings}), sim_time=clock)
        with running(composed(specs) if compose else specs, checkout) as client:
            client.wait_until_started()
            yield _Vehicle(client, scenario, port, clock)


def timed(vehicle: _Vehicle) -> _Sample:
    client = vehicle.client
    for _ in range(30):
        vehicle.run(1)
        if client.status.state == "tracking":
            break
        client.trigger(topics.ENGAGE)
    vehicle.run(3)
    pids = [process.pid for process in client.processes.running.values()]
    first, start = len(vehicle.written), time.monotonic()
    cpu, stolen = sum(map(cpu_seconds, pids)), _stolen_seconds()
    vehicle.run(_SECONDS)
    elapsed, written = time.monotonic() - start, np.array(vehicle.written[first:])
    cpu, stolen = sum(map(cpu_seconds, pids)) - cpu, _stolen_seconds() - stolen
    memory = sum(map(megabytes, pids))
    vehicle.run(1)
    if (status := client.status).state != "tracking":
        raise InputError(f"the graph did not keep tracking, so nothing was timed: {status.reason}")
    return _Sample(1e3 * vehicle.delays(written), cpu / elapsed, stolen / elapsed, memory)


def _stolen_seconds() -> float:
    """For how long a hypervisor has kept this machine's cores from running."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
