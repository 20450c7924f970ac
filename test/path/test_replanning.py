"""A planner sends a new path every second, through `Tracker.set_path`."""

import dataclasses
import json

import numpy as np
import pytest
import shapely
from support.plain_vehicle import Loop
from support.replanning import on_a_grid, remainder

from off_road_tracking import Path
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.path.handover import takeover
from off_road_tracking.path.search import Progress
from off_road_tracking.path.smoothing import grid_noise
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, CourseLeg, Piece
from off_road_tracking.wire import route


def scenario_on(course, name="straight"):
    return dataclasses.replace(load_scenario(name), course=course).with_run(
        offset=0.0, heading_deg=0.0, joining=5.0, path_noise=0.0
    )


def three_point_turn():
    angles = np.linspace(0, 1, 100)
    out = np.append(np.linspace(0, 8, 100)[:-1], 8 + 5j - 5j * np.exp(1j * angles))
    back = out[-1] + 5j * np.exp(1j) * (np.exp(1j * angles) - 1)
    on = back[-1] + np.exp(2j) * np.linspace(0, 5, 50)
    return Course(tuple(CourseLeg(z.real, z.imag, gear) for z, gear in ((out, 1), (back, -1), (on, 1))))


BENDS = scenario_on(
    Course.of(
        [Piece(length=10), Piece(radius=10, turn_deg=50), Piece(radius=10, turn_deg=-70), Piece(length=6)]
    )
)
CUSPS = scenario_on(three_point_turn())
CORNER = scenario_on(Course.of([Piece(length=7), Piece(turn_deg=90), Piece(length=5)]), "skid_corners")


def replanned(scenario, lead=0.0, cell=0.0):
    """Each path starts `lead` ahead of the vehicle."""
    trial, due = Trial(scenario), 2.0
    while not trial.over:
        trial.step()
        if trial.t >= due and trial.tracker.status.state == "tracking":
            due, start = trial.t + 1, max(trial.truth.distance + lead, 0.0)
            poses = on_a_grid(remainder(scenario.course, start, 0.02), cell) if cell else None
            poses = remainder(scenario.course, start) if poses is None else poses
            if not route.is_last_step(poses, trial.tracker.route.path):
                trial.tracker.set_path(route.planned_path(poses, trial.tracker.frame))
    return trial.result()


@pytest.mark.parametrize(("lead", "cell"), [(-0.5, 0), (0.0, 0), (0.4, 0), (0.0, 0.05), (0.4, 0.05)])
def test_it_drives_on_at_its_speed_and_within_3_cm(lead, cell):
    result = replanned(BENDS, lead, cell)
    trace, length = result.trace, BENDS.course.length
    assert (result.state, result.warnings) == ("finished", ()) and length - trace.distance[-1] < 0.1
    assert np.abs(trace.lateral_error[trace.distance > 5]).max() < 0.03
    assert trace.speed[(trace.distance > 6) & (trace.distance < length - 4)].min() > 1.95


@pytest.mark.parametrize("scenario", [CUSPS, CORNER], ids=["cusps", "corner"])
def test_cusps_and_corners_are_driven_once_whatever_the_latency(scenario):
    alone = Trial(scenario).run()
    for lead in (-0.5, 0.4):
        result = replanned(scenario, lead)
        assert result.state == "finished" and result.trace.t[-1] == pytest.approx(alone.trace.t[-1], abs=1.0)
        assert np.abs(result.trace.lateral_error).max() < np.abs(alone.trace.lateral_error).max() + 0.02


@pytest.mark.parametrize(
    ("x", "y", "waits"),
    [
        ([18, 20], [0, 0], True),
        ([0, 20], [0.05, 0.05], True),
        ([18, 30], [0, 0], False),
        ([18, 19.3], [0, 0], False),
        ([18, 20], [0, 0.4], False),
        ([18, 10], [0, 0], False),
    ],
    ids=["remainder", "whole", "longer", "shorter", "aside", "back"],
)
def test_only_a_path_that_agrees_waits(x, y, waits):
    sections, new = Path.from_xy([0, 20], [0, 0]).sections, Path.from_xy(x, y).points
    assert (takeover(sections, Progress(0, 18.0), new) is not None) == waits
    assert takeover(sections, Progress(0, 10.0), new) is None


def test_only_steps_from_cell_to_cell_count_as_a_grid():
    poses = remainder(BENDS.course, 0.0, 0.02)
    cells = on_a_grid(poses, 0.1)[:, :2] @ (1, 1j) * np.exp(0.3j)
    assert grid_noise(np.column_stack([cells.real, cells.imag])) == pytest.approx(0.03)
    assert grid_noise(poses[:, :2]) == grid_noise(remainder(CORNER.course, 0.0)[:, :2]) == 0


def test_a_new_path_is_fenced():
    def lead_out(trial):
        if trial.tracker.status.state == "tracking" and round(trial.t, 3) % 1 == 0:
            x, y = trial.truth.x, trial.truth.y
            trial.tracker.set_path(Path.from_xy([x, x + 80], [y, y], frame=trial.tracker.frame))

    scenario = scenario_on(Course.of([Piece(length=10)]))
    fenced = run_fenced(scenario, Boundary(shapely.box(-9, -9, 18, 9), scenario.frame), meddle=lead_out)
    assert fenced.result.reason_code == "boundary_ahead" and fenced.clearance > 0


def test_the_progress_file_keeps_a_job_and_none_of_the_planners_paths(tmp_path):
    file = tmp_path / "progress.json"
    loop = Loop({"path.progress_file": str(file)}, Path.from_xy([0, 200], [0, 0])).started(4)
    store = loop.tracker.route.store

    def replan(seconds):
        for _ in range(seconds):
            loop.tracker.set_path(Path.from_xy([loop.vehicle.x, 150], [0, 0]))
            loop.run(1)
            assert loop.tracker.status.state == "tracking" and not loop.tracker.status.warnings
        store.flush()

    store.flush()
    kept, written = json.loads(file.read_text()), file.stat().st_mtime_ns
    replan(5)
    assert len(kept["jobs"]) == 1 and file.stat().st_mtime_ns == written

    loop.tracker.pause()
    loop.run(5)
    loop.tracker.set_path(Path.from_xy([loop.vehicle.x, 99], [0, 0]))
    assert loop.tracker.engage()
    loop.run(3)
    store.flush()
    assert len(json.loads(file.read_text())["jobs"]) == 2  # it might have been a job
    replan(2)
    assert json.loads(file.read_text()) == kept
