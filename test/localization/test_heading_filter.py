"""The papers' own chain: their heading filter, under their observers and laws as published."""

import cmath
import dataclasses
import math

import numpy as np
import pytest

from off_road_tracking import Config, InputError
from off_road_tracking.bench.parts.claims import EXPERIMENTS
from off_road_tracking.config.files import PAPERS, locate, read_settings
from off_road_tracking.localization.heading_filter import HeadingFilter, Odometer
from off_road_tracking.maths import wrap
from off_road_tracking.path import Path
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.fault_cases import FaultCase
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.trials.trial import Trial, run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope

HEADING = {"localization.filter": "heading", "observer.kind": "lyapunov", "steering.law": "predictive"}
BEND = Scenario(
    facts=Config.load("car_like", {"speed.cruise": 2.0}),
    course=Course.of([Piece(length=16), Piece(radius=10, turn_deg=90), Piece(length=8)], 4.0),
    run=Run(offset=0.1),
)


@pytest.mark.parametrize(("speed", "rear"), [(2.0, 0.0), (-1.0, 0.0), (2.0, 0.2), (-1.0, -0.2)])
def test_it_finds_the_heading_and_the_bias_in_either_direction_and_on_two_axles(speed, rear):
    kalman, lever, rate, bias = HeadingFilter(), complex(1.5, 0.4), 0.1, 0.01

    def truth(t):
        turn = cmath.rect(1.0, 1.0 + rate * t)
        return speed * complex(1, math.tan(rear)) * turn / (1j * rate), turn

    for step in range(4000):
        t = step * 0.02
        kalman.advance(t, Odometer(speed, rate + bias, rear, True))
        if step > 5 and step % 5 == 0:
            point, turn = truth(t - 0.1)
            kalman.use_fix(t - 0.1, point + lever * turn, lever, 0.01, cmath.phase(turn) + 0.05)
    (place, heading, across), (point, turn) = kalman.pose(t + 0.01), truth(t + 0.01)
    assert abs(wrap(heading - cmath.phase(turn))) < 0.003 and abs(place - point) < 0.006
    assert kalman.bias == pytest.approx(bias, abs=3e-4)
    assert across == pytest.approx(speed * math.tan(rear), abs=0.01)


def test_the_pose_owes_nothing_to_what_the_stack_is_told_of_mass_and_inertia():
    readings = []
    trial = Trial(
        BEND.with_sensors(dual_antenna=True).telling(HEADING), record=lambda t, item: readings.append(item)
    )
    trial.run()

    def headings(**told):
        tracker, found = type(trial.tracker)(trial.scenario.config.updated(told), trial.path), []
        for item in readings:
            if type(item).__name__ in ("Fix", "Heading", "GroundVelocity", "Imu", "Odometry"):
                tracker.feed(item)
            elif type(item).__name__ == "Command":
                tracker.step(item.t, item)
                found.append(tracker.status.heading)
        return np.array(found[100:])

    wrong, full = {"vehicle.mass": 900, "vehicle.yaw_inertia": 60}, {"localization.filter": "ekf"}
    assert (
        np.abs(headings() - headings(**wrong)).max()
        < 1e-6
        < np.abs(headings(**full) - headings(**full, **wrong)).max()
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_file_selects_a_method_that_holds_a_bend(paper):
    facts = Config.load("four_wheel_steer") if paper == "paper_e" else BEND.facts
    scenario = dataclasses.replace(BEND, facts=facts).telling(read_settings(locate(paper)))
    result = run_trial(scenario)
    assert scenario.config.localization.filter == "heading"
    assert result.finished and result.max_error < 0.45 and not result.warnings


@pytest.mark.parametrize("fitted", [{}, {"gyro": False}, {"wheel_speed": False, "encoders": False}])
def test_the_masts_lean_is_taken_off(fitted):
    straight = Course.of([Piece(length=35)])
    scenario = dataclasses.replace(BEND, course=straight, ground=Ground(slopes=(Slope(12.0),)))
    result = run_trial(scenario.with_run(joining=25).with_sensors(**fitted).telling(HEADING))
    assert result.finished and result.mean_error < 0.06  # the antenna is 0.33 m downhill


def test_it_drives_a_path_with_a_reverse():
    x = np.r_[np.arange(0, 12, 0.2), np.arange(12, 2, -0.2)]
    path = Path.from_xy(x, 0.002 * x**2, direction=np.where(np.arange(len(x)) <= 60, 1, -1))
    result = run_trial(scenario_on_path(Config.load("car_like", {**HEADING, "speed.cruise": 1.5}), path))
    assert result.finished and result.trace.speed.min() < -0.5 and result.max_error < 0.08


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (FaultCase("gyro", "frozen", place="bend"), "gyro_disagrees"),
        (FaultCase("position", "stepped", size=1.5), "position_"),
        (FaultCase("steering", "frozen", place="bend"), "steering_stuck"),
    ],
)
def test_the_safety_checks_still_act(case, code):
    result = run_trial(case.scenario(last_row=5).telling(HEADING), 7)
    assert any(said.startswith(code) for said in (result.reason_code, *result.warning_codes))
    assert result.max_error < 0.5


@pytest.mark.parametrize(
    "event",
    [
        Event(22, part="gyro", fault="stepped", size=2.0),
        Event(22, part="gyro", fault="stepped", size=1.0),
        Event(22, pause=8, part="vehicle", fault="slewed", size=10),
    ],
    ids=["step", "slight step", "turned at rest"],
)
def test_a_changed_gyro_or_a_turn_at_rest_leaves_no_lasting_error(event):
    straight = dataclasses.replace(BEND, course=Course.of([Piece(length=90)]), events=(event,))
    trial = Trial(straight.telling(HEADING), 7)
    while trial.truth.distance < 80:
        assert trial.t < 120
        trial.step()
        if trial.tracker.status.state == "stopped":
            trial.tracker.engage()
    assert abs(wrap(trial.tracker.status.heading - trial.truth.heading)) < math.radians(4)
    assert abs(trial.truth.lateral_error) < 0.08


def test_it_has_no_sideslip_for_the_ekf_observer():
    with pytest.raises(InputError, match=r"observer\.kind cannot be ekf"):
        Config.load("tractor", {"localization.filter": "heading"})


def test_paper_bs_published_observer_finds_the_stated_stiffness_and_settles():
    experiment = EXPERIMENTS["circle_wet"]
    settings = {**experiment.published.settings, "localization.filter": "ekf"}
    trial = Trial(experiment.ground_of(load_scenario("circle_wet")).telling(settings))
    found = []
    while trial.truth.distance < 82:
        trial.step()
        found.append(trial.tracker.status.stiffness_rear)
    assert np.median(found[-80:]) == pytest.approx(8000, rel=0.4)
    assert abs(trial.truth.lateral_error) < 0.15


@pytest.mark.parametrize(
    ("observer", "gain", "value"),
    [
        ("control_based", "observer.kinematic_gain", (1, 1)),
        ("lyapunov", "observer.slip_gain", 2),
        ("mixed", "observer.stiffness_gain", (50, 50)),
        ("mixed", "observer.dynamic_gain", (0.5, 5)),
        ("none", "steering.reference_decay", 0.95),
    ],
)
def test_each_published_gain_acts(observer, gain, value):
    told = {**HEADING, "observer.kind": observer, "additions.stiffness_fit": False, "speed.cruise": 4.0}
    scenario = BEND.with_sensors(dual_antenna=True).telling(told)
    usual, changed = run_trial(scenario), run_trial(scenario.telling({gain: value}))
    assert changed.finished and changed.mean_error != usual.mean_error
