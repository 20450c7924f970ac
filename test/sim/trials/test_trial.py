import dataclasses

import numpy as np
import pytest

from off_road_tracking import Config, Path
from off_road_tracking.sim.scenarios.scenario import Event, Run, Scenario
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.trials.trial import Trial, run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.receiver import Epoch

SHORT = Scenario(course=Course.of([Piece(length=26)]), run=Run(offset=0.1, joining=12))


def test_errors_are_the_true_ones_and_not_the_stacks_own():
    trial = Trial(SHORT.telling({"gnss.antenna": (0.0, 0.2, 1.6)}))
    result = trial.run()
    assert result.finished
    assert result.distance == pytest.approx(26, abs=0.2)
    assert result.mean_error == pytest.approx(0.2, abs=0.03)
    assert abs(trial.tracker.status.lateral_error) < 0.05


def test_a_pause_holds_the_vehicle_at_rest_and_then_lets_it_go():
    result = run_trial(dataclasses.replace(SHORT, events=(Event(at=8, pause=3),)))
    trace = result.trace
    resting = trace.t[(np.abs(trace.speed) < 0.02) & (trace.distance > 8) & (trace.distance < 20)]
    assert result.finished
    assert np.ptp(resting) == pytest.approx(3, abs=0.4)


def test_a_step_moves_both_the_true_line_and_the_path():
    result = run_trial(dataclasses.replace(SHORT, events=(Event(at=8, step=1.0),)))
    assert np.diff(result.trace.lateral_error).min() == pytest.approx(-1.0, abs=0.02)
    assert result.trace.y[-1] == pytest.approx(1.0, abs=0.08)


def test_a_run_that_cannot_engage_ends_and_says_why():
    result = run_trial(SHORT, disturb=lambda reading: None if isinstance(reading, Epoch) else reading)
    assert (result.state, result.distance) == ("idle", pytest.approx(0, abs=0.01))
    assert "fix" in result.reason


def test_a_run_that_gets_nowhere_ends():
    scenario = SHORT.telling({"speed.cruise": 0.0}).with_run(control_rate=10)
    result = run_trial(scenario.with_sensors(imu_rate=10, odometry_rate=10, dual_antenna=True))
    assert (result.state, "without progress" in result.reason) == ("stopped", True)


def test_the_truth_of_a_recording_is_its_own_points_and_not_their_smoothing():
    x = np.arange(0.0, 20.0, 0.25)
    y = np.random.default_rng(0).normal(0.0, 0.01, len(x))
    scenario = scenario_on_path(Config.load(), Path.from_xy(x, y))
    (leg,) = scenario.course.legs
    assert np.interp(x, leg.x, leg.y) == pytest.approx(y, abs=1e-6)
    assert scenario.start()[:2] == pytest.approx((0.0, y[0]))


def test_a_person_works_the_throttle_where_the_stack_only_steers():
    result = run_trial(SHORT.telling({"actuator.driver": "agopengps"}))
    assert (result.state, result.trace.speed.max()) == ("finished", pytest.approx(2.0, abs=0.05))
    assert result.max_error < 0.1
