"""What users stored with a release opens whole. That release itself wrote these files."""

import csv
import json
import shutil
from pathlib import Path as File

import pytest
import shapely
import yaml
from support.job_rig import Robot
from support.plain_vehicle import Loop
from support.public_names import unpacked_bag

from off_road_tracking import Config, Path
from off_road_tracking.bags.drive import Drive
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.operated import operated
from off_road_tracking.cli.main import main
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.pairing import Token
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.record import Record
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.wire import topics

FIRST, SECOND = (File(__file__).parent / release for release in ("16a9888", "f9aada1"))
FRAME = LocalFrame(45.76, 3.11, 380.0)
BAGS = pytest.mark.parametrize(("stored", "length"), [(FIRST, 8), (SECOND, 6)], ids=[FIRST.name, SECOND.name])
SETTINGS_FILES = sorted([*FIRST.glob("*.yaml"), *SECOND.glob("*.yaml")])


@pytest.fixture
def bag(stored, tmp_path):
    return str(unpacked_bag(stored, tmp_path))


@pytest.fixture
def folder(tmp_path):
    """A copy of the page's folder, which it may write to."""
    return Folder(str(shutil.copytree(SECOND / "folder", tmp_path / "folder")))


def printed(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_path_keeps_its_name_origin_legs_and_speeds():
    path = Path.load(FIRST / "path.csv")
    assert (path.name, path.notes) == ("Pré du bas, 2", ())
    assert (path.frame.latitude, path.frame.longitude, path.frame.altitude) == (45.76, 3.11, 380.0)
    forward, back = path.sections
    assert (forward.direction, back.direction) == (1, -1)
    assert (forward.length, back.length) == pytest.approx((19.71, 4.0), abs=0.02)
    assert (forward.speed[5], back.speed[-5]) == pytest.approx((1.5, 0.8))
    assert path.poses()[-1, :2] == pytest.approx((13, 4), abs=0.005)


@pytest.mark.parametrize("suffix", [".csv", ".traj", ".gpx", ".geojson"])
def test_a_path_keeps_its_place_legs_and_speeds_in_every_format(suffix):
    path = Path.load(SECOND / f"path{suffix}").for_vehicle(Config(), FRAME)
    forward, back = path.sections
    assert (forward.direction, back.direction) == (1, -1)
    assert (forward.length, back.length) == pytest.approx((20, 4), abs=0.01)
    assert (forward.speed[5], back.speed[-5]) == pytest.approx((1.5, 0.8))
    assert path.poses()[-1, :2] == pytest.approx((16, 0), abs=0.005)


def test_a_path_of_version_2_keeps_its_work_and_waits():
    path = Path.load(SECOND / "path.csv")
    assert (path.name, path.notes, path.frame) == ("Pré du haut, 3", (), FRAME)
    assert path.sections[0].work == pytest.approx([2, 12], abs=0.01)
    assert path.sections[0].waits == (pytest.approx((15, 1.5), abs=0.01),)


def test_a_boundary_keeps_its_name_place_and_hole():
    boundary = read_boundary(SECOND / "boundary.geojson").in_frame(FRAME)
    assert (boundary.name, boundary.notes) == ("Pré du haut", ())
    assert boundary.area.bounds == pytest.approx((-10, -15, 50, 25), abs=0.005)
    assert boundary.area.area == pytest.approx(60 * 40 - 4 * 5, abs=0.2)


def test_a_progress_file_resumes_its_path_on_the_same_lap(tmp_path):
    file = shutil.copy(SECOND / "progress.json", tmp_path)
    settings = {"path.laps": 3, "path.progress_file": file, "map.origin": (45.76, 3.11, 380.0)}
    loop = Loop(settings, Path.load(SECOND / "ring.csv"), frame=FRAME, x=5.53, y=8.36, heading=1.97)
    loop.run(1.0)
    assert loop.tracker.status.s == pytest.approx(49.5, abs=1.0)  # a lap is 37.7 m


def test_the_covered_ground_becomes_a_job_once_with_its_passes_and_width(folder):
    robot = Robot(folder.place)
    assert robot.order("list")["jobs"] == ["Earlier work"] and not robot.keeper.open
    record = Record.of(robot.keeper.store.load("Earlier work"), Config())
    ground = Boundary(record.worked, record.ground.frame).in_frame(FRAME).area
    assert (
        ground.symmetric_difference(shapely.box(2, -0.5, 14, 2.5) | shapely.box(22, -0.5, 38, 2.5)).area < 0.2
    )
    robot.order("remove", name="Earlier work")
    robot.cut()
    assert Robot(folder.place).order("list")["jobs"] == []
    assert (folder.place / ".covered").read_bytes() == (SECOND / "folder/.covered").read_bytes()


def test_a_progress_file_is_carried_into_the_job_of_its_path(tmp_path):
    robot = Robot(tmp_path, {"map.origin": (45.76, 3.11, 380.0)}, str(SECOND / "progress.json"))
    robot.apply({"path.file": str(SECOND / "ring.csv"), "path.laps": 3})
    assert robot.order("show")["distance_done"] == pytest.approx(49.5, abs=2.0)
    robot.order("remove", name="ring")
    robot.apply({"path.file": str(SECOND / "ring.csv"), "path.laps": 3})
    assert robot.order("show")["distance_done"] == 0
    robot.cut()


def test_a_paired_phone_stays_paired(folder):
    token = Token(folder)
    assert token.accepts("sRCDa08SfEqktwZo57b13sGA") and not token.accepts("another")


@pytest.mark.parametrize("file", SETTINGS_FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_a_settings_file_keeps_every_value(file):
    config = Config.load(file)
    groups = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
    for group, values in groups.items():
        for key, value in values.items():
            assert config[f"{group}.{key}"] == (tuple(value) if isinstance(value, list) else value)


@BAGS
def test_a_bag_replays_with_its_settings_path_and_sensors(bag, length, tmp_path, capsys):
    result = printed(capsys, "replay", bag, "--out", str(tmp_path / "replay"))
    assert result["notes"] == []
    inputs = {"gnss/fix", "gnss/velocity", "imu/data", "vehicle/state", "vehicle/command", "path/points"}
    assert {*inputs, "settings", "status", "map/origin"} <= result["topics"].keys()
    for run in result["runs"]:
        with open(run["table"], encoding="utf-8") as table:
            rows = list(csv.DictReader(table))
        assert max(float(row["s"] or 0) for row in rows) == pytest.approx(length, abs=0.1)
        assert abs(float(rows[-1]["lateral_error"])) < 0.05
    assert [run["label"] for run in result["runs"]] == ["recorded", "replayed"]


@BAGS
def test_a_bag_is_reported_to_its_end(bag, length, tmp_path, capsys):
    result = printed(capsys, "report", bag, "--out", str(tmp_path))
    assert result["events"][-1]["state"] == "finished" and result["notes"] == []
    assert result["events"][-1]["distance"] == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize("stored", [SECOND])
def test_a_bag_from_before_the_codes_keeps_its_tool_and_statuses(bag):
    drive = Drive(bag)
    assert (drive.config.tool.width, drive.config.field.boundary) == (2.0, "boundary.geojson")
    items = [item for _, item in drive.events(drive.config, [topics.STATUS, topics.PATH_POINTS])]
    (path,) = (item for item in items if isinstance(item, Path))
    assert path.sections[0].work == pytest.approx([2, 5], abs=0.01)
    statuses = [item for item in items if isinstance(item, Status)]
    assert (statuses[0].reason, statuses[0].reason_code) == ("no GNSS fix yet", "unknown")
    working = next(status for status in statuses if status.work)
    assert working.reason_code == "" and working.spreads and working.calibration and working.innovations
    assert not drive.bag.damaged


def test_a_job_and_a_calibration_of_version_1_open_whole(tmp_path, capsys):
    shutil.unpack_archive(File(__file__).parent / "job_version_1" / "folder.tar.xz", tmp_path)
    shown = printed(capsys, "job", "show", f"--set=dashboard.folder={tmp_path}")
    assert (shown["name"], shown["finished"], shown["gaps"], shown["stops"]) == ("Sample field", True, 2, 2)
    assert (shown["field_area"], shown["area_done"]) == pytest.approx((1702.8, 1568.7), abs=0.2)
    nodes, _ = operated(plans.robot(Config.load("car_like", {"dashboard.folder": tmp_path})))
    given = nodes[0].parameters
    assert (given["vehicle.steer_gain"], given["tool.width"], given["speed.cruise"]) == (0.9, 3, 3)
    assert Path.load(given["path.file"]).length == pytest.approx(703.2, abs=0.3) and given["field.boundary"]


def test_a_memory_of_the_ground_of_version_1_is_used(tmp_path):
    file = shutil.copy(File(__file__).parent / "memory_version_1.npz", tmp_path)
    trial = Trial(load_scenario("straight").telling({"memory.file": file}))
    trial.run(10)
    status = trial.tracker.status
    assert (status.visit, status.warnings) == (3, ()) and status.memory_trust > 0.9
