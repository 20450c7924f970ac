"""A towed implement: on the line, inside the boundary, with a failing sensor, and short of a jack-knife."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from off_road_tracking import Config, InputError, Path, Tracker
from off_road_tracking.bench.parts import towed
from off_road_tracking.field import rows
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.formats.points import Points
from off_road_tracking.messages import Command, Odometry, TowingOdometry
from off_road_tracking.models.tool import axle_offset
from off_road_tracking.path.teaching.recorder import Teacher
from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_fields import random_field
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.trials.trial import Trial, run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.wire import joints

CONFIG = load_scenario("towed").facts
UNAWARE = {"tool.hitch": 0.0, "tool.drawbar": 0.0}


def on_course(*pieces, name="towed"):
    return dataclasses.replace(load_scenario(name), course=Course.of(pieces))


@pytest.mark.parametrize("radius", [6.0, 20.0, -25.0])
def test_on_a_circle_the_axle_runs_outside_by_what_geometry_says(radius):
    distance = np.arange(-15, 15, 0.1)
    lateral, skew = axle_offset(CONFIG, distance, np.full(len(distance), 1 / radius), 1, None)
    exact = math.copysign(abs(radius) - math.sqrt(radius**2 + 4.6**2 - 0.9**2), -radius)
    assert lateral[:200] == pytest.approx(exact, abs=0.01) and np.abs(skew[:200]).max() < 0.02


@pytest.mark.parametrize("engine", ["builtin", "mujoco"])
def test_the_simulated_trailer_cuts_a_bend_as_its_drawbar_says_and_hangs_down_a_slope(engine):
    pytest.importorskip("mujoco") if engine == "mujoco" else None
    circle = on_course(Piece(length=10), Piece(radius=15, turn_deg=200)).telling(
        {**UNAWARE, "speed.cruise": 1.2}
    )
    inside = run_trial(circle, plant=plant_of(engine)).trace.lateral_error[-250:-50].mean()
    assert inside == pytest.approx(15 - math.sqrt(15**2 + 0.9**2 - 4.6**2), abs=0.06)
    hillside = on_course(Piece(length=50), name="towed_slope").telling(UNAWARE)
    assert -0.3 < run_trial(hillside, plant=plant_of(engine)).trace.lateral_error[-200:].mean() < -0.14


def test_its_draft_pulls_the_tractors_tail_into_a_bend():
    circle = on_course(Piece(length=10), Piece(radius=15, turn_deg=120))
    light, heavy = (
        run_trial(dataclasses.replace(circle, trailer=dataclasses.replace(circle.trailer, draft=draft)))
        .trace.beta_rear[-150:-60]
        .mean()
        for draft in (0.0, 0.3)
    )
    assert heavy > light + 0.01


@pytest.mark.parametrize(("slope", "engine"), [(False, "builtin"), (True, "builtin"), (True, "mujoco")])
def test_it_is_held_on_the_line_through_bends(slope, engine):
    pytest.importorskip("mujoco") if engine == "mujoco" else None
    result = run_trial(towed.through_bends(3, slope, slope, False), 3, plant=plant_of(engine))
    assert result.finished and not result.warnings
    assert result.mean_error < towed.TARGET[0] and result.max_error < towed.TARGET[1]


def test_the_sensors_zero_is_learnt_and_the_light_bar_is_the_implements():
    scenario = on_course(Piece(length=40), Piece(radius=20, turn_deg=60)).with_sensors(
        hitch=True, hitch_zero_deg=4
    )
    trial = Trial(scenario.telling({"steering.law": "predictive"}))
    trial.run(27)
    status = trial.tracker.status
    assert (
        status.hitch_zero == pytest.approx(math.radians(4), abs=0.006)
        and "tool_not_held" in status.warning_codes
    )
    assert trial.truth.lateral_error > 0.3
    assert status.line_error == pytest.approx(trial.truth.lateral_error, abs=0.05)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda angle: None, "hitch_silent"),
        (lambda angle: math.nan, "hitch_silent"),
        (lambda angle: 0.02, "hitch_disagrees"),
        (lambda angle: -angle, "hitch_disagrees"),
        (lambda angle: angle + 0.3, "hitch_disagrees"),
    ],
    ids=["silent", "not a number", "frozen", "crossed", "slipped"],
)
def test_a_hitch_sensor_that_fails_is_done_without(spoil, code):
    def disturb(reading):
        failed = isinstance(reading, Odometry) and reading.t > 14
        if failed and spoil(reading.hitch) is None:
            return Odometry(*dataclasses.astuple(reading)[:-1])
        return dataclasses.replace(reading, hitch=spoil(reading.hitch)) if failed else reading

    pieces = Piece(length=35), Piece(radius=20, turn_deg=70), Piece(length=25), Piece(radius=20, turn_deg=-60)
    result = run_trial(on_course(*pieces).with_sensors(hitch=True), disturb=disturb)
    assert result.finished and result.warning_codes == (code,)
    assert (
        result.max_error < 0.3 and np.abs(result.trace.lateral_error[result.trace.distance > 75]).max() < 0.08
    )


def test_the_angle_may_come_alone_and_its_silence_is_no_stale_feedback():
    trial = Trial(on_course(Piece(length=60)).with_sensors(wheel_speed=False, encoders=False))
    while trial.t < 15:
        trial.tracker.feed_hitch(trial.t, np.float32(trial.truth.hitch_angle + 0.03))
        trial.step()
    assert trial.tracker.status.hitch_zero == pytest.approx(0.03, abs=0.01)
    assert trial.run().finished
    assert joints.encode_joints(TowingOdometry(1.0, None, None, None, 0.2))["name"] == ["hitch"]


@pytest.mark.parametrize("sensor", [True, False])
@pytest.mark.parametrize(
    "pieces",
    [
        (Piece(length=15), Piece(radius=12, turn_deg=30), Piece(length=40, reverse=True)),
        (Piece(length=15), Piece(length=10, reverse=True), Piece(radius=6, turn_deg=170, reverse=True)),
        (Piece(length=15), Piece(radius=3.6, turn_deg=400)),
    ],
    ids=["backing", "backing round", "too tight"],
)
def test_it_stops_short_of_a_jack_knife(pieces, sensor):
    settings = {"steering.law": "predictive"} if pieces[-1].radius == 3.6 else {}
    trial, angles = Trial(on_course(*pieces).with_sensors(hitch=sensor).telling(settings)), []
    while not (angles and trial.over):
        trial.step()
        angles.append(abs(trial.truth.hitch_angle))
    assert trial.result().reason_code == "jack_knife"
    assert 0.5 * sensor < max(angles) < CONFIG.tool.max_hitch_angle


def test_the_fence_minds_an_implement_that_cuts_a_corner_past_a_post():
    scenario = on_course(Piece(length=20), Piece(radius=8, turn_deg=120), Piece(length=10))
    scenario = scenario.telling({"steering.law": "predictive"})
    field = Boundary(shapely.box(-20, -20, 60, 40).difference(shapely.Point(25.0, 8.0).buffer(0.3)), FIELD)
    path = Trial(scenario).path
    assert excursions(path, field, scenario.config)
    assert not excursions(path, field, scenario.config.updated(UNAWARE))

    def swap(trial):  # under way, where no check of the whole path can refuse it
        if trial.t == 5.0:
            trial.tracker.route.set_path(path)

    run = run_fenced(dataclasses.replace(scenario, course=Course.of([Piece(length=50)])), field, meddle=swap)
    assert run.result.reason_code == "boundary_ahead" and run.clearance > 0


def test_while_the_fence_stops_it_in_a_bend_the_tractor_keeps_its_track():
    scenario = on_course(Piece(length=20), Piece(radius=12, turn_deg=200)).telling({"speed.cruise": 3.0})
    field, path = Boundary(shapely.box(-20, -20, 60, 22), FIELD), Trial(scenario).path
    stopping = []

    def swap(trial):
        if trial.t == 4.0:
            trial.tracker.route.set_path(path)
        if trial.tracker.status.reason_code == "boundary_ahead":
            stopping.append((trial.truth.x, trial.truth.y))

    run_fenced(dataclasses.replace(scenario, course=Course.of([Piece(length=40)])), field, meddle=swap)
    x, y = np.array(stopping).T
    assert math.dist(stopping[0], stopping[-1]) > 2
    assert np.ptp(np.hypot(x - 20, y - 12)) < 0.05


def test_the_fence_knows_that_the_tractor_runs_uphill_of_its_implement():
    trial = Trial(on_course(Piece(length=80), name="towed_slope").with_sensors(hitch=True))
    trial.run(25)
    match = trial.tracker.situation.match
    assert match.lateral_error > 0.1 and match.axle_shift == pytest.approx(match.lateral_error, abs=0.04)


def test_a_planned_field_is_driven_with_it_and_nothing_touches_the_boundary():
    plan, run = towed.driven_field(3, 0.35)
    assert run.result.finished and run.clearance > CONFIG.field.margin and not plan.reverses
    assert run.working_errors.mean() < 0.04


@pytest.mark.parametrize("seed", range(4))
def test_plans_never_reverse_it_and_keep_it_inside(seed):
    config = CONFIG.updated(towed.drawn_rig(seed)[0])
    plan = plan_field(random_field(seed, 2.0), 4.0, config)
    assert not plan.reverses and plan.coverage > 0.93
    assert not excursions(plan.path.for_vehicle(config), plan.boundary, config)


def test_close_rows_are_joined_by_forward_turns():
    path = rows.parallel_rows(Points.local([0, 25], [0, 0], frame=FIELD), 4.0, 2, CONFIG)
    result = run_trial(scenario_on_path(CONFIG, path))
    assert len(path.sections) == 1 and result.finished and result.max_error < 0.35
    assert np.abs(result.trace.lateral_error[result.trace.distance > path.length - 25]).max() < 0.05


def test_teaching_records_the_implements_track(tmp_path):
    scenario = on_course(Piece(length=20), Piece(radius=12, turn_deg=150)).telling(
        {"steering.law": "predictive"}
    )
    trial, teacher = Trial(scenario), Teacher(tmp_path / "p.csv", scenario.config)
    while trial.t < 1 or not trial.over:
        trial.step()
        if trial.tracker.situation:
            teacher.feed(trial.tracker.situation.pose, trial.tracker.frame)
    teacher.close()
    x, y = Path.load(tmp_path / "p.csv").for_vehicle(scenario.config).poses()[-8, :2]
    assert math.hypot(x - 21, y - 12) == pytest.approx(math.sqrt(12**2 + 0.9**2 - 4.6**2), abs=0.9)
    assert math.hypot(x - 20, y - 12) < 11.4


def test_settings_that_describe_no_implement_are_refused_or_remarked_on():
    with pytest.raises(InputError, match="must be longer"):
        Config.load("tractor", {"tool.hitch": -2.0, "tool.drawbar": 1.0})
    with pytest.raises(InputError, match="only mpc"):
        plan_field(random_field(0, 1.0), 4.0, CONFIG.updated({"steering.law": "stanley"}))
    assert "not used" in CONFIG.updated({"tool.position": (-5.5, 0.0)}).warnings[0]
    assert Tracker(CONFIG).status.hitch_angle is None


def by_hand(trial, seconds, speed, steering):
    end = trial.t + seconds
    trial._driven_by_hand = lambda: Command(trial.t, speed, steering(trial.truth), 0.0)
    while trial.t < end:
        trial.step()


def seated(**sensors):
    trial = Trial(
        on_course(Piece(length=200)).with_sensors(**sensors).telling({"actuator.driver": "agopengps"})
    )
    trial.take_over(trial.world)
    return trial


def test_a_long_reverse_by_hand_keeps_a_sound_sensor():
    trial = seated(hitch=True)
    by_hand(trial, 15, 2.0, lambda truth: 0.0)
    by_hand(trial, 60, -1.0, lambda truth: float(np.clip(-2.0 * truth.hitch_angle, -0.6, 0.6)))
    status = trial.tracker.status
    assert trial.truth.x < -20 and not status.warnings
    assert status.hitch_angle == pytest.approx(trial.truth.hitch_angle, abs=0.02)


def test_parked_at_an_angle_it_is_still_there_after_a_stall():
    trial = seated(hitch=False)
    by_hand(trial, 15, 1.5, lambda truth: 0.4)
    by_hand(trial, 5, 0.0, lambda truth: 0.4)
    trial._cycles += 30
    by_hand(trial, 2, 0.0, lambda truth: 0.4)
    assert trial.tracker.status.hitch_angle == pytest.approx(trial.truth.hitch_angle, abs=0.05)
    assert trial.truth.hitch_angle < -0.7
