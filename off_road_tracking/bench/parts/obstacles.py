"""Runs at obstacles and between hedges, and what a large cloud costs the running graph."""

import dataclasses
import multiprocessing
import time
from collections.abc import Mapping
from statistics import fmean

import numpy as np

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import cpu_seconds
from off_road_tracking.bench.parts import graph
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.bringup.processes import Processes
from off_road_tracking.sim.scenarios.obstacle_cases import MACHINES, hedge_case, obstacle_case
from off_road_tracking.sim.trials.batch import map_all
from off_road_tracking.sim.trials.obstructed import Obstructed, run_obstructed
from off_road_tracking.sim.world.cloud import Cylinder, spinning_cloud
from off_road_tracking.wire import topics
from off_road_tracking.wire.obstacles import encode_cloud

_NEAREST, _WAITS = 0.3, (0.5, 4.0)  # m
_MOST_CPU = 1 / 3  # of a core
_CLOUD = dataclasses.replace(topics.SCAN, name="points", type=topics.SCAN.other_types[0])
_LIDAR = {"obstacles.topic": _CLOUD.name, "obstacles.position": (0.0, 0.0, 1.5), "obstacles.required": True}
_POINTS, _RATE = 100_000, 10.0
_ROUNDS = 2


def measure(scope: Scope) -> Findings:
    seeds, findings, rows = range(FRESH_SEED, FRESH_SEED + 8 * scope.seeds), Findings(), []
    jobs = {(name, seed): (obstacle_case(name, seed), seed) for name in MACHINES for seed in seeds}
    runs = map_all("obstacles", run_obstructed, jobs)
    for name in MACHINES:
        own = [runs[name, seed] for seed in seeds]
        least, waits = min(run.clearance for run in own), [run.last_clearance for run in own if run.waited]
        stopped = sum(run.result.state == "stopped" for run in own)
        span = f"{min(waits):.2f} to {max(waits):.2f}"
        rows.append(
            [
                name,
                f"{len(waits)} of {len(own)}",
                findings.checked(least >= _NEAREST, f"{least:.2f}", f"{name}, clearance"),
                findings.checked(_WAITS[0] <= min(waits) and max(waits) <= _WAITS[1], span, f"{name}, waits"),
                findings.checked(not stopped, str(stopped), f"{name}, faults"),
            ]
        )
    heads = ["At an obstacle", "Waited", "Least clearance (m)", "Waited at (m)", "Stopped for a fault"]
    findings.tables["obstacles"] = Table(heads, rows)
    cases = {seed: (hedge_case(seed), seed) for seed in seeds}
    passes = map_all("hedges", run_obstructed, cases)
    waited = sum(run.waited or not run.result.finished for run in passes.values())
    paces = [_pace(run) / cases[seed][0].config.speed.cruise for seed, run in passes.items()]
    row = [str(len(passes)), findings.checked(not waited, str(waited), "false waits")]
    row += [
        f"{min(run.clearance for run in passes.values()):.2f}",
        f"{fmean(paces):.2f}",
        f"{min(paces):.2f}",
    ]
    heads = [
        "Passes between hedges",
        "False waits",
        "Least clearance (m)",
        "Speed over cruise",
        "Of the slowest pass",
    ]
    findings.tables["hedges"] = Table(heads, [row])
    return findings


def _pace(run: Obstructed) -> float:
    trace = run.result.trace
    return float(trace.speed[(trace.distance > 14) & (trace.distance < trace.distance[-1] - 6)].mean())


def measure_cloud(scope: Scope) -> Findings:
    findings, rows = Findings(), []
    turns = [(_sample(scope, False), _sample(scope, True)) for _ in range(_ROUNDS)]
    for label, samples in zip(
        ("No scanner", f"{_POINTS:,} points at {_RATE:g} Hz"), zip(*turns, strict=True), strict=True
    ):
        delays = np.concatenate([delays for delays, _, _ in samples])
        cpu, used = fmean(each[1] for each in samples), fmean(each[2] for each in samples)
        cells = (
            [findings.checked(cpu < _MOST_CPU, f"{100 * cpu:.0f}", "CPU"), f"{used:.1f}"] if cpu else ["", ""]
        )
        rows.append([label, *(f"{delay:.1f}" for delay in np.percentile(delays, (50, 99, 100))), *cells])
    heads = [
        "Median delay (ms)",
        "99th percentile",
        "Longest",
        "`obstacles` (% of a core)",
        "Clouds used a second",
    ]
    findings.tables["cloud"] = Table([machine(), *heads], rows)
    return findings


def _sample(scope: Scope, scanning: bool) -> tuple[np.ndarray, float, float]:
    """The delays from fix to command, the node's share of a core, and the rate of its results."""
    settings = {**scope.settings, **(_LIDAR if scanning else {})}
    with graph.started(dataclasses.replace(scope, settings=settings), compose=True, straight=True) as vehicle:
        if not scanning:
            return graph.timed(vehicle).delays, 0.0, 0.0
        processes, results = vehicle.client.processes, list[float]()
        lidar = multiprocessing.get_context("spawn").Process(
            target=_spin, args=[processes.network], daemon=True
        )
        lidar.start()
        try:
            vehicle.client.watch(topics.OBSTACLES, lambda _: results.append(time.monotonic()))
            while not results and lidar.is_alive():
                vehicle.run(1)
            pid, start = processes.running["obstacles"].pid, time.monotonic()
            cpu, delays = cpu_seconds(pid), graph.timed(vehicle).delays
            elapsed = time.monotonic() - start
            return delays, (cpu_seconds(pid) - cpu) / elapsed, sum(at > start for at in results) / elapsed
        finally:
            lidar.kill()


def _spin(network: Mapping[str, str]) -> None:
    """A lidar in an orchard, in a process of its own. Its clouds have no stamp, so they are made once."""
    from off_road_tracking.ros.client.graph_client import GraphClient

    trees = [
        Cylinder(complex(x, y), 0.5, 2.5)
        for x in np.arange(-30.0, 30.0, 1.5).tolist()
        for y in (-5, -1.8, 1.8, 5)
    ]
    points = spinning_cloud(lambda x, y: 0.05 * y + 0.03 * np.sin(x), trees, 1.5, (64, 2048))
    points, random = points[np.isfinite(points[:, 0])][:_POINTS], np.random.default_rng(0)
    assert len(points) == _POINTS
    noisy = (points + random.normal(0.0, 0.01, points.shape) for _ in range(7))
    with GraphClient(Processes([], network)) as client:
        send = client.replayer(_CLOUD, [encode_cloud(0.0, each, "lidar") for each in noisy])
        while True:
            time.sleep(1 / _RATE - time.monotonic() % (1 / _RATE))
            send()
