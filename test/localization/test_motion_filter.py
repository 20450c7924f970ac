import dataclasses

import numpy as np
import pytest

from off_road_tracking import Config
from off_road_tracking.localization import states
from off_road_tracking.localization.motion_filter import Inputs, MotionFilter, Steer
from off_road_tracking.sim.library import load_scenario
from off_road_tracking.sim.trial import Trial


@pytest.mark.parametrize("speed", [3.0, -2.0])
@pytest.mark.parametrize("commanded", [None, 2.5])
def test_the_covariance_moves_by_the_jacobian_of_finite_differences(speed, commanded):
    config = Config.load("four_wheel_steer")
    inputs = Inputs(Steer(0.3, -0.1, 0.0), 0.5, -1.5, True, commanded)
    start = MotionFilter(config).state
    start[: states.FRONT] = (1.0, 2.0, 0.7, speed, -0.3, 0.4, -0.06, 0.04)

    def predicted(state, covariance):
        motion = MotionFilter(config)
        motion.state, motion.covariance = state.copy(), covariance
        motion.predict(0.005, inputs)
        return motion

    # With all the doubt in one state, that state's column of the covariance is its column of the Jacobian.
    for index, nudge in enumerate(np.eye(states.SIZE)):
        covariance = predicted(start, 1e8 * np.diag(nudge)).covariance / 1e8
        column = covariance[:, index] / np.sqrt(covariance[index, index])
        ahead, behind = (predicted(start + sign * 1e-6 * nudge, np.diag(nudge)).state for sign in (1, -1))
        expected = (ahead - behind) / 2e-6
        assert column - nudge == pytest.approx(expected - nudge, rel=0.02, abs=3e-5), index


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
