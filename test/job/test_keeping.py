"""What a job keeps, and which one is in force."""

import json
import os

import numpy as np
import pytest
from support.job_rig import FRAME, Robot, field_file, row_file

from off_road_tracking import Config, InputError, Path
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.operated import operated
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.job.store import JobStore
from off_road_tracking.path.saving import write_path
from off_road_tracking.tuning.profile import Profile, write_profile


@pytest.fixture
def robot(tmp_path):
    robot = Robot(tmp_path)
    robot.make("Top", row_file(tmp_path), field_file(tmp_path))
    yield robot
    robot.cut()


def launched(folder, settings=None, node="controller", **graph):
    """The settings that a node is started with, and what the launch says."""
    config = Config.load("tractor", {"dashboard.folder": str(folder), **(settings or {})})
    nodes, news = operated(plans.robot(config, **graph))
    parameters = dict(next(spec for spec in nodes if spec.name == node).parameters)
    said = "\n".join([*news, parameters.pop("stated_notes", "")])
    return Config().updated(parameters), said


def test_all_that_the_operator_set_is_back_after_a_cut_though_the_files_are_gone(robot, tmp_path):
    changes = {"speed.cruise": 1.25, "path.nudge_north": 0.06, "tool.width": 2.5}
    robot.apply({**changes, "field.boundary": field_file(tmp_path, (-9, -9, 71, 9), "other.geojson")})
    robot.drive(14)
    where = robot.cut()
    for file in tmp_path.glob("*.*"):
        file.unlink()
    again = Robot(tmp_path, **where)
    shown = again.order("show")
    assert {name: again.config[name] for name in changes} == changes and again.status.state == "idle"
    assert (shown["boundary"], shown["field_area"]) == ("other.geojson", pytest.approx(80 * 18, abs=1))
    assert 12 < shown["distance_done"] <= 14.1 and shown["stops"] == 1
    again.cut()


def test_work_that_is_begun_with_no_job_gets_one(tmp_path):
    robot = Robot(tmp_path)
    robot.apply({"speed.cruise": 1.0})
    robot.run(0.1)
    assert not (tmp_path / "jobs").exists()
    robot.apply({"field.boundary": field_file(tmp_path)})
    robot.apply({"path.file": row_file(tmp_path)})
    robot.run(0.1)
    robot.cut()
    config, said = launched(tmp_path)
    assert config.field.boundary and config.path.file and "job field is in force" in said


def test_what_the_launch_newly_gives_wins(robot, tmp_path):
    robot.cut()
    top, other = tmp_path / "jobs" / "Top", row_file(tmp_path, 30, "other.csv")
    config, _ = launched(tmp_path, {"speed.cruise": 0.7})
    assert (config.speed.cruise, config.tool.width, os.path.dirname(config.path.file)) == (0.7, 3, str(top))
    config, _ = launched(tmp_path, {"path.file": other})
    assert (config.path.file, config.field.boundary, config.tool.width) == (other, "", 0)
    config, _ = launched(
        tmp_path, {"path.file": str(tmp_path / "row.csv")}
    )  # the job's own, so with its fence
    assert (os.path.dirname(config.field.boundary), config.speed.cruise) == (str(top), 2.2)
    new = field_file(tmp_path, name="new.geojson")
    assert (
        launched(tmp_path, {"path.file": str(tmp_path / "row.csv"), "field.boundary": new})[1].strip() == ""
    )
    config, _ = launched(tmp_path, {"field.boundary": new})
    assert (config.path.file, os.path.basename(config.field.boundary)) == ("", "new.geojson")
    for settings, graph in (({"job.restore": False}, {}), ({}, {"leader": "ahead"}), ({}, {"sim": True})):
        assert launched(tmp_path, settings, **graph)[0].path.file == ""
    assert launched(tmp_path, namespace="another")[0].path.file == ""


def test_a_launchs_path_is_recorded_in_a_job_of_its_own_which_is_then_the_last(robot, tmp_path):
    robot.cut()
    settings = {"path.file": row_file(tmp_path, 30, "other.csv"), "tool.width": 2.0}
    first = Robot(tmp_path, settings)
    first.drive(10)
    second = Robot(tmp_path, settings, **first.cut())
    shown = second.order("show")
    assert shown["name"] == "other" and 8 < shown["area_done"] < 12.5 and shown["gaps"] == 0
    assert second.keeper.store.last() == "other"
    second.cut()


@pytest.mark.parametrize("damage", ["boundary", "manifest", "later"])
def test_a_job_that_cannot_be_read_whole_gives_no_path_and_is_left_alone(robot, tmp_path, damage):
    robot.cut()
    manifest = tmp_path / "jobs/Top/job.json"
    if damage == "boundary":
        next(manifest.parent.glob("boundary_*")).unlink()
    else:
        manifest.write_text(json.dumps({"job_version": 2} if damage == "later" else [1]))
    before, again = manifest.read_text(), Robot(tmp_path)
    assert launched(tmp_path)[0].path.file == again.config.path.file == ""
    assert "is not in force" in again.keeper.problem and manifest.read_text() == before
    assert ("later release" in again.keeper.problem) == (damage == "later")
    again.cut()
    again = Robot(tmp_path, {"path.file": str(tmp_path / "row.csv")})
    assert "is not in force" in again.keeper.problem and "removed" in again.order("remove", name="Top")
    again.cut()


def test_the_launchs_boundary_is_only_lent_to_a_job_until_that_is_driven(tmp_path):
    robot = Robot(tmp_path, {"field.boundary": field_file(tmp_path)})
    robot.make("Open", row_file(tmp_path))
    assert robot.config.field.boundary and not robot.keeper.store.load("Open").boundary.file
    robot.drive(2)
    assert robot.keeper.store.load("Open").boundary.source == "field.geojson"
    robot.cut()


