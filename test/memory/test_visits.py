"""A tracker on the same ground again."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely

from off_road_tracking import InputError
from off_road_tracking.cli.main import main
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.memory.store import read_memory, write_memory
from off_road_tracking.reasons import FAILURES
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.memory_cases import memory_case
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Patch

GROUND = "Two steering axles, patches and ruts"
CASE = memory_case(GROUND, 1)
STRAIGHT = replace(load_scenario("straight"), course=Course.of([Piece(length=30.0)])).with_run(
    offset=0.0, joining=5.0
)


def visit(scenario, file, seed=0, duration=np.inf):
    trial = Trial(scenario.telling({"memory.file": str(file)}), seed)
    result = trial.run(duration)
    trial.tracker.save()
    return result


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    file = tmp_path_factory.mktemp("memory") / "ground.npz"
    return file, [visit(CASE, file, seed) for seed in range(3)]


@pytest.fixture
def file(learnt, tmp_path):
    return shutil.copy(learnt[0], tmp_path / "ground.npz")


def test_the_third_visit_has_half_the_error_of_the_first(learnt):
    file, (first, _, third) = learnt
    assert third.mean_error < 0.5 * first.mean_error and third.max_error < 0.6 * first.max_error
    metres, total, _ = read_memory(file).visits[:3].T
    assert metres == pytest.approx(CASE.course.length, rel=0.15) and total[2] < 0.6 * total[0]
    assert len(read_memory(file).samples) < 1.05 * 4 * CASE.course.length


def test_it_carries_over_to_a_new_plan_in_another_frame_at_another_speed(learnt, file):
    other = CASE.telling({"map.origin": (46.34, 3.436, 280.0), "speed.cruise": 2.3}).with_run(
        path_spacing=0.5
    )
    assert visit(other, file, 5).mean_error < 0.65 * visit(other, "", 5).mean_error


def test_new_ground_is_no_worse_for_it_and_is_learnt_at_once(file):
    changed = memory_case(GROUND, 1, 77)
    without = visit(changed, "", 5)
    assert visit(changed, file, 5).mean_error < 1.2 * without.mean_error
    assert visit(changed, file, 6).mean_error < 0.85 * without.mean_error


def test_turned_off_or_with_another_tool_it_is_not_used(file):
    before = file.read_bytes()
    off = visit(CASE.telling({"memory.enabled": False}), file, duration=12)
    assert np.array_equal(off.trace.y, visit(CASE, "", duration=12).trace.y) and file.read_bytes() == before
    tooled = Trial(CASE.telling({"memory.file": str(file), "tool.width": 3.0}))
    tooled.run(12)
    assert tooled.tracker.status.visit == 1


def test_the_next_lap_gains(tmp_path):
    lap = [Piece(length=12.0), Piece(radius=6.0, turn_deg=180.0)] * 2
    mud = (Patch(0.42, 3.2, west=14, north=5), Patch(0.9, 18.0, east=-2, south=6))
    laps = replace(
        load_scenario("circle_wet"),
        course=Course.of([*lap * 3, Piece(length=8.0)], 3.0),
        ground=Ground(patches=mud),
    )
    trace = visit(laps.telling({"speed.cruise": 3.5}).with_run(offset=0.0), tmp_path / "laps.npz").trace
    first, third = (np.abs(trace.lateral_error[trace.distance // 61.7 == lap]).mean() for lap in (0, 2))
    assert third < 0.6 * first


def test_what_a_failing_gyro_caused_is_not_kept(tmp_path):
    failing = replace(STRAIGHT, events=(Event(12.0, part="gyro", fault="stepped", size=4.0),))
    assert FAILURES & set(visit(failing, tmp_path / "ground.npz").warning_codes)
    stored = read_memory(tmp_path / "ground.npz")
    assert np.abs(stored.samples["error"]).max(initial=0.0) < 0.04


@pytest.fixture
def misled(tmp_path):
    """A memory by which the ground pushes the vehicle 0.5 m to the right, with the true bumps."""
    visit(STRAIGHT, file := tmp_path / "misled.npz")
    samples = (stored := read_memory(file)).samples.copy()
    samples["error"] = -0.5 * np.clip(np.sin((samples["x"] - 12) / 3), 0, 1) * (samples["x"] > 12)
    write_memory(stored._replace(samples=samples), file)
    return file


def test_a_false_memory_is_bounded_given_up_and_mended(misled):
    assert visit(STRAIGHT, misled).max_error < 0.25
    assert visit(STRAIGHT, misled).max_error < 0.08


def test_it_does_not_aim_over_the_boundary(misled):
    boundary = Boundary(shapely.box(-10, -10, 40, 5) - shapely.box(11, 0.54 + 0.2, 40, 5), FIELD)
    run = run_fenced(STRAIGHT.telling({"memory.file": str(misled)}), boundary)
    assert run.result.finished and run.clearance > 0.1


def test_it_slows_for_a_bend_that_was_slippery(tmp_path):
    bends = [
        Piece(length=20.0),
        Piece(radius=7.0, turn_deg=180.0),
        Piece(length=20.0),
        Piece(radius=7.0, turn_deg=-120.0),
        Piece(length=5.0),
    ]
    ground = Ground(0.9, 18.0, patches=(Patch(0.3, 3.0, east=3.0, south=10.0),))
    scenario = replace(STRAIGHT, course=Course.of(bends, 4.0), ground=ground)
    scenario = scenario.telling(
        {
            "speed.cruise": 5.0,
            "speed.adaptive": True,
            "speed.max_lateral_accel": 3.0,
            "safety.max_lateral_error": 5.0,
        }
    )
    first, second = (visit(scenario, tmp_path / "ground.npz", seed) for seed in range(2))
    entry = [np.interp(64.0, run.trace.distance, run.trace.speed) for run in (first, second)]
    assert entry[1] < entry[0] - 0.3 and second.max_error < 0.6 * first.max_error


def test_a_damaged_file_is_set_aside_with_a_warning(file):
    file.write_bytes(damaged := file.read_bytes()[:-200])
    result = visit(CASE, file, duration=10)
    assert "memory_unusable" in result.warning_codes and result.state == "tracking"
    assert file.with_name("ground.npz.damaged").read_bytes() == damaged
    assert read_memory(file).samples["visits"].max() == 1


def test_save_says_when_it_could_not_and_writes_the_progress_too(tmp_path):
    told = {
        "memory.file": str(tmp_path / "folder" / "ground.npz"),
        "path.progress_file": str(tmp_path / "progress"),
    }
    trial = Trial(STRAIGHT.telling(told))
    trial.run(8)
    (tmp_path / "folder").rmdir()
    with pytest.raises(InputError, match=r"not kept: .*ground\.npz"):
        trial.tracker.save()
    assert f"{trial.tracker.status.s:.2f}".rstrip("0") in (tmp_path / "progress").read_text()
    assert "memory_unusable" in trial.run(1).warning_codes
    (tmp_path / "folder").mkdir()
    trial.tracker.pause()
    while "memory_unusable" in trial.tracker.status.warning_codes:
        trial.step()
        assert trial.t < 600
    assert len(read_memory(tmp_path / "folder" / "ground.npz").samples)


def test_a_file_that_is_put_in_place_later_is_used_and_not_overwritten(file, tmp_path):
    trial = Trial(CASE.telling({"memory.file": str(tmp_path / "late.npz")}))
    trial.run(0.5)
    shutil.copy(file, tmp_path / "late.npz")
    trial.tracker.save()
    assert (tmp_path / "late.npz").read_bytes() == file.read_bytes()
    assert trial.run(9) and trial.tracker.status.visit == 4


def test_a_link_to_a_damaged_file_stays_a_link(file, tmp_path):
    file.write_bytes(b"spoilt")
    (link := tmp_path / "link.npz").symlink_to(file)
    visit(CASE, link, duration=8)
    assert link.is_symlink() and len(read_memory(file).samples)


@pytest.mark.parametrize("name", ["cusp", "skid_corners"])
def test_it_drives_through_a_cusp_and_a_corner_as_well_as_without(name, tmp_path):
    shunt = replace(STRAIGHT, course=Course.of([Piece(length=12.0), Piece(length=8.0, reverse=True)]))
    scenario = shunt if name == "cusp" else load_scenario(name)
    first, second = (visit(scenario, tmp_path / "ground.npz") for _ in range(2))
    assert second.finished and second.mean_error < 1.1 * first.mean_error


def test_turned_off_and_on_under_way_it_is_back_at_the_next_rest(file):
    trial = Trial(CASE.telling({"memory.file": str(file)}))
    for enabled in (True, False, True):
        trial.tracker.reconfigure(trial.tracker.config.updated({"memory.enabled": enabled}))
        trial.run(3)
    assert trial.tracker.status.visit is None
    trial.tracker.pause()
    trial.run(6)
    trial.run(0.5)
    assert trial.tracker.engage() and trial.run(4) and trial.tracker.status.visit == 4


def test_sim_leaves_the_real_file_alone(tmp_path):
    assert main(["sim", "straight", f"--set=memory.file={tmp_path}/north.npz", f"--out={tmp_path}/out"]) == 0
    assert [file.name for file in tmp_path.glob("*.npz")] == ["north.simulated.npz"]
