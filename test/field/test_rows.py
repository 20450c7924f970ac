import numpy as np
import pytest
from support.path_shapes import FRAME, directions, line, misses

from off_road_tracking import Config, InputError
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
