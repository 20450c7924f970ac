import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.path_shapes import directions, line, misses, noisy, path_of

from off_road_tracking import Config, InputError, Path
from off_road_tracking.path import review
from off_road_tracking.path.curve import Curve

U_TURN = ((40, 0), (8 * math.pi, 1 / 8), (40, 0))


def test_projection_on_a_circle_is_exact_between_samples_and_past_the_end():
    curve = Curve.through(*line((10, 0.25), spacing=0.25).T.copy())
    for s in (-0.5, 0.13, 4.56, 11.0):
        foot = curve.project(3.7 * math.sin(s / 4), 4 - 3.7 * math.cos(s / 4), near=s + 0.8)
        assert foot == pytest.approx((s, 0.3, s / 4, 0.25), abs=5e-4)


@pytest.mark.parametrize("spacing", [0.05, 0.25, 1.0])
@pytest.mark.parametrize("pieces", [U_TURN, ((10, 0), (5, 1 / 4), (5, -1 / 4), (10, 0))])
def test_a_clean_path_keeps_its_joins(pieces, spacing):
    path = path_of(line(*pieces, spacing=spacing))
    assert misses(path, line(*pieces)[:-6]).max() < (0.01 if spacing < 1 else 0.02)


@pytest.mark.parametrize("spacing", [0.1, 0.25, 0.5])
def test_a_noisy_recording_gives_the_true_line_and_clean_curvature(spacing):
    path = path_of(noisy(line(*U_TURN, spacing=spacing)))
    error, curve = misses(path, line(*U_TURN)[3:-6]), path.sections[0]
    assert error.mean() < 0.003 and error.max() < 0.015
    assert np.abs(curve.curvature[curve.s < 35]).max() < 5e-4
    assert curve.curvature[(curve.s > 44) & (curve.s < 61)] == pytest.approx(1 / 8, abs=1e-3)
    assert path.noise == pytest.approx(0.01, rel=0.25)


def test_a_small_robots_tight_bends_are_kept():
    pieces = ((3, 0), (math.pi * 0.8, 1.25), (3, 0))
    assert misses(path_of(line(*pieces, spacing=0.05)), line(*pieces)).max() < 0.02


@pytest.mark.parametrize("name", ["tirrex_cezeaux_slam1.traj", "tirrex_cezeaux_line.traj", "romea_field.txt"])
def test_real_recordings_stay_within_two_centimetres(samples, name):
    path = Path.load(samples / "paths" / name)
    assert np.sort(misses(path, path.points.xy))[-3] < 0.02  # a cusp's very tip is averaged away


@pytest.mark.parametrize("preset", ["car_like", "tractor"])
def test_waypoints_become_straight_legs_and_corners_the_vehicle_can_steer(preset):
    config = Config.load(preset)
    path = path_of([(0, 0), (40, 0), (40, 30), (70, 45)]).for_vehicle(config)
    assert misses(path, [(0, 0), (15, 0), (33, 0), (40, 8), (40, 24), (56, 38), (70, 45)]).max() < 0.005
    assert 1.2 < review.tightest_radius(path, config) / review.smallest_radius(config) < 1.6
    assert path.sections[0].y.min() > -0.01


@pytest.mark.parametrize(
    "xy",
    [
        noisy(np.column_stack([np.arange(0, 30, 0.1), np.arange(0, 30, 0.1) > 15])),
        [(0, 0), (15, 0), (15, 1), (30, 1)],
        [(0, 0), (20, 0), (21, 1), (21, 20)],
        [*((x, 0) for x in range(0, 15, 2)), *((15, y) for y in range(1, 16, 2))],
        [*((x, 0) for x in np.arange(0, 15, 0.1)), *((15, y) for y in np.arange(0, 15, 0.1))],
    ],
    ids=["noisy step", "sparse step", "chamfer", "corner between points", "dense corner"],
)
def test_steps_and_kinks_become_steerable(xy):
    path = path_of(xy)
    assert directions(path) == [1]
    assert review.too_tight(path, Config()) == []
    assert misses(path, [xy[0], xy[-1]]).max() < 0.03


def test_what_cannot_be_steered_stays_on_its_legs_and_is_reported():
    path = path_of([(0, 0), (20, 0), (20, 3), (0, 3)])
    (bend,) = review.too_tight(path, Config())
    assert 17 < bend.start < bend.end < 25 and bend.radius < 1.6
    assert path.sections[0].x.max() < 20.02 and path.sections[0].y.min() > -0.02


def test_a_hairpin_that_is_cut_short_is_noted():
    assert "turns well short" in path_of([(0, 0), (30, 0), (0, 10)]).notes[0]


