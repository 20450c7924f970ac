import numpy as np
import pytest
import shapely
from support.path_shapes import FRAME, directions, line, misses

from off_road_tracking import Config, InputError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.rows import joined_swaths, parallel_rows
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.reading import read_tracks
from off_road_tracking.path import review

AB = Points.local([0, 50], [0, 0], frame=FRAME)


@pytest.mark.parametrize(
    ("preset", "width", "fishtail"),
    [
        ("car_like", 0.5, True),
        ("car_like", 5.5, True),
        ("car_like", 6.0, False),
        ("car_like", -12.0, False),
        ("tractor", -6.0, True),
        ("tractor", 8.0, False),
    ],
)
def test_rows_are_whole_and_their_turns_can_be_steered(preset, width, fishtail):
    config = Config.load(preset)
    path = parallel_rows(AB, width, 3, config)
    assert directions(path) == ([1, -1, 1, -1, 1] if fishtail else [1])
    assert misses(path, [(x, row * width) for row in range(3) for x in (0, 25, 50)]).max() < 0.01
    assert review.too_tight(path, config) == []


def test_a_curved_line_gives_parallel_curves():
    path = parallel_rows(Points.local(*line((30, 1 / 40)).T), 7.0, 3, Config())
    on_last_row = [(26 * np.sin(angle), 40 - 26 * np.cos(angle)) for angle in (0.05, 0.4, 0.7)]
    assert misses(path, on_last_row).max() < 0.01


def test_swaths_are_taken_across_the_field_whatever_their_order_direction_and_length():
    swaths = [([0, 50], [0, 0]), ([0, 40], [16, 16]), ([-5, 58], [8, 8])]
    path = joined_swaths([Points.local(x, y, frame=FRAME) for x, y in swaths], Config())
    curve = path.sections[0]
    assert (np.diff(curve.y) > -0.002).all() and (curve.x[-1], curve.y[-1]) == pytest.approx(
        (40, 16), abs=0.01
    )
    assert misses(path, [(50, 0), (58, 8), (-5, 8), (0, 16)]).max() < 0.01


def test_the_real_swaths_are_all_covered(samples):
    swaths = read_tracks(samples / "paths/fields2cover_swaths.geojson")
    path = joined_swaths(swaths, Config())
    assert misses(path, np.vstack([swath.in_frame(path.frame).xy for swath in swaths])).max() < 0.02
    assert review.too_tight(path, Config()) == []


@pytest.mark.parametrize(
    ("source", "width", "count", "cause"),
    [
        (AB, 0.0, 3, "width"),
        (AB, float("nan"), 3, "width"),
        (AB, 3.0, 0, "count"),
        (Points.local([0, 5000], [0, 0]), 3.0, 200, "limit of 500 km"),
        (Points.local(*line((20, 0.1)).T), 6.0, 3, "bends too tightly"),
    ],
)
def test_impossible_rows_are_refused(source, width, count, cause):
    with pytest.raises(InputError, match=cause):
        parallel_rows(source, width, count, Config())


def uneven_rows():
    """Ten curved rows, 2.1 to 2.6 m apart, whose ends are askew."""
    x, spacings = np.linspace(0, 30, 7), np.cumsum(np.random.default_rng(1).uniform(2.1, 2.6, 10))
    return [Points.local(x + 0.1 * y, y + 0.6 * np.sin(x / 10), frame=FRAME) for y in spacings]


def driven_rows(path, rows):
    """The number of the row under each stretch of work."""
    lines = [shapely.LineString(row.in_frame(path.frame).xy) for row in rows]
    middles = [curve.at(s)[:2] for curve in path.sections for s in curve.work.reshape(-1, 2).mean(axis=1)]
    return [1 + int(np.argmin(shapely.distance(lines, shapely.Point(each)))) for each in middles]


@pytest.mark.parametrize("preset", ["car_like", "four_wheel_steer"])
def test_given_rows_are_worked_with_forward_turns_inside_the_boundary_that_cross_no_row(tmp_path, preset):
    rows, boundary = uneven_rows(), Boundary(shapely.box(-8, -2, 41, 29), FRAME)
    write_boundary(boundary, tmp_path / "b.geojson")
    config = Config.load(
        preset, {"field.boundary": tmp_path / "b.geojson", "tool.width": 1.4, "tool.position": (-1, 0)}
    )
    path = joined_swaths([*rows, Points.local([-30, -9], [-9, 0], frame=FRAME, name="track")], config)
    assert directions(path) == [1] and sorted(driven_rows(path, rows)) == list(range(1, 11))
    assert (
        not excursions(path, boundary, config)
        and not review.too_tight(path, config)
        and "'track'" in path.notes[0]
    )
    (curve,) = path.sections
    up = curve.work.searchsorted(curve.s) % 2 == 0
    block = shapely.MultiLineString([row.xy for row in rows]).convex_hull.buffer(-0.3)
    assert not shapely.contains_xy(block, curve.x[up], curve.y[up]).any()
    assert driven_rows(joined_swaths(rows, config, [7, 2, 9]), rows) == [7, 2, 9]
    with pytest.raises(InputError, match="no row 11"):
        joined_swaths(rows, config, [11])
    with pytest.raises(InputError, match="row 1 leaves the boundary"):
        joined_swaths(rows, config.updated({"tool.width": 9.0}))


def test_rows_are_marked_as_work_only_where_there_is_a_tool():
    assert parallel_rows(AB, 8.0, 2, Config()).points.work is None
    (curve,) = parallel_rows(
        AB, 8.0, 2, Config().updated({"tool.width": 3.0, "tool.position": (-2, 0)})
    ).sections
    assert [curve.at(s)[0] for s in curve.work] == pytest.approx([0, 50, 50, 0], abs=0.05)
    assert curve.x[-1] == pytest.approx(-2, abs=0.02)


def test_the_vineyard_is_planned_with_no_reverse(cases):
    folder = cases / "fields"
    config = Config.load(folder / "straddler.yaml", {"field.boundary": folder / "vine_block.geojson"})
    rows = read_tracks(folder / "vine_rows.geojson")
    path = joined_swaths(read_tracks(folder / "vine_rows_and_track.geojson"), config)
    assert directions(path) == [1] and sorted(driven_rows(path, rows)) == list(range(1, 13))
    assert not excursions(path, stated_boundary(config, path.frame), config)


def test_agopengps_rows_lie_half_a_width_from_its_line_and_end_at_its_outline(cases):
    line, curve = read_tracks(cases / "fields" / "aog_v6_field")
    x, y, _ = parallel_rows(line, -6.0, 3, Config()).poses().T
    assert (
        np.unique(x[abs(y - 100) < 9].round(1)) == pytest.approx([3, 9, 15])
        and "edge of a swath" in line.notes[0]
    )
    y = parallel_rows(curve, -6.0, 3, Config()).poses()[:, 1]
    assert y.min() > -5 and y.max() < 205
