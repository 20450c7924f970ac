import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.trail_rig import BENDS, FRAME, Rig, fix_at

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import LeaderFix, Pose
from off_road_tracking.path.trail.trail import Trail
from off_road_tracking.sim.world.course import Course, Piece

CONFIG = Config.load("leader_follower")


def through_bends(**options):
    rig = Rig(BENDS, **options)
    rig.run(14, 2.0)
    rig.run(6, 0.0)
    rig.run(10, 2.0)
    assert not rig.problems
    return rig


def first_match(leader, pose=None, config=CONFIG):
    trail = Trail()
    trail.feed(FRAME, fix_at(0.0, *leader, 0.0))
    return trail, trail.update(config, pose or Pose(0.0, 0.0, 0.0, 0.0, 0.0), driving=False)


def test_there_is_no_trail_before_a_leader_is_heard():
    trail = Trail()
    assert trail.update(CONFIG, Pose(0.0, 0.0, 0.0, 0.0, 0.0), driving=False) is None
    assert trail.points().shape == (0, 2)


def test_one_fix_starts_it_as_the_straight_line_to_the_leader():
    trail, match = first_match((8.0, 6.0))
    x, y = trail.points().T
    assert y == pytest.approx(0.75 * x, abs=1e-6)
    assert (match.s, match.lateral_error, match.leader.distance) == pytest.approx((0, 0, 10), abs=1e-6)
    assert match.heading_error == pytest.approx(-math.atan2(6, 8))
    assert not match.problem


def test_the_first_line_passes_the_follower_at_its_lateral_offset():
    _, match = first_match((8.0, -3.0), config=CONFIG.updated({"steering.lateral_offset": 3.0}))
    assert (match.lateral_error, match.heading_error) == pytest.approx((3, 0), abs=1e-6)
    assert match.leader.distance == pytest.approx(8)


@pytest.mark.parametrize(
    ("leader", "words"),
    [((2, 0), "too close"), ((0, 0), "too close"), ((-8, 1), "behind"), ((4000, 0), "too far away: 4000 m")],
)
def test_a_misplaced_leader_is_refused(leader, words):
    assert words in first_match(leader)[1].problem


def test_it_lies_on_the_leaders_track_through_a_stop():
    rig = through_bends()
    assert rig.worst_lateral < 0.02
    assert rig.worst_gap < 0.04
    assert rig.seen("curvature")[-80] == pytest.approx(0.2, abs=0.015)


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_nothing_changes_under_the_follower(noise):
    """The follower stays put, on ground that the leader has driven, while the trail grows on."""
    rig = Rig(BENDS, noise=noise, sends_speed=False)
    rig.run(13, 2.0)
    rig.matches.clear()
    rig.run(10, 2.0, follows=False)
    for name in ("s", "lateral_error", "heading_error", "curvature"):
        assert np.ptp(rig.seen(name)) < 1e-6


def test_progress_and_curvature_are_continuous_over_its_own_crossings():
    eight = [
        Piece(length=15),
        Piece(radius=5, turn_deg=360),
        Piece(radius=5, turn_deg=-450),
        Piece(length=30),
    ]
    rig = Rig(Course.of(eight, blend=4))
    rig.run(48, 2.0)
    assert not rig.problems
    assert np.diff(rig.seen("s"))[25:] == pytest.approx(0.2, abs=0.005)
    assert np.abs(np.diff(rig.seen("curvature"))).max() < 0.035
    assert rig.matches[-1].s == pytest.approx(rig.follower, abs=0.1)


def test_memory_is_bounded_and_forgetting_moves_nothing():
    rig = Rig(noise=0.0)
    rig.run(100, 6.0)
    assert len(rig.trail.points()) < 150
    assert np.diff(rig.seen("s"))[70:] == pytest.approx(0.6, abs=1e-3)


def test_a_follower_left_far_behind_stops_recording():
    rig = Rig(noise=0.0)
    assert "too far away" in rig.run(60, 12.0, follows=False).problem
    assert len(rig.trail.points()) < 2100


@pytest.mark.parametrize("antenna", [(1.5, 0.4, 0), (0, -0.5, 0), (-1, 0.3, 0)])
def test_an_antennas_fixes_give_the_controlled_points_trail(antenna):
    rig = through_bends(settings={"leader.antenna": antenna}, sends_speed=False)
    assert rig.worst_lateral < 0.025
    assert rig.worst_gap < 0.2


