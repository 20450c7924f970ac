"""Through `Tracker.feed_obstacles`."""

import numpy as np
import pytest
import shapely
from support.plain_vehicle import straight
from support.scanning import Scanning, person

from off_road_tracking import Config, InputError, Path, Tracker
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame

NOSE, TAIL, SIDE = 1.49, 0.29, 0.54  # of car_like
BOOM = {"tool.position": (-1.5, 0.0), "tool.width": 6.0}


def worked_line():
    x = np.arange(0.0, 40.0, 0.25)
    return Path(Points.local(x, 0 * x).with_actions(x >= 0, None))


def test_it_waits_short_with_the_tool_off_until_a_person_engages():
    loop = Scanning(things=person(14), path=worked_line()).started(12)
    status = loop.tracker.status
    assert 1.0 < 13.75 - loop.vehicle.x - NOSE < 2.0 and abs(loop.vehicle.speed) < 0.01
    assert (status.state, status.work, status.ready) == ("paused", False, False)
    assert status.reason_code == "obstacle" and "obstacle" in status.warning_codes
    assert (status.obstacle_x, status.obstacle_y) == pytest.approx((13.8, 0.0), abs=0.3)
    assert not loop.tracker.engage()
    loop.things, x = (), loop.vehicle.x
    loop.run(3)
    assert loop.vehicle.x == pytest.approx(x, abs=0.01) and loop.tracker.engage()
    loop.run(3)
    assert loop.vehicle.speed > 1.5 and loop.tracker.status.work


def test_it_goes_on_only_when_the_way_has_been_clear_long_enough():
    loop = Scanning({"obstacles.resume_after": 2.0}, person(14)).started(12)
    x = loop.vehicle.x
    for things in ((), person(14), ()):
        loop.things = things
        loop.run(1.7)
        assert loop.vehicle.x == pytest.approx(x, abs=0.01) and loop.tracker.status.state == "tracking"
    assert loop.tracker.status.warning_codes == ("will_resume",)
    loop.run(3)
    assert loop.vehicle.speed > 1


def test_someone_who_crosses_well_ahead_only_slows_it():
    loop = Scanning()
    loop.things = lambda: person(16, 1.3 * (loop.vehicle.t - 6.8))
    loop.started(14)
    assert loop.tracker.status.state == "tracking" and loop.vehicle.x > 20 and "obstacle" in loop.warned


def test_a_runner_who_comes_at_it_stops_it():
    loop = Scanning()
    loop.things = lambda: person(max(30 - 4 * loop.vehicle.t, 13))
    loop.started(12)
    assert loop.tracker.status.state == "paused" and 12.75 - loop.vehicle.x - NOSE > 1


def test_in_reverse_it_looks_behind_and_not_ahead():
    things = np.append(person(-10), person(NOSE + 0.45))
    loop = Scanning({"speed.cruise": 1.0}, things, path=straight(30, -1)).started(14)
    assert loop.tracker.status.state == "paused" and 1.0 < 9.75 + loop.vehicle.x - TAIL < 2.0


def test_it_follows_the_bend_and_ends_at_the_paths_end():
    arc = 8j - 8j * np.exp(1j * np.linspace(0, 1.5, 60))
    wall = arc[-1] + np.exp(1.5j) * (NOSE + 0.8 + 1j * np.linspace(-2, 2, 60))
    loop = Scanning(things=np.append(person(8), wall), path=Path.from_xy(arc.real, arc.imag)).started(12)
    assert loop.tracker.status.state == "finished" and "obstacle" not in loop.warned


def test_a_post_that_has_passed_out_of_sight_still_stops_a_boom():
    loop = Scanning({**BOOM, "obstacles.resume_after": 1.0}, person(14, 2.5))
    loop.sees = lambda points: np.abs(np.angle(points - NOSE)) < 0.9
    loop.started(16)
    status = loop.tracker.status
    assert (status.state, status.reason_code) == ("paused", "obstacle_unseen")
    assert 0.5 < 13.75 - (loop.vehicle.x - 1.5) < 2.0
    assert loop.tracker.engage()  # whoever does so has looked
    loop.run(4)
    assert loop.vehicle.speed > 1.5


