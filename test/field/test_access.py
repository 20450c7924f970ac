"""Drive-only ground and tracks: in a boundary's file, and in the plans that start at the shed."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import shed_rig as farm
from support.job_rig import FRAME
from support.shed_rig import BLOCK, MARK, SHED, TRACK, YARD, compose, drawn, plan_rows

from off_road_tracking import Config, InputError, Path
from off_road_tracking.cli.main import main
from off_road_tracking.cli.path import field as field_command
from off_road_tracking.field.boundary_files import read_boundary, write_boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning import access
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.field.planning.route import Route
from off_road_tracking.field.rows import parallel_rows
from off_road_tracking.formats import native, table
from off_road_tracking.formats.points import Points
from off_road_tracking.job import obstacles
from off_road_tracking.path.arcs import Place

CONFIG = Config().updated(farm.MACHINE)
LINE = shapely.LineString


def composed(folder):
    return read_boundary(folder / "farm.geojson").in_frame(FRAME)


def test_the_fence_takes_in_yard_and_track_and_outlasts_an_obstacle(tmp_path, capsys):
    pond, road = shapely.box(-33, -13, -30, -10), shapely.box(16, 2, 18, 6)
    more = ["--drive-only", drawn(tmp_path / "road.geojson", road)]
    assert compose(tmp_path, *more, field=(BLOCK, (pond, {"name": "keep-out"})), track=TRACK.reverse()) == 0
    assert "may also drive on" in capsys.readouterr().out
    boundary = composed(tmp_path)
    assert boundary.work_area.symmetric_difference(BLOCK - road).area < 0.05
    assert boundary.area.geom_type == "Polygon" and boundary.area.contains(TRACK.buffer(0.5) | road)
    assert boundary.area.intersection(pond).area < 0.01
    assert (boundary.area - YARD - BLOCK - TRACK.buffer(2.5)).area < 0.05
    assert boundary.tracks[0].xy[0] == pytest.approx(SHED, abs=0.01)

    posts = shapely.MultiPoint([(-22, 0), (20, 12)]).buffer(0.5)
    write_boundary(obstacles.without(boundary, posts), tmp_path / "farm.geojson", force=True)
    kept = composed(tmp_path)
    assert kept.area.symmetric_difference(boundary.area - posts).area < 0.05
    assert kept.work_area.symmetric_difference(BLOCK - road - posts).area < 0.05
    assert kept.tracks[0].xy == pytest.approx(boundary.tracks[0].xy, abs=0.001)


def test_only_the_mark_widens_the_fence(tmp_path):
    named = read_boundary(drawn(tmp_path / "a.geojson", BLOCK, (TRACK, {"name": "track", "type": "track"})))
    marked = read_boundary(drawn(tmp_path / "b.geojson", BLOCK, (YARD, {MARK.upper(): "Drive only"})))
    assert not named.tracks and named.work_area is named.area
    assert named.area.area == pytest.approx(BLOCK.area, rel=1e-3)
    assert marked.area.area - marked.work_area.area == pytest.approx(YARD.area, rel=1e-3)
    assert "not joined to the field" in marked.notes[-1]
    with pytest.raises(InputError, match="only a Polygon can be drive_only"):
        read_boundary(drawn(tmp_path / "c.geojson", BLOCK, (YARD, {MARK: "track"})))


@pytest.mark.parametrize(
    ("options", "given", "cause"),
    [
        ((), {"track": LINE([SHED, (-12, -6)])}, "does not reach the field: it ends 5.3 m short"),
        ((), {"track": LINE([(-26, 0), (-12, 0), (-18, 0), (-5, 0)])}, "changes direction 14 m along"),
        ((), {"track": LINE([(-26, -2), (-14, -2), (-14, -4), (-24, -4), (-24, 0), (-5, 0)])}, "too tightly"),
        ((), {"field": (BLOCK, (shapely.box(-16, -4, -13, -2), {"name": "no-go"}))}, "through a keep-out"),
        (("--track-width=1.5",), {"yard": None}, "too little room"),
        (("--track-width=3",), {"track": None}, "needs --track"),
        (("--grow=1",), {}, "grow it first"),
        ((), {"yard": BLOCK.buffer(1)}, "nothing of the field to work"),
    ],
)
def test_a_bad_track_or_yard_is_refused(tmp_path, capsys, options, given, cause):
    assert compose(tmp_path, *options, **given) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "farm.geojson").exists()


def test_a_track_must_not_cut_through_the_rows(tmp_path, capsys):
    assert compose(tmp_path, track=LINE([(7, -20), (7, 10)]), yard=None) == 0
    assert plan_rows(tmp_path) == 2 and "runs into the rows" in capsys.readouterr().err


def test_rows_that_end_on_the_far_side_come_home_along_a_row(tmp_path, capsys):
    assert compose(tmp_path, yard=None) == 0 and plan_rows(tmp_path, "--rows=1,6,2") == 0
    assert "no room to turn round at the shed" in capsys.readouterr().out
    path = Path.load(tmp_path / "vines.csv")
    poses = path.poses()
    assert len(path.points.rows) == 6 and farm.off_the_rows(poses[:, :2]) < 0.05
    assert not excursions(path, composed(tmp_path), CONFIG)
    assert poses[0] == pytest.approx((*SHED, 0), abs=0.02)
    assert np.cos(poses[-1, 2]) < -0.99 and 0.3 < poses[-1, 0] - SHED[0] < 2  # the nose stops short of a wall


def test_an_open_route_goes_from_the_shed_and_back(tmp_path):
    assert compose(tmp_path) == 0
    boundary = composed(tmp_path)
    machine = Machine(CONFIG, boundary.area, 1.2)
    route = Route(machine, boundary.area)
    access.leave_shed(route, machine, boundary)
    assert route.add_transit(Line.through(np.array([5 + 8j, 12 + 8j]), machine.step))
    assert access.go_home(route, machine, boundary) == []
    path = Path(route.points(route.legs, FRAME, ""))
    assert len(path.sections) == 1 and not excursions(path, boundary, CONFIG)
    assert path.poses()[-1, :2] == pytest.approx(SHED, abs=0.05) and np.cos(path.poses()[-1, 2]) > 0.99


@pytest.mark.parametrize("frame", [FRAME, None])
def test_a_path_carries_its_rows_through_its_file(frame):
    points = parallel_rows(Points.local([0, -50], [0, 0], frame=frame), 8.0, 3, Config()).points
    assert np.array(points.rows)[:, 1] == pytest.approx(np.array([(-50, 0), (-50, -8), (-50, -16)]))
    many = replace(points, rows=points.rows * 600)  # more than one cell holds
    assert np.array(table.read(native.write(many)).rows) == pytest.approx(np.array(many.rows), abs=0.002)
    with pytest.raises(InputError, match="row_lines is damaged"):
        table.read(native.write(points).replace(")\n", "\n"))


def test_the_vineyard_is_planned_from_the_shed_with_no_reverse(cases, tmp_path):
    folder, out = cases / "fields", tmp_path / "farm.geojson"
    track, robot = folder / "vine_rows_and_track.geojson", f"--config={folder / 'straddler.yaml'}"
    words = ["boundary", folder / "vine_block.geojson", out, "--track", track, "--set=path.track=track"]
    assert main(["path", *map(str, words), robot]) == 0
    words = ["rows", folder / "vine_rows.geojson", tmp_path / "v.csv", f"--set=field.boundary={out}"]
    assert main(["path", *map(str, words), robot]) == 0
    path = Path.load(tmp_path / "v.csv")
    (curve,) = path.sections
    assert len(curve.work) == 24 and path.poses()[[0, -1], :2] == pytest.approx(
        np.array([(-30, -15)] * 2), abs=2.5
    )
    assert not excursions(
        path, read_boundary(out).in_frame(path.frame), Config.load(folder / "straddler.yaml")
    )


def test_an_open_field_is_planned_from_the_shed_and_back_and_the_yard_is_not_worked(
    tmp_path, capsys, monkeypatch
):
    assert compose(tmp_path, "--track-width=6") == 0
    monkeypatch.setattr(field_command, "_QUIET", 0.0)
    capsys.readouterr()
    plan = ("field", tmp_path / "farm.geojson", tmp_path / "job.csv", "--width=2.5", "--no-reverse", "--json")
    assert farm.path_command(*plan) == 0
    said = capsys.readouterr()
    figures, path = json.loads(said.out), Path.load(tmp_path / "job.csv").for_vehicle(CONFIG, FRAME)
    assert figures["field_area"] == pytest.approx(BLOCK.area, rel=1e-3) and "planning: 0 %" in said.err
    assert figures["reverses"] == 0 and figures["length"] == pytest.approx(path.length, rel=0.02)
    xy = path.points.xy
    assert xy[0] == pytest.approx(SHED, abs=0.1) and YARD.contains(shapely.Point(xy[-1]))
    assert shapely.contains_xy(BLOCK, *xy[path.points.work > 0].T).all()
    assert not excursions(path, composed(tmp_path), CONFIG)


def test_a_plan_comes_in_from_drive_only_ground_with_no_track(tmp_path):
    yard = shapely.box(-24, 0, -8, 12)
    boundary = read_boundary(drawn(tmp_path / "a.geojson", BLOCK, (yard, {MARK: "drive_only"}))).in_frame(
        FRAME
    )
    path = plan_field(boundary, 2.5, CONFIG, start=Place(-20 + 6j, 0.0)).path
    assert path.poses()[0] == pytest.approx([-20, 6, 0], abs=0.02) and not excursions(path, boundary, CONFIG)
    assert shapely.contains_xy(BLOCK, *path.points.xy[path.points.work > 0].T).all()
