"""A job among vines leaves for the shed and comes back, and no way crosses a row."""

import numpy as np
import pytest
import shapely
from support import shed_rig as farm
from support.job_rig import FRAME, Robot, field_file, row_file

from off_road_tracking import Config, InputError, Path
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.job import obstacles
from off_road_tracking.job.detours import Detours
from off_road_tracking.job.opening import opening
from off_road_tracking.job.store import JobStore
from off_road_tracking.path.arcs import Place

CONFIG = Config().updated(farm.MACHINE)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    assert farm.compose(folder) == 0 and farm.plan_rows(folder, "--rows=1,5") == 0
    return {"path.file": str(folder / "vines.csv"), "field.boundary": str(folder / "farm.geojson")}


def driven(robot):
    return np.array(robot.loop.log)[:, 1:3]


def test_a_refill_with_a_restart_at_the_shed_leaves_no_gap(files, tmp_path):
    launch = {**farm.MACHINE, **files}
    robot = Robot(tmp_path, launch, x=farm.SHED[0], y=farm.SHED[1])
    robot.tracker.engage()
    robot.run(60, lambda status: status.work and status.x > 6)
    robot.halt()  # at speed, so it rolls on with the tool up
    assert "to the shed" in robot.order("shed")
    robot.drive()
    robot.run(1)
    assert (robot.status.x, robot.status.y) == pytest.approx(farm.SHED, abs=0.3)
    assert robot.order("show")["detour"] == "shed" and farm.off_the_rows(driven(robot)) < 0.15
    with pytest.raises(InputError, match="at the shed already"):
        robot.order("shed")

    robot = Robot(tmp_path, launch, **robot.cut())
    assert robot.status.heading is None and robot.order("show")["detour"] == "shed"
    assert "back to the work" in robot.order("back")
    robot.drive()
    robot.run(1)
    assert robot.order("show")["detour"] is None and "stands where it stopped" in robot.order("back")
    assert robot.tracker.engage()
    robot.run(60, lambda status: status.x > 16)
    shown = robot.order("show")
    assert (shown["gaps"], shown["area_done"]) == (0, pytest.approx(14 * 1.2, abs=0.4))
    assert shown["field_area"] == pytest.approx(farm.BLOCK.area, rel=1e-3)
    robot.cut()
    assert "path.file" not in opening(robot.config.updated(files), JobStore(robot.config)).settings


def detours(files, start, obstacle=None):
    plan, boundary = Path.load(files["path.file"]), read_boundary(files["field.boundary"]).in_frame(FRAME)
    boundary = obstacles.without(boundary, obstacle) if obstacle else boundary
    return Detours(CONFIG, boundary, plan, start, plan, 0.0), plan.sections[0].work


def test_gaps_among_vines_are_reached_along_the_rows(files):
    ways, (first, _, second, _) = detours(files, Place(5 + 10j, np.pi))
    detour = ways.over([(first + 2, first + 4), (first + 4.6, first + 6), (second + 3, second + 5)], None)
    path = Path(detour.points)
    (curve,) = path.sections
    assert not detour.missed and farm.off_the_rows(path.poses()[:, :2]) < 0.05
    worked = np.array([curve.at(s)[:2] for s in curve.work[[0, -3, -2, -1]]])
    assert worked == pytest.approx(np.array([(1.5, 0), (6.5, 0), (11.5, 10), (8.5, 10)]), abs=0.2)
    assert path.poses()[-1, :2] == pytest.approx(farm.SHED, abs=0.1)


def test_there_is_no_way_from_across_a_row_or_past_an_obstacle_in_it(files):
    with pytest.raises(InputError, match="among the rows, but not on one"):
        detours(files, Place(7 + 5j, 1.0))[0].to_the_shed()
    post = obstacles.marked(Place(4 + 5j, 0.0), "ahead", 6, 0.3)
    with pytest.raises(InputError, match="row ahead is blocked"):
        detours(files, Place(4 + 5j, 0.0), post)[0].to_the_shed()


def test_a_blocked_track_stops_the_trip_but_not_the_gaps(files):
    ways, (first, *_) = detours(files, Place(5 + 10j, np.pi), shapely.Point(-14.5, -3).buffer(0.3))
    with pytest.raises(InputError, match="runs through a keep-out"):
        ways.to_the_shed()
    detour = ways.over([(first + 2, first + 4)], None)
    assert "ends in the field" in detour.notes[0] and detour.points.xy[-1, 0] > 14


def test_nose_first_at_a_shed_with_no_yard_it_must_be_turned_by_hand(files, tmp_path):
    assert farm.compose(tmp_path, yard=None) == 0
    ways, (first, *_) = detours(
        {**files, "field.boundary": tmp_path / "farm.geojson"}, Place(-25 - 6j, np.pi)
    )
    with pytest.raises(InputError, match="no room to turn onto the track"):
        ways.back_to(first + 5)


def test_a_job_with_no_track_has_no_shed(tmp_path):
    robot = Robot(tmp_path)
    robot.make("Top", row_file(tmp_path), field_file(tmp_path))
    with pytest.raises(InputError, match="no track to a shed"):
        robot.order("shed")


def test_a_towed_sprayer_is_taken_to_the_shed_and_back_to_where_it_stopped(tmp_path, monkeypatch):
    machine = {"tool.width": 1.2, "tool.hitch": -0.3, "tool.drawbar": 1.5, "speed.cruise": 2.0}
    monkeypatch.setattr(farm, "MACHINE", machine)
    field, yard = shapely.box(-14, -9, 28, 22), shapely.box(-42, -18, -22, 6)
    assert (
        farm.compose(tmp_path, field=(field,), yard=yard) == 0 and farm.plan_rows(tmp_path, "--rows=1,5") == 0
    )
    files = {"path.file": str(tmp_path / "vines.csv"), "field.boundary": str(tmp_path / "farm.geojson")}
    robot = Robot(tmp_path, {**machine, **files}, x=farm.SHED[0] + 1.8, y=farm.SHED[1])
    robot.tracker.engage()
    robot.run(60, lambda status: status.work and status.x > 6)
    robot.halt()
    for order in ("shed", "back"):
        robot.order(order)
        robot.drive()
        robot.run(1)
    assert robot.order("show")["detour"] is None and robot.tracker.engage()
    robot.run(60, lambda status: status.x > 18)
    shown = robot.order("show")
    assert (shown["gaps"], shown["area_done"]) == (0, pytest.approx(14 * 1.2, abs=0.5))
