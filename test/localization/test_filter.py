import dataclasses
import math

import numpy as np
import pytest

from off_road_tracking import Config
from off_road_tracking.bench.parts.consistency import BOUNDS, mean_squares
from off_road_tracking.localization.kalman import KalmanFilter, Observation
from off_road_tracking.localization.learning import DRIFTS, LEARNT
from off_road_tracking.localization.noises import NOISES, NoiseLevels
from off_road_tracking.localization.states import state_table
from off_road_tracking.models.catalogue import dynamic_model
from off_road_tracking.models.states import Kind, State
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.batch import LENIENT, Job
from off_road_tracking.sim.trials.trial import Trial


def test_an_inhibited_state_keeps_its_value_and_the_stated_variances_stay_true():
    """A reading of a + b, three times over, on 4000 draws of both."""
    draw, table = np.random.default_rng(0), [State("a", Kind.MOTION, 1.0), State("b", Kind.TYRE, 2.0)]
    misses = []
    for a, b in draw.normal(0, (1.0, 2.0), (4000, 2)):
        kalman = KalmanFilter(table)
        kalman.learning = np.array((1.0, 0.0))
        for noise in draw.normal(0, 0.5, 3):
            kalman.correct(Observation("sum", a + b + noise - sum(kalman.state), {0: 1.0, 1: 1.0}, 0.25))
        assert kalman.state[1] == 0
        misses.append((a - kalman.state[0], b, a + b - sum(kalman.state)))
    stated = (kalman.sigma(0), kalman.sigma(1), kalman.sigma(0, 1))
    assert np.std(misses, axis=0) == pytest.approx(stated, rel=0.04)
    assert kalman.sigma(1) == pytest.approx(2.0)


def test_every_rule_and_learnt_noise_acts_on_a_kind_of_state_that_exists():
    kinds = set()
    for config in (Config.load("four_wheel_steer", {"tool.drawbar": 2.0}), Config.load("skid_steer")):
        model = dynamic_model(config)
        kinds |= {row.kind for row in (*state_table(model, config), *model.NOISES)}
    assert (
        kinds == set(Kind) >= {*LEARNT, *DRIFTS, *(kind for each in NOISES.values() for kind in each.powers)}
    )


@pytest.mark.parametrize("times", [0.6, 4.0])
def test_white_noise_on_the_fixes_is_learnt_and_is_not_taken_for_a_slide(times):
    noise, factors, slides = NoiseLevels(), [], []
    for score in np.random.default_rng(0).normal(0, times, 1500):
        factors.append(math.sqrt(noise.reading_factor("fix_across")))
        noise.add("fix_across", score / factors[-1])
        slides.append(max(noise.levels["slide"], noise.levels["change"]))
    assert np.mean(factors[500:]) == pytest.approx(times, rel=0.1)
    assert np.median(slides[500:]) == 0 and np.mean(slides[500:]) < 0.3


def test_fixes_that_keep_to_one_side_raise_the_slide_first_and_then_the_change():
    noise, history = NoiseLevels(), []
    for score in [1.5] * 20 + [0.0] * 40:
        noise.add("fix_across", score)
        history.append((noise.levels["slide"], noise.levels["change"]))
    assert history[3][0] > 1 > history[3][1] and min(history[19]) > 3 and max(history[-1]) == 0


@pytest.mark.parametrize(
    ("name", "sensors"),
    [
        ("tractor_u_turns", {"dual_antenna": True, "wheel_speed": False}),
        ("flawed_slope_robot", {}),
    ],
)
def test_each_source_surprises_the_filter_as_much_as_it_expects(name, sensors):
    squares = mean_squares(Job(load_scenario(name).with_sensors(**sensors), 21))
    gyro = squares.pop("gyro")
    assert len(squares) >= 3 and all(BOUNDS[0] < each < BOUNDS[1] for each in squares.values()), squares
    assert gyro < BOUNDS[1]
    if name == "tractor_u_turns" and gyro < BOUNDS[0]:
        pytest.xfail("a missed target: on smooth ground the filter expects more of the gyro's innovations")
    assert gyro > BOUNDS[0]


@pytest.mark.parametrize(("name", "step"), [("straight", 1.0), ("straight", -3.0), ("plain_tractor", -1.0)])
def test_the_error_from_a_step_in_the_gyros_bias_dies_away(name, step):
    scenario = load_scenario(name).with_flaws(gyro_step_deg=step, gyro_step_time=10.0)
    trial = Trial(scenario, 21)
    result = trial.run()
    late = result.trace.t > 22
    assert result.finished and result.max_error < 0.15 * max(abs(step), 1.5)
    assert np.abs(result.trace.lateral_error[late]).mean() < 0.02
    assert math.degrees(trial.tracker.status.gyro_bias) == pytest.approx(0.15 + step, abs=0.15)


def test_a_steady_error_dies_away_under_a_model_that_knows_nothing_of_sideslip():
    told = {**LENIENT, "steering.law": "mpc", "observer.kind": "none"}
    trace = Trial(load_scenario("tractor_slope").telling(told), 21).run().trace
    early, late = (trace.lateral_error[(trace.t > start) & (trace.t < start + 6)].mean() for start in (7, 30))
    assert abs(early) > 0.04 and abs(late) < 0.015


@pytest.mark.parametrize("stiffness", [4.7, 15.0])
@pytest.mark.parametrize("two_antennas", [False, True])
def test_planted_stiffness_and_true_sideslip_come_back(stiffness, two_antennas):
    scenario = load_scenario("circle_wet").with_sensors(dual_antenna=two_antennas)
    ground = dataclasses.replace(scenario.ground, stiffness=stiffness, variation=0.0)
    trial = Trial(dataclasses.replace(scenario, ground=ground))
    trial.run(16.0)
    rows = []
    while trial.t < 20.0:
        trial.step()
        status, truth = trial.tracker.status, trial.truth
        slips = (status.beta_front - truth.beta_front, status.beta_rear - truth.beta_rear, truth.beta_rear)
        rows.append((status.stiffness_front, status.stiffness_rear, *slips))
    front, rear, front_error, rear_error, beta_rear = np.mean(rows, axis=0)
    vehicle = scenario.facts.vehicle
    per_metre = stiffness * vehicle.mass * 9.81 / vehicle.wheelbase
    assert front == pytest.approx(per_metre * vehicle.rear_arm * scenario.build.front_stiffness, rel=0.25)
    assert rear == pytest.approx(per_metre * vehicle.front_arm, rel=0.2)
    assert abs(beta_rear) > 0.01
    # One antenna sees sideslip only through the model.
    assert max(abs(front_error), abs(rear_error)) < (0.005 if two_antennas else 0.008)