def test_standstills_rollbacks_repeats_and_outliers_leave_no_trace():
    xy = line((30, 0))
    rest = noisy(np.tile(xy[50], (300, 1)))
    rollback = xy[100] - np.outer([0.05, 0.1, 0.15, 0.1, 0.0], (1, 0))
    path = path_of(np.vstack([xy[:50], rest, xy[50:70], [(300, 280)], xy[69:101], rollback, xy[101:]]))
    assert directions(path) == [1]
    assert path.length == pytest.approx(30, abs=0.02)
    assert np.abs(path.sections[0].y).max() < 0.01
    assert "1 outlying point" in path.notes[0]


@pytest.mark.parametrize("spacing", [0.02, 0.5])
@pytest.mark.parametrize("run", [1, 4])
def test_outliers_are_found_at_any_spacing(spacing, run):
    xy = noisy(line((20, 0), spacing=spacing), 0.003)
    xy[20 : 20 + run, 1] += 5.0
    assert np.abs(path_of(np.repeat(xy, 2, axis=0)).sections[0].y).max() < 0.01


def test_a_waypoint_that_is_visited_and_left_the_same_way_is_no_outlier():
    path = path_of([(0, 0), (0, 0), (20, 0), (20, 0), (0, 0), (0, 0)])
    assert directions(path) == [1, -1] and "doubles back 20.0 m along" in path.notes[0]


def test_the_shape_decides_the_cusps_when_speeds_change_sign_late():
    x = np.concatenate([np.arange(0, 10, 0.1), np.arange(10, 8.6, -0.1), np.arange(8.6, 20, 0.1)])
    speed = np.full(len(x), 2.0)
    speed[:9], speed[109:124] = 0.0, -0.3
    path = Path.from_xy(x, 0 * x, speed)
    assert directions(path) == [1, -1, 1]
    assert path.sections[1].length == pytest.approx(1.4, abs=0.05)
    assert [curve.speed[0] for curve in path.sections] == pytest.approx([2.0, 0.3, 2.0])


def test_a_path_may_be_all_in_reverse():
    assert directions(path_of(line((10, 0)), direction=-1)) == [-1]
    assert directions(path_of(line((10, 0)), speed=-1.0)) == [-1]


def test_a_reversal_that_the_points_do_not_make_is_refused():
    xy = line((20, 0))
    with pytest.raises(InputError, match=r"12\.\d m along, the sign of the speed contradicts"):
        path_of(xy, speed=np.where(xy[:, 0] < 12, 1.0, -1.0))


@pytest.mark.parametrize("overrun", [-1.0, 0.0, 4.0])
def test_laps_close_smoothly_though_the_recording_does_not(overrun):
    angle = np.arange(0, math.tau + overrun / 8, 0.02)
    radius = 8 + 0.15 * angle / math.tau
    one = path_of(np.column_stack([radius * np.sin(angle), -radius * np.cos(angle)]))
    three = one.for_vehicle(Config.load(overrides={"path.laps": 3}))
    assert three.length == pytest.approx(one.length + 2 * math.tau * 8.06, abs=0.3)
    assert three.sections[0].curvature == pytest.approx(1 / 8, abs=0.025)


def test_laps_of_an_open_path_are_refused():
    with pytest.raises(InputError, match=r"path\.laps.*not closed"):
        path_of(line((20, 0))).for_vehicle(Config.load(overrides={"path.laps": 2}))


def test_another_origin_moves_the_numbers_and_not_the_path():
    path = path_of([(0, 0), (100, 0)])
    moved = path.for_vehicle(Config.load(overrides={"map.origin": [45.77, 3.1, 0]}))
    ends = [p.frame.to_geodetic(p.sections[0].x[-1], p.sections[0].y[-1]) for p in (path, moved)]
    assert moved.frame.latitude == 45.77 and ends[0] == pytest.approx(ends[1], abs=1e-8)


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), max_size=25),
    st.sampled_from([0.01, 0.05, 0.3, 2.0]),
)
def test_any_points_give_a_finite_path_or_a_message(moves, scale):
    try:
        path = path_of(scale * np.cumsum(np.reshape(moves, (-1, 2)), axis=0))
    except InputError as error:
        assert "\n" not in str(error)
        return
    for curve in path.sections:
        assert np.isfinite([curve.x, curve.y, curve.heading, curve.curvature]).all()
        assert (np.diff(curve.s) > 0).all()


def test_cutting_the_middle_out_of_long_legs_moves_no_point(monkeypatch):
    x, y = [0, 700, 700, 0, 0, 400], [0, 0, 12, 30, 42, 42]
    quick = Path.from_xy(x, y).poses()
    monkeypatch.setattr("off_road_tracking.path.smoothing._LONG_LEG", np.inf)
    assert quick == pytest.approx(Path.from_xy(x, y).poses(), abs=0.003)
