"""Guidance by passes, with a `Tracker` in the simulated world."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from off_road_tracking import Config, InputError, Path
from off_road_tracking.bench.parts import passes as bench
from off_road_tracking.cli.main import main
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.messages import Command
from off_road_tracking.sim.scenarios.scenario import FIELD, Scenario
from off_road_tracking.sim.trials.fenced import least_clearance
from off_road_tracking.sim.trials.trial import Trial

SEAT = {"actuator.driver": "agopengps"}
TOWING = {"tool.hitch": -0.9, "tool.drawbar": 4.6}
AB = Path.from_xy([0.0, 20.0], [0.0, 0.0], frame=FIELD)
PLOT = shapely.box(-30, -20, 70, 40)


class Drive(Trial):
    """The vehicle stands at x, y and a heading in degrees. By hand, it keeps `speed` and `wheel`."""

    def __init__(self, settings, at=(0.0, 0.0, 0.0), line=AB, dual_antenna=True):
        facts = Config.load("tractor", {"guidance.width": 3.0, **settings})
        super().__init__(Scenario(facts=facts).with_sensors(dual_antenna=dual_antenna))
        self.world.place(at[0], at[1], math.radians(at[2]))
        self.tracker.route.set_path(line)
        self.take_over(self.world)
        self.speed, self.wheel, self.poses, self.statuses = 0.0, 0.0, [], []
        self.run_for(2.0)
        self.speed = facts.speed.cruise

    @property
    def status(self):
        return self.tracker.status

    def _driven_by_hand(self):
        return Command(
            self.t, self.speed, self.command.steer_front if self.command.driving else self.wheel, 0.0
        )

    def until(self, condition, seconds=120):
        end = self.t + seconds
        while not condition():
            assert self.t < end, self.status
            self.step()
            self.poses.append((self.truth.x, self.truth.y, self.truth.heading, self.truth.hitch_angle))
            self.statuses.append(self.status)

    def run_for(self, seconds):
        end = self.t + seconds
        self.until(lambda: self.t >= end)

    def engaged(self):
        assert self.tracker.engage(), self.status.reason
        return self

    def change(self, settings):
        self.tracker.reconfigure(self.tracker.config.updated(settings))

    def clearance(self):
        x, y, heading, angle = np.array(self.poses).T
        return least_clearance(self.tracker.config, PLOT, x + 1j * y, heading, angle)


@pytest.fixture
def fenced(tmp_path):
    write_boundary(Boundary(PLOT, FIELD), file := tmp_path / "plot.geojson")
    return {"field.boundary": str(file)}


@pytest.mark.parametrize(
    ("at", "number", "error"),
    [
        ((5, 7.2, 0), 2, 1.2),
        ((5, 7.2, 180), 2, -1.2),
        ((-400, -10.0, 170), -3, 1.0),
        ((900, 1.0, 20), 0, 1.0),
    ],
)
def test_the_nearest_pass_and_the_light_bar_show_before_engaging(at, number, error):
    status = Drive(SEAT, at).status
    assert (status.state, status.ready, status.pass_number) == ("idle", True, number)
    assert status.line_error == pytest.approx(error, abs=0.05)


def test_a_straight_pass_has_no_end_however_many_points_its_line_has():
    x = np.linspace(0, 20, 41)
    line = Path.from_xy(x, np.random.default_rng(0).normal(0, 0.0005, 41), frame=FIELD)
    drive = Drive(SEAT, (0, 6.4, 0), line).engaged()
    drive.until(lambda: drive.truth.x > 90)
    assert (drive.status.state, drive.status.pass_number) == ("tracking", 2)
    assert abs(drive.truth.y - 6.0) < 0.04


def test_it_joins_from_half_a_wide_pass_away_and_only_then_minds_the_lateral_error():
    drive = Drive({**SEAT, "guidance.width": 24.0}, (0, 35.5, 0)).engaged()
    drive.until(lambda: drive.truth.x > 50)
    assert -0.1 < min(y for _, y, *_ in drive.poses) - 24 < 0.03
    drive.change({"steering.lateral_offset": 0.0, "safety.max_lateral_error": 0.02})
    drive.change({"path.nudge_north": 1.0})
    drive.until(lambda: drive.status.state == "stopped", 10)
    assert drive.status.stop_reason_code == "lateral_error"


def test_the_pass_is_held_though_another_becomes_nearer():
    drive = Drive(SEAT, (0, 1.3, 30)).engaged()
    drive.until(lambda: drive.truth.x > 30)
    assert max(y for _, y, *_ in drive.poses) > 1.6 and abs(drive.truth.y) < 0.03
    assert {status.pass_number for status in drive.statuses[-100:]} == {0}


def test_it_will_not_swerve_onto_a_pass_that_is_crossed_at_speed():
    drive = Drive({**SEAT, "speed.cruise": 4.0}, (0, 0, 60))
    drive.run_for(4)
    assert not drive.tracker.engage() and drive.status.reason_code == "across_pass"


def test_a_driver_who_backs_up_is_kept_on_the_pass():
    drive = Drive(SEAT, (0, 3.3, 0)).engaged()
    drive.until(lambda: drive.truth.x > 10)
    drive.speed = -1.0
    drive.until(lambda: drive.truth.x < -15)
    assert (drive.status.state, drive.status.direction) == ("tracking", -1)
    assert abs(drive.truth.y - 3) < 0.05


def test_a_driver_works_passes_in_any_order_from_turns_by_hand():
    facts = Config.load("tractor", {**SEAT, "guidance.width": 3.0})
    scenario = Scenario(facts=facts).with_sensors(wheel_speed=False)
    worked = bench.run_seated(scenario, bench.drawn_runs(7, 3.0, 4), 25.0, 18.0, 7)
    assert len(worked) == 4
    assert all(each.mean < bench.MOST_MEAN and each.overshoot < bench.MOST_OVERSHOOT for each in worked)


@pytest.mark.parametrize(
    ("settings", "side", "skip", "heading", "number"),
    [({}, "left", 0, 0, 1), ({}, "left", 3, 180, -4), (TOWING, "right", 1, 0, -2)],
)
def test_one_press_turns_onto_the_pass_asked_for(settings, side, skip, heading, number):
    drive = Drive({**SEAT, **settings, "guidance.skip": skip}, (0, 0, heading)).engaged()
    drive.run_for(6)
    drive.tracker.request_turn(side)
    drive.run_for(0.2)
    assert (drive.status.turn, drive.status.pass_number) == (1 if side == "left" else -1, number)
    drive.until(lambda: drive.status.turn is None)
    assert drive.status.state == "tracking" and abs(drive.truth.y - 3 * number) < 0.05
    assert math.cos(drive.truth.heading - math.radians(heading)) < -0.99
    assert max(abs(status.line_error) for status in drive.statuses[100:]) < 0.3


def test_a_turn_can_be_taken_back_until_it_has_begun():
    drive = Drive(SEAT)
    with pytest.raises(InputError, match="engage first"):
        drive.tracker.request_turn("left")
    drive.engaged().run_for(4)
    drive.tracker.request_turn("left")
    drive.tracker.request_turn("none")
    drive.run_for(6)
    assert abs(drive.truth.y) < 0.03 and drive.status.pass_number == 0
    drive.tracker.request_turn("right")
    drive.run_for(4)
    with pytest.raises(InputError, match="has begun"):
        drive.tracker.request_turn("none")


def test_a_turn_is_refused_to_a_driver_who_is_too_fast_for_it():
    drive = Drive(SEAT).engaged()
    drive.speed = 5.0
    drive.run_for(6)
    with pytest.raises(InputError, match="slow down to"):
        drive.tracker.request_turn("left")


@pytest.mark.parametrize("settings", [{}, TOWING], ids=["alone", "towing"])
def test_the_headland_is_announced_and_a_turn_asked_for_then_is_made_there(settings, fenced):
    drive = Drive({**fenced, **settings, "tool.width": 3.0, "guidance.skip": 3}, (20, 0, 0)).engaged()
    drive.tracker.set_work(True)
    drive.until(lambda: "headland_ahead" in drive.status.warning_codes)
    assert drive.status.headland_distance > 7 * drive.truth.speed and drive.status.work
    drive.tracker.request_turn("left")
    drive.until(lambda: math.cos(drive.truth.heading) < 0)
    assert not drive.status.work

    drive.tracker.pause()
    drive.until(lambda: abs(drive.truth.speed) < 0.01)
    drive.run_for(1)
    drive.engaged().until(lambda: drive.status.turn is None)
    assert drive.status.work and abs(drive.truth.y - 12) < 0.05
    assert 0.1 < drive.clearance() < 2.0


def test_with_no_turn_asked_for_the_fence_stops_it_on_the_pass(fenced):
    drive = Drive(fenced, (40, 3, 0)).engaged()
    drive.until(lambda: drive.status.state == "stopped" and abs(drive.truth.speed) < 0.01)
    assert drive.status.stop_reason_code == "boundary_ahead" and abs(drive.truth.y - 3) < 0.05
    assert 0 < drive.clearance() < 2.0


def test_a_turn_that_would_leave_the_field_is_refused(fenced):
    drive = Drive({**fenced, "guidance.skip": 2}, (0, -15, 0)).engaged()
    drive.run_for(3)
    with pytest.raises(InputError, match="no room"):
        drive.tracker.request_turn("right")


def test_where_the_stack_sets_the_speed_a_pass_needs_a_boundary_and_near_that_a_heading(fenced):
    assert Drive({}).status.reason_code == "pass_unbounded"
    assert Drive(fenced, (66, 0, 180), dual_antenna=False).status.reason_code == "no_heading"
    drive = Drive(fenced, (20, 3.5, 180), dual_antenna=False).engaged()
    drive.until(lambda: drive.truth.x < 0)
    assert abs(drive.truth.y - 3) < 0.05 and drive.truth.speed == pytest.approx(2.2, abs=0.1)


def test_the_switch_is_the_work_whether_engaged_or_not():
    drive = Drive(SEAT)
    drive.tracker.set_work(True)
    assert drive.status.work and drive.status.state == "idle"
    drive.engaged().tracker.set_work(False)
    assert not drive.status.work


def test_the_line_can_be_put_here_but_not_moved_under_way():
    drive = Drive({**SEAT, "guidance.width": 6.0}, (0, 8.5, 180))
    drive.change({"guidance.shift": drive.tracker.route.guided().shift_to_here()})
    drive.speed = 0.0
    drive.run_for(0.2)
    assert drive.status.pass_number == 1 and abs(drive.status.line_error) < 0.03
    drive.engaged().run_for(0.5)
    drive.change({"guidance.width": 5.0})
    drive.run_for(0.2)
    assert (drive.status.state, drive.status.stop_reason_code) == ("stopped", "path_changed")


def test_an_edge_line_of_agopengps_has_its_passes_half_a_width_from_it(tmp_path):
    from off_road_tracking.formats import native

    (file := tmp_path / "copy.csv").write_text(native.write(dataclasses.replace(AB.points, is_edge=True)))
    status = Drive(SEAT, (0, -1.4, 0), Path.load(file)).status
    assert status.pass_number == 0 and status.line_error == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(("y", "heading", "x"), [(9.0, 0, -10), (-30.0, 180, 90)])
def test_a_pass_of_a_curve_keeps_its_distance_from_it(y, heading, x):
    along = np.linspace(0, 80, 161)
    wave = shapely.linestrings([-60, *along, 140], [0, *(2 - 2 * np.cos(along * math.tau / 80)), 0])
    line = Path.from_xy(*shapely.get_coordinates(wave)[1:-1].T, frame=FIELD)
    drive = Drive(SEAT, (x, y, heading), line).engaged()
    drive.until(lambda: abs(drive.truth.x - x) > 95)
    distances = shapely.distance(wave, shapely.points(np.array(drive.poses)[100:, :2]))
    assert np.abs(distances - abs(y)).max() < 0.06


def test_a_lap_inside_a_closed_line_goes_round_without_end():
    ring = Path.from_xy([0, 34, 34, 0, 0], [0, 0, 30, 30, 0], frame=FIELD)
    drive = Drive({**SEAT, "speed.cruise": 2.0}, (17, 6.2, 180), ring).engaged()
    drive.run_for(85)
    assert (drive.status.state, drive.status.pass_number) == ("tracking", 2)
    assert np.unwrap([pose[2] for pose in drive.poses])[-1] < math.pi - 2.2 * math.tau
    assert max(abs(status.line_error) for status in drive.statuses[200:]) < 0.2


def test_a_line_that_changes_direction_says_that_it_has_no_passes():
    line = Path.from_xy([0, 10, 20, 10, 0], [0, 0, 0, 1, 2], direction=[1, 1, 1, -1, -1], frame=FIELD)
    assert Drive(SEAT, line=line).status.reason_code == "line_unusable"


@pytest.mark.parametrize(("settings", "skip"), [({}, 0), (TOWING, 0), ({}, 3)])
def test_a_turn_fits_until_the_countdown_ends(settings, skip, fenced):
    drive = Drive({**SEAT, **fenced, **settings, "guidance.skip": skip}, (15, 0, 0)).engaged()
    drive.until(lambda: drive.status.headland_distance == 1)
    drive.tracker.request_turn("left")
    drive.run_for(0.2)
    drive.until(lambda: drive.status.turn is None)
    assert drive.status.state == "tracking" and 0.1 < drive.clearance() < 4.0


def test_backing_up_takes_a_turn_back_and_within_one_it_lets_go(fenced):
    drive = Drive({**SEAT, **fenced}, (15, 0, 0)).engaged()
    drive.until(lambda: drive.status.headland_distance)
    drive.tracker.request_turn("left")
    drive.speed = -1.0
    drive.run_for(12)
    assert (drive.status.state, drive.status.turn) == ("tracking", None) and abs(drive.truth.y) < 0.05
    drive.speed = 2.0
    drive.run_for(3)
    drive.tracker.request_turn("left")
    drive.until(lambda: drive.truth.heading > 0.5)
    drive.speed = -1.0
    drive.until(lambda: drive.status.state == "stopped", 3)
    assert drive.status.stop_reason_code == "wrong_way"


def test_a_driver_who_speeds_up_after_asking_is_warned_and_is_not_turned_at_that_speed(fenced):
    drive = Drive({**SEAT, **fenced, "guidance.skip": 2}, (15, 0, 0)).engaged()
    drive.until(lambda: drive.status.headland_distance)
    drive.tracker.request_turn("left")
    drive.speed = 5.0
    drive.until(lambda: drive.status.state == "stopped", 10)
    assert drive.status.stop_reason_code == "turn_too_fast" and abs(drive.truth.heading) < 0.05
    assert any("turn_too_fast" in each.warning_codes for each in drive.statuses if each.state == "tracking")


def test_a_disengage_lets_go_of_the_pass_and_of_the_turn(fenced):
    drive = Drive(fenced).engaged()
    drive.run_for(4)
    drive.tracker.request_turn("left")
    drive.tracker.disengage()
    drive.run_for(0.1)
    assert (drive.status.turn, drive.status.pass_number) == (None, 0)
    with pytest.raises(InputError, match="engage first"):
        drive.tracker.request_turn("left")


@pytest.mark.parametrize("heading", [0, 180])
def test_the_lap_made_from_the_boundary_fits_a_towed_implement_either_way(heading, fenced, tmp_path):
    settings = {**fenced, **TOWING, "tool.width": 3.0}
    stated = [f"--set={name}={value}" for name, value in settings.items()]
    words = ["path", "line", str(tmp_path / "lap.csv"), "--boundary", fenced["field.boundary"]]
    assert main([*words, "--config=tractor", *stated]) == 0
    drive = Drive(settings, (50 - heading / 3, -17, heading), Path.load(tmp_path / "lap.csv")).engaged()
    drive.until(lambda: drive.truth.y > 10 or drive.status.state == "stopped")
    assert (drive.status.state, drive.status.pass_number) == ("tracking", 0) and 0.1 < drive.clearance() < 1.5
