"""Vehicles steered at a boundary in every way that they can be, and what the check costs."""

import dataclasses
import math
import time
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.field.guard import Guard
from off_road_tracking.messages import Pose
from off_road_tracking.path import Path
from off_road_tracking.path.stage import PathStage
from off_road_tracking.sim.scenarios.scenario import FIELD, FULL_SPEED, LeaderPlan, Scenario
from off_road_tracking.sim.trials.batch import run_each
from off_road_tracking.sim.trials.fenced import Fenced, run_fenced
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope
from off_road_tracking.sim.world.receiver import Epoch

CAUSES = {
    "ahead": "A wrong path, straight at it",
    "bend": "A wrong path that bends into it",
    "aside": "A wrong path, 1.8 m to the side",
    "nudge": "A nudge of 1 m",
    "offset": "An offset of 5 m",
    "leader": "A leader that turns out",
    "blind": "A wrong path, with the fixes lost",
}
_SPEEDS = (1.0, 2.0, 4.0, 8.0)
_MACHINES: dict[str, dict[str, object]] = {
    "car_like": {},
    "tractor": {"tool.position": (-2.2, 0.0), "tool.width": 3.0},
    "four_wheel_steer": {},
}
_WET_DOWNHILL = Ground(friction=0.4, stiffness=4.7, variation=0.15, slopes=(Slope(6.0, 225.0, -500.0),))
_BESIDE = 0.7  # m between the footprint and the side of the field, on the right path
_SAME_COST = 1.25


class Attempt(NamedTuple):
    cause: str
    preset: str
    speed: float
    seed: int  # an odd one is on wet ground that falls towards the boundary


def attempt(case: Attempt) -> Fenced:
    """The vehicle drives east, with the boundary on its left and ahead. At full speed it is led astray."""
    cause, preset, speed, seed = case
    facts = Config.load(preset, {**_MACHINES[preset], "speed.cruise": speed, "actuator.max_speed": 10.0})
    run_up = 10 + 3 * speed + speed**2 / facts.speed.max_accel
    end = run_up + (40 if cause == "nudge" else 15) + 2 * speed + speed**2
    beside = _BESIDE if cause in ("aside", "nudge", "offset") else 4.0
    side = Footprint.of(facts).half_width + beside
    turning = [
        Piece(length=run_up + 5 + 2 * speed),
        Piece(radius=max(8.0, speed**2 / 2), turn_deg=60),
        Piece(40),
    ]
    scenario = Scenario(
        facts=facts,
        told={**FULL_SPEED, "safety.max_dead_reckoning": 10.0},
        course=Course.of([Piece(length=end - 6)]),
        ground=_WET_DOWNHILL if seed % 2 else Ground(),
    ).with_run(offset=0.0, heading_deg=0.0)
    if cause == "leader":
        scenario = scenario.telling({"leader.distance": 8 + 2 * speed, "speed.cruise": speed + 0.5})
        scenario = dataclasses.replace(scenario, course=Course.of(turning), leader=LeaderPlan(speed))
    wrong = {
        "ahead": Course.of([Piece(length=end + 100)]),
        "blind": Course.of([Piece(length=end + 100)]),
        "bend": Course.of(turning),
        "aside": scenario.course.shifted(0.0, 1.8),
    }.get(cause)
    changes = {"nudge": {"path.nudge_north": 1.0}, "offset": {"steering.lateral_offset": 5.0}}.get(cause)
    done = False

    def meddle(trial: Trial) -> None:
        nonlocal done
        if not done and trial.truth.x > run_up:
            done = True
            if wrong:
                trial.tracker.route.set_path(taught_path(scenario, wrong))
            trial.tracker.reconfigure(trial.tracker.config.updated(changes or {}))
        if cause == "blind" and trial.truth.x > end - 6 - speed - speed**2 / 2:
            trial.world.disturb = lambda reading: None if isinstance(reading, Epoch) else reading

    return run_fenced(scenario, Boundary(shapely.box(-30, -60, end, side), FIELD), seed, meddle)


def measure(scope: Scope) -> Findings:
    cases = [Attempt(*each) for each in product(CAUSES, _MACHINES, _SPEEDS, range(min(scope.seeds, 2)))]
    outcomes = dict(zip(cases, run_each("boundary", attempt, cases), strict=True))
    findings, rows = Findings(), []
    for cause, label in CAUSES.items():
        rows.append([label])
        for speed in _SPEEDS:
            runs = [run for case, run in outcomes.items() if (case.cause, case.speed) == (cause, speed)]
            least = min(run.clearance for run in runs)
            rows[-1].append(findings.checked(least > 0, f"{least:.2f}", f"{label}, {speed:g} m/s"))
    findings.tables["boundary"] = Table(["Least clearance (m)", *(f"{v:g} m/s" for v in _SPEEDS)], rows)
    few, many = (_cycle_costs(count) for count in (10, 10_000))
    rows = [
        [
            where,
            f"{1000 * a:.2f}",
            f"{1000 * b:.2f}",
            findings.checked(b / a < _SAME_COST, f"{b / a:.2f}", where),
        ]
        for where, a, b in zip(("Beside the boundary", "In the open"), few, many, strict=True)
    ]
    findings.tables["boundary_cost"] = Table([machine(), "10 vertices (ms)", "10,000 (ms)", "Ratio"], rows)
    return findings


def _cycle_costs(vertices: int) -> list[float]:
    """On one field with ten corners, whose sides are drawn straight or with a ripple of 5 cm."""
    config = Config.load("tractor", _MACHINES["tractor"])
    corners = 200 * np.exp(1j * math.tau * (np.arange(11) - 3) / 10)  # the first side runs east
    outline = np.interp(np.arange(vertices) * 10 / vertices, np.arange(11), corners)
    outline += 0.05 * (np.arange(vertices) % 2) * outline / np.abs(outline) * (vertices > 10)
    guard = Guard(Boundary(shapely.Polygon(np.column_stack([outline.real, outline.imag]))), config)
    costs = []
    for y in (corners[0].imag + 2.2, 0.0):
        stage = PathStage(config, Path.from_xy([-50, 50], [y, y]))
        poses = [Pose(0.0, x, y, 0.0, 2.2) for x in np.linspace(-40, 30, 300).tolist()]
        cycles, times = [(pose, stage.update(pose, True)) for pose in poses], []
        for pose, match in cycles * 3:
            start = time.perf_counter()
            verdict = guard.watch(config, pose, match, OffsetProfile(), pose.speed)
            times.append(time.perf_counter() - start)
            assert not verdict.reason
        costs.append(float(np.median(times)))
    return costs
