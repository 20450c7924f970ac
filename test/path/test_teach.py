import math
import os
from dataclasses import replace

import numpy as np
import pytest
from support.path_shapes import FRAME, directions, line, misses

from off_road_tracking import Config, InputError, Path
from off_road_tracking.messages import Pose
from off_road_tracking.path.teaching.recorder import Teacher
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope


def drive(speeds, curvature=0.0):
    """Poses at 10 Hz."""
    x = y = heading = 0.0
    for count, speed in enumerate(speeds):
        yield Pose(count / 10, x, y, heading, speed)
        turn = curvature * speed / 10
        x, y = x + speed / 10 * math.cos(heading + turn / 2), y + speed / 10 * math.sin(heading + turn / 2)
        heading += turn


def teach(file, poses):
    teacher = Teacher(file)
    for pose in poses:
        teacher.feed(pose, FRAME)
    return teacher.close(), Path.load(file)


def test_speeds_and_directions_are_kept_and_standstills_are_not(tmp_path):
    speeds = [0] * 30 + [1.5] * 40 + [0] * 600 + [1.5] * 40 + [0] * 5 + [-0.5] * 60 + [0] * 30
    summary, path = teach(tmp_path / "p.csv", drive(speeds))
    assert [curve.length for curve in path.sections] == pytest.approx([12, 3], abs=0.05)
    assert directions(path) == [1, -1] and path.frame == FRAME
    assert [np.median(curve.speed) for curve in path.sections] == pytest.approx([1.5, 0.5])
    assert len(path.points.xy) < 125
    assert "standstills left out: 1" in summary


def test_a_bend_without_rtk_is_bridged_by_dead_reckoning_and_reported(tmp_path):
    poses = list(drive([2.0] * 120, 0.1))
    for i in range(40, 70):
        poses[i] = replace(poses[i], x=poses[i].x + 0.15 * ((i - 39) / 30) ** 2, fix_problem="RTK float")
    summary, path = teach(tmp_path / "p.csv", poses)
    assert misses(path, line((23, 0.1))).max() < 0.06
    assert "bridged by dead reckoning: RTK float" in summary


@pytest.mark.parametrize("problem", ["", "RTK float"])
def test_positions_that_leap_away_are_never_taught(tmp_path, problem):
    poses = list(drive([1.0] * 200))
    poses[80:110] = [replace(pose, y=400.0, fix_problem=problem) for pose in poses[80:110]]
    summary, path = teach(tmp_path / "p.csv", poses)
    assert np.abs(path.points.xy[:, 1]).max() < 0.001
    assert "3.1 m are bridged with a straight line" in summary


def test_the_file_is_a_path_at_every_moment_and_after_a_power_cut(tmp_path):
    file = tmp_path / "p.csv"
    teacher = Teacher(file)
    for pose in drive([1.5] * 41):
        teacher.feed(pose, FRAME)
    written = file.read_bytes()
    teacher.close()
    for lost in (0, 9, 25, 33):
        file.write_bytes(written[: len(written) - lost] + b"\0" * lost)
        assert Path.load(file).length == pytest.approx(5.85 if lost else 6.0, abs=0.01)


def test_an_existing_file_is_left_alone(tmp_path):
    (file := tmp_path / "p.csv").write_text("last year's")
    with pytest.raises(InputError, match="exists already"):
        Teacher(file)
    assert file.read_text() == "last year's"


def test_a_drive_with_no_rtk_says_so_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="nothing was recorded: RTK float"):
        teach(tmp_path / "p.csv", (replace(pose, fix_problem="RTK float") for pose in drive([1.0] * 50)))
    assert os.listdir(tmp_path) == []


def test_a_path_taught_on_a_slope_is_repeated_within_three_centimetres(tmp_path):
    course = Course.of([Piece(length=15), Piece(radius=6, turn_deg=180), Piece(length=12)])
    scenario = Scenario(facts=Config.load(), course=course, ground=Ground(slopes=(Slope(angle_deg=10),)))
    scenario = scenario.with_run(offset=0.0, heading_deg=0.0, control_rate=10.0)
    first, teacher = Trial(scenario, seed=1), Teacher(tmp_path / "p.csv")
    while not first.over:
        first.step()
        if first.tracker.situation:
            teacher.feed(first.tracker.situation.pose, first.tracker.frame)
    teacher.close()
    again = Trial(replace(scenario, path=Path.load(teacher.file)), seed=2).run()
    taught, repeated = first.result().trace, again.trace
    apart = repeated.lateral_error - np.interp(repeated.distance, taught.distance, taught.lateral_error)
    assert again.finished and again.distance == pytest.approx(course.length, abs=0.4)
    assert np.abs(apart[repeated.distance > 3]).mean() < 0.03


@pytest.mark.parametrize(("lead", "first_heard"), [(0.0, 0), (-2.0, 0), (1.5, 50)])
def test_the_switch_is_recorded_where_the_tool_was(lead, first_heard, tmp_path):
    teacher = Teacher(tmp_path / "p.csv", Config().updated({"tool.position": (lead, 0.0)}))
    for count, pose in enumerate(drive([1.0] * 200)):
        if count >= first_heard:
            teacher.set_work(50 <= count < 120)
        teacher.feed(pose, FRAME)
    assert Path.load(tmp_path / "p.csv").length > 17  # as a power cut would leave it
    teacher.close()
    (curve,) = Path.load(tmp_path / "p.csv").sections
    assert curve.work == pytest.approx([5 + lead, 12 + lead], abs=0.21) and curve.length > 19.7
    assert os.listdir(tmp_path) == ["p.csv"]