def test_a_post_that_is_seen_to_go_lets_a_boom_go_on():
    loop = Scanning({**BOOM, "obstacles.resume_after": 1.0}, person(14, 2.5)).started(13)
    assert loop.vehicle.speed < 0.05 and loop.tracker.status.state == "tracking"
    loop.things = ()
    loop.run(5)
    assert loop.vehicle.speed > 1.5


def test_whoever_walks_right_up_to_it_is_not_taken_for_its_own_body():
    loop = Scanning({"obstacles.resume_after": 1.0}, person(10)).started(10)
    x, t = loop.vehicle.x, loop.vehicle.t
    loop.things = lambda: max(9.75 - 0.7 * (loop.vehicle.t - t), x + NOSE + 0.05) + 0.05j * np.arange(-4, 5)
    loop.run(8)
    assert (
        loop.vehicle.x == pytest.approx(x, abs=0.02) and loop.tracker.status.reason_code == "obstacle_unseen"
    )


def test_vines_its_own_body_its_tool_and_specks_do_not_slow_it():
    x = np.arange(3.0, 40.0, 0.05)
    vines = np.append(x + 1j * (SIDE + 0.5), x - 1j * (SIDE + 0.5))
    loop = Scanning({"tool.position": (-1.5, 0.0), "tool.width": 1.0})
    loop.own = np.append(NOSE + 0.1j * np.arange(-5, 6), -1.2 + 0.1j * np.arange(-5, 6))
    specks = lambda: loop.vehicle.x + loop.random.uniform(0, 8, 2) + 1j * loop.random.uniform(-1, 1, 2)  # noqa: E731
    loop.things = lambda: np.append(vines, specks())
    speeds = loop.started(15).run(0)[-250:, 3]
    assert speeds.min() > 1.9 and "obstacle" not in loop.warned


def test_the_margin_is_kept():
    post = person(10, SIDE + 0.7 + 0.25)
    assert Scanning(things=post).started(8).vehicle.x > 11
    assert Scanning({"obstacles.margin": 0.8}, post).started(8).vehicle.x < 9


def test_it_drives_no_faster_than_it_can_stop_within_its_range():
    assert 1.0 < Scanning({"obstacles.range": 4.0}).started(6).vehicle.speed < 1.8


@pytest.mark.parametrize("required", [True, False])
def test_a_scanner_that_falls_silent_stops_it(required):
    loop = Scanning({"obstacles.required": required}).started(3)
    loop.silent = True
    loop.run(0.9)
    assert loop.tracker.status.state == "tracking"
    loop.run(3)
    assert (loop.tracker.status.state, loop.tracker.status.stop_reason_code) == ("stopped", "scanner_silent")
    assert loop.tracker.engage() != required
    loop.run(2)
    assert (loop.tracker.status.state == "tracking") != required
    assert "scanner_silent" in (loop.tracker.status.reason_code, *loop.tracker.status.warning_codes)


def test_one_of_two_that_falls_silent_is_named():
    loop = Scanning().started(1)
    loop.tracker.feed_obstacles(loop.vehicle.t, [], "rear")
    loop.run(1.5)
    assert loop.tracker.status.stop_reason == "no scan for obstacles on rear in the last second"


def test_a_required_scanner_must_be_heard_first():
    loop = Scanning({"obstacles.required": True})
    loop.silent = True
    loop.run(1)
    assert not loop.tracker.engage() and loop.tracker.status.reason_code == "scanner_silent"
    loop.scan()
    assert loop.tracker.engage()


def test_it_does_not_creep_into_something_before_it_has_a_heading():
    loop = Scanning(things=person(NOSE + 1.2))
    loop.run(1)
    assert not loop.tracker.engage() and loop.tracker.status.reason_code == "obstacle"


def test_a_person_on_the_throttle_is_warned_and_still_steered():
    loop = Scanning({"actuator.driver": "agopengps"}, person(3), sensors=frozenset({"gyro", "heading"}))
    status = loop.started(2).tracker.status
    assert status.state == "tracking" and "obstacle" in status.warning_codes


@pytest.mark.parametrize("points", [[1.0, 2.0], [[1.0, 2.0, 3.0]], "here", [[1.0], [1.0, 2.0]], None])
def test_points_of_another_shape_are_refused(points):
    with pytest.raises(InputError, match="feed_obstacles: points must be"):
        Tracker(Config()).feed_obstacles(0.0, points)