def test_a_path_with_no_origin_is_another_job_on_other_ground(tmp_path):
    (file := tmp_path / "pattern.csv").write_text("x,y\n0,0\n30,0\n")
    robot = Robot(tmp_path, {"path.file": str(file)})
    robot.drive(2)
    robot.cut()
    for origin, is_found in (((45.76, 3.11, 400), True), ((46, 3, 400), False), ((0, 0, 0), False)):
        assert (
            "pattern" in launched(tmp_path, {"path.file": str(file), "map.origin": origin})[1]
        ) == is_found


def test_jobs_are_switched_renamed_run_again_and_removed_one_at_a_time(robot, tmp_path):
    robot.drive(10)
    with pytest.raises(InputError, match="pause first"):
        robot.make("Low")
    robot.halt()
    top = robot.order("show")
    robot.make("Low", width=1.0)
    assert (robot.config.path.file, robot.config.field.boundary, robot.order("show")["area_done"]) == (
        "",
        "",
        0,
    )
    robot.order("again")
    robot.order("rename", old="Top", name="Top é")
    robot.order("use", name="Top é")
    assert robot.order("show") == {**top, "name": "Top é"} and top["area_done"] > 15
    robot.order("rename", name="Top")
    assert robot.order("show") == top and os.path.exists(robot.config.field.boundary)
    robot.order("again")
    again = robot.order("show")
    assert (again["run"], again["area_done"], again["distance_done"], again["stops"]) == (2, 0, 0, 0)
    robot.order("remove", name="Top")
    assert robot.order("list")["jobs"] == ["Low"] and robot.config.path.file == ""
    assert launched(tmp_path)[1].strip() == ""


def test_a_refused_order_changes_nothing(robot, tmp_path):
    (tmp_path / "junk.csv").write_text("dear diary")
    before = robot.config
    for name, path, width, words in (
        *((name, "", 3, "name") for name in ("", " ", "../out", ".hidden", "a\nb", "x" * 121, None)),
        ("Top", "", 3, "already"),
        ("New", str(tmp_path / "junk.csv"), 3, "junk.csv"),
        ("New", "", "wide", "tool.width"),
    ):
        with pytest.raises(InputError, match=words):
            robot.make(name, path, width=width)
    with pytest.raises(InputError, match="no job called Nope"):
        robot.order("use", name="Nope")
    assert robot.config == before and sorted(os.listdir(tmp_path / "jobs")) == [".in_force", "Top"]


def test_a_second_stack_may_not_write(robot):
    with pytest.raises(InputError, match="another stack"):
        JobStore(robot.config).remove("Top")


def test_a_calibration_drive_is_no_part_of_the_job(robot, tmp_path):
    (tmp_path / "calibration").mkdir()
    before, earlier = robot.order("show"), robot.config.path.file
    robot.apply({"path.file": row_file(tmp_path / "calibration", 12)})
    robot.drive()
    assert launched(tmp_path)[0].path.file == earlier
    robot.apply({"path.file": earlier})
    assert robot.order("show") == before


def test_a_calibration_holds_only_for_the_vehicle_as_it_was_described(tmp_path):
    stated, file = Config.load("tractor"), tmp_path / "calibration.json"
    first = Profile.accepting({"vehicle.steer_gain": 0.9}, stated, None)
    write_profile(Profile.accepting({"imu.roll_zero": 0.02}, stated.updated(first.values), first), file)
    config, said = launched(tmp_path, {"speed.cruise": 1.0})
    assert (config.vehicle.steer_gain, config.imu.roll_zero) == (0.9, 0.02) and "is in force" in said
    config, said = launched(tmp_path, {"vehicle.wheelbase": 2.7})
    assert config.vehicle.steer_gain == 1 and "vehicle.wheelbase at 2.6, not 2.7" in said
    assert launched(tmp_path, sim=True)[0].vehicle.steer_gain == 1
    assert launched(tmp_path, {"job.restore": False})[0].vehicle.steer_gain == 1
    file.write_text("{")
    assert "damaged" in launched(tmp_path)[1]


def test_obstacles_are_added_kept_beside_the_launchs_boundary_and_taken_back(tmp_path):
    settings = {"field.boundary": field_file(tmp_path), "path.file": row_file(tmp_path)}
    robot = Robot(tmp_path, settings)
    robot.drive(2)
    robot.halt()
    whole, ahead = robot.order("show")["field_area"], 30 - robot.status.x
    robot.order("add_obstacle", side="ahead", distance=str(ahead), radius="2")
    robot.run(0.2)
    assert robot.status.reason_code == "path_leaves_field"
    lap = 50 + 8j + 3 * np.exp(1j * np.linspace(0, 6.5, 200))
    write_path(Path.from_xy(lap.real, lap.imag, frame=FRAME), tmp_path / "lap.csv", 1.0)
    robot.order("add_obstacle", lap=str(tmp_path / "lap.csv"))
    assert whole - robot.order("show")["field_area"] == pytest.approx(np.pi * (4 + 9), rel=0.02)
    with pytest.raises(InputError, match="outside the field"):
        robot.order("add_obstacle", side="left", distance="50", radius="1")
    again = Robot(tmp_path, settings, **robot.cut())
    assert len(read_boundary(again.config.field.boundary).area.interiors) == 2
    for _ in range(2):
        again.order("undo_obstacle")
    assert again.order("show")["field_area"] == pytest.approx(whole, abs=0.1)
    again.cut()