def test_a_leaning_mast_is_allowed_for_on_a_slope():
    config, lean = CONFIG.updated({"leader.antenna": (0, 0, 2)}), math.sin(math.radians(15))
    _, match = first_match((8.0, -2 * lean), Pose(0.0, 0.0, 0.0, 0.0, 0.0, gravity_y=-9.81 * lean), config)
    assert match.heading_error == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("noise", [0.03, 0.1, 0.3])
def test_noisy_fixes_with_no_speed_give_a_smooth_trail(noise):
    rig = through_bends(noise=noise, sends_speed=False)
    assert np.abs(rig.seen("lateral_error")).mean() < noise / 2
    assert np.abs(rig.seen("curvature")).max() < 0.27
    assert rig.worst_gap < 4 * noise


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_a_long_rest_adds_nothing_and_is_not_backing_up(noise):
    rig = Rig(noise=noise, sends_speed=False)
    rig.run(120, 0.0)
    assert not rig.problems
    assert rig.trail.points()[-1, 0] < 8.3 + 4 * noise


def test_late_lost_repeated_and_reordered_messages():
    draw, held = random.Random(0), []

    def link(fix):
        held.extend((fix.t + draw.uniform(0, 0.35), fix) for _ in range(draw.choice([0, 1, 1, 2])))
        due = [message for message in held if message[0] <= fix.t]
        held[:] = [message for message in held if message[0] > fix.t]
        return [message for _, message in due]

    rig = through_bends(link=link)
    assert rig.worst_lateral < 0.04
    assert rig.worst_gap < 0.25


@pytest.mark.parametrize(
    "spoil",
    [
        lambda fix: replace(fix, latitude=math.nan),
        lambda fix: replace(fix, longitude=math.inf),
        lambda fix: replace(fix, t=math.nan),
        lambda fix: replace(fix, t=fix.t + 3600),
        lambda fix: replace(fix, t=fix.t + 0.4),
        lambda fix: replace(fix, speed=math.nan),
        lambda fix: replace(fix, speed=1e9),
        lambda fix: replace(fix, speed=20.0),
        lambda fix: replace(fix, latitude=0.0, longitude=0.0),
        lambda fix: replace(fix, latitude=fix.latitude + 3e-6),
        lambda fix: replace(fix, longitude=fix.longitude - 3e-5),
        lambda fix: replace(fix, latitude=fix.latitude + 4e-3),
    ],
)
def test_a_bad_message_now_and_then_leaves_no_mark(spoil):
    rig = through_bends(link=lambda fix: [spoil(fix) if round(fix.t * 10) % 17 == 0 else fix])
    assert rig.worst_lateral < 0.025
    assert rig.worst_gap < 0.1


@pytest.mark.parametrize("factor", [0.0, 3.6])
def test_a_wrong_speed_is_overruled_by_the_fixes(factor):
    rig = through_bends(link=lambda fix: [replace(fix, speed=factor * fix.speed)])
    assert rig.worst_gap < 0.25
    assert rig.matches[-1].leader.speed == pytest.approx(2.0, abs=0.2)


def test_a_first_fix_that_was_an_outlier_is_given_up():
    rig = Rig(link=lambda fix: [replace(fix, latitude=fix.latitude + 4e-3 * (fix.t < 100.15))])
    match = rig.run(1, 0.0, driving=False)
    assert not match.problem
    assert match.leader.distance == pytest.approx(8, abs=0.05)


def test_a_lasting_jump_is_never_steered_towards():
    rig = Rig()
    rig.run(6, 2.0)
    rig.shift = 0.8j
    assert rig.run(1.7, 2.0).problem == "the leader's position jumped"
    assert np.abs(rig.trail.points()[:, 1]).max() < 0.05


def test_a_leader_may_leap_from_its_antenna_to_its_axle_once_as_it_moves_off():
    rig = Rig()
    rig.run(1.5, 0.5)
    rig.shift = -1 - 0.3j
    match = rig.run(2, 0.5)
    assert not rig.problems
    assert match.leader.distance == pytest.approx(7, abs=0.05)
    assert np.abs(np.diff(rig.seen("s"))).max() < 0.06
    rig.shift = 1j
    assert "jumped" in rig.run(2, 0.5).problem