def test_too_many_points_are_refused_and_those_that_are_not_finite_are_passed_over():
    loop = Scanning(things=person(8))
    loop.own = np.array([np.nan, np.inf, 1e300, complex(1, -np.inf)])
    assert loop.started(8).tracker.status.reason_code == "obstacle"
    with pytest.raises(InputError, match="limit of 1,000,000"):
        loop.tracker.feed_obstacles(0.0, np.zeros((1_000_001, 2)))


@pytest.mark.parametrize("margin", [0.0, 0.3])
def test_what_it_cannot_miss_stops_it_at_once_and_for_good(margin):
    loop = Scanning({"speed.cruise": 4.0, "obstacles.margin": margin, "obstacles.resume_after": 1.0}).started(
        6
    )
    loop.things, before = person(loop.vehicle.x + NOSE + 1.8), len(loop.log)
    commands = loop.run(8)[before:, 3]
    assert not commands[8:].any() and loop.tracker.status.state == "paused"


def test_a_scanner_that_looks_ahead_does_not_clear_what_is_beside_a_trailer():
    rig = {"tool.hitch": -1.0, "tool.drawbar": 5.0, "tool.width": 6.0}
    loop = Scanning(rig, person(14, 2.7), preset="tractor")
    loop.sees = lambda points: points.real > 3.2
    assert loop.started(16).tracker.status.reason_code == "obstacle_unseen" and loop.vehicle.x < 19


def test_a_post_that_half_the_scans_miss_stops_it():
    loop = Scanning({"obstacles.resume_after": 0.5})
    loop.things = lambda: np.array([10.0, 10.02, 10.04])[: 3 * loop.random.integers(2)]
    assert 10 - loop.started(20).vehicle.x - NOSE > 0.9


def test_a_walker_who_gives_two_returns_is_seen():
    loop = Scanning()
    loop.things = lambda: 16 - 2 * loop.vehicle.t + np.array([-0.1j, 0.1j])
    assert "obstacle" in loop.started(3.6).warned


def test_it_can_be_engaged_past_what_a_dead_scanner_last_saw():
    loop = Scanning({"obstacles.resume_after": 1.0}, person(8)).started(8)
    loop.silent = True
    loop.run(2)
    assert "obstacle_unseen" in loop.tracker.status.warning_codes and loop.tracker.engage()
    loop.run(3)
    assert loop.vehicle.speed > 1.5


def test_a_scan_that_comes_very_late_is_passed_over():
    loop = Scanning().started(3)
    loop.tracker.feed_obstacles(loop.vehicle.t - 1.5, [])
    loop.silent = True
    loop.run(0.3)
    assert loop.tracker.status.state == "tracking"


def test_a_dense_and_noisy_hedge_is_no_obstacle_to_a_vehicle_that_crabs():
    x = np.arange(2.0, 25.0, 0.02)
    loop = Scanning(slope=0.2, beta=(-0.04, -0.04))
    hedges = np.append(x + 1j * (SIDE + 0.5), x - 1j * (SIDE + 0.5))
    loop.things = lambda: hedges + loop.random.normal(0, 0.04, (len(hedges), 2)) @ (1, 1j)
    loop.sees = lambda points: np.abs(points) < 8
    assert loop.started(3.5).vehicle.speed > 1  # the first heading is 4° wrong, which does give a warning
    loop.statuses.clear()
    assert loop.run(4)[-100:, 3].min() > 1.5 and not loop.warned


def test_on_passes_the_tool_is_off_in_a_wait_and_down_before_it_moves_again(tmp_path):
    field = Boundary(shapely.box(-20, -20, 60, 20), LocalFrame(45.76, 3.11, 400.0))
    write_boundary(field, file := tmp_path / "field.geojson")
    loop = Scanning({"guidance.width": 3.0, "tool.on_lag": 1.0, "field.boundary": str(file)}, person(8))
    loop.tracker.set_work(True)
    assert (loop.started(9).tracker.status.state, loop.tracker.status.work) == ("paused", False)
    loop.things, x = (), loop.vehicle.x
    loop.run(2)
    assert loop.tracker.engage()
    loop.run(0.9)
    assert loop.tracker.status.work and loop.vehicle.x == pytest.approx(x, abs=0.01)