def test_a_silence_is_ridden_out_then_named_and_the_trail_goes_on_after_it():
    rig = Rig(BENDS)
    rig.run(9, 2.0)
    match = rig.run(1.0, 2.0, heard=False)
    assert not rig.problems
    assert (match.leader.distance, match.remaining) == pytest.approx((8, 6), abs=0.05)
    assert "silent" in rig.run(0.7, 2.0, heard=False).problem
    assert not rig.run(0.2, 2.0).problem
    rig.run(8, 2.0)
    assert rig.worst_lateral < 0.06


def test_a_long_way_unheard_is_bridged_straight():
    rig = Rig()
    rig.run(6, 2.0)
    rig.run(30, 2.0, driving=False, follows=False, heard=False)
    match = rig.run(2, 2.0, driving=False, follows=False)
    assert not match.problem
    assert match.leader.distance == pytest.approx(rig.leader - rig.follower, abs=0.05)
    assert np.abs(rig.trail.points()[:, 1]).max() < 0.05


@pytest.mark.parametrize(("shift", "words"), [(5.0, "5.0 s ahead"), (-5.0, "5.0 s old")])
def test_clocks_that_differ_are_named(shift, words):
    rig = Rig(link=lambda fix: [replace(fix, t=fix.t + shift)])
    assert words in rig.run(1, 0.0, driving=False).problem


@pytest.mark.parametrize("sends_speed", [True, False])
def test_backing_up_is_a_problem_until_the_follower_has_stopped(sends_speed):
    rig = Rig(sends_speed=sends_speed)
    rig.run(5, 1.0)
    rig.run(2, 0.0)
    assert rig.run(1.2, -0.5, follows=False).problem == "the leader is backing up"
    assert rig.run(2, 0.0, follows=False).problem == "the leader is backing up"
    match = rig.run(0.1, 0.0, driving=False)
    assert not match.problem
    assert match.leader.distance == pytest.approx(rig.leader - rig.follower, abs=0.05)


def test_a_leader_that_loops_back_to_the_follower_is_too_close():
    rig = Rig(Course.of([Piece(length=10), Piece(radius=1.2, turn_deg=180), Piece(length=30)], blend=0))
    assert "too close" in rig.run(15, 1.0, follows=False).problem
    assert rig.matches[-1].leader.distance > 20


def test_a_trail_laid_before_the_engage_is_kept():
    rig = Rig(BENDS)
    match = rig.run(15, 2.0, driving=False, follows=False)
    assert match.leader.distance == pytest.approx(rig.leader, abs=0.05)


def test_a_leader_that_drove_a_circle_before_lining_up_is_followed_straight():
    rig = Rig(Course.of([Piece(length=10), Piece(radius=5, turn_deg=360), Piece(length=30)], blend=0))
    rig.run(18.5, 2.0, driving=False, follows=False)
    match = rig.run(3, 0.0, driving=False, follows=False)
    assert not match.problem
    assert match.leader.distance == pytest.approx(rig.course.pose(rig.leader)[0], abs=0.1)


def test_it_starts_anew_when_time_jumps_back_or_the_map_moves():
    rig = Rig()
    rig.run(10, 2.0)
    rig.t, rig.leader, rig.follower = 100.0, 8.0, 0.0
    assert rig.run(0.1, 2.0).leader.distance == pytest.approx(8, abs=0.05)
    rig.trail.feed(LocalFrame(10.0, 10.0), LeaderFix(rig.t, math.nan, 0.0))
    assert len(rig.trail.points()) == 0


@given(
    st.lists(
        st.tuples(
            st.floats(-1, 8),
            st.floats(-30, 30),
            st.floats(-30, 30),
            st.none() | st.floats(),
            st.booleans(),
        ),
        max_size=25,
    ),
    st.sampled_from([(0, 0, 0), (1.5, 0.5, 2), (-1, 0, 0)]),
)
def test_any_messages_give_a_finite_match(messages, antenna):
    trail, config, t = Trail(), CONFIG.updated({"leader.antenna": antenna}), 0.0
    for dt, x, y, speed, driving in messages:
        t += dt
        trail.feed(FRAME, fix_at(t, x, y, speed))
        match = trail.update(config, Pose(t, 0.0, 0.0, 0.0, 0.0), driving)
        leader = match.leader
        assert math.isfinite(match.s + match.lateral_error + match.preview.curvature.sum())
        assert math.isfinite(leader.distance + leader.speed + leader.acceleration + match.remaining)
