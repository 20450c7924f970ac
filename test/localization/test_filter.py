import dataclasses

import numpy as np
import pytest
from off_road_tracking.localization.motion_model import Inputs, MotionModel, Steer

from off_road_tracking import Config
from off_road_tracking.localization import states
from off_road_tracking.localization.kalman import KalmanFilter, Observation
from off_road_tracking.localization.noises import Noise
from off_road_tracking.models.linkage import Backlash
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial


@pytest.mark.parametrize("speed", [3.0, -2.0])
@pytest.mark.parametrize("commanded", [None, 2.5])
def test_the_jacobian_is_that_of_finite_differences(speed, commanded):
    config = Config.load("four_wheel_steer", {"vehicle.steer_sensor_y": 0.4, "vehicle.steer_play": 0.01})
    model, kalman = MotionModel(config), KalmanFilter(config)
    steer = Steer(0.3, -0.1, 0.0, (Backlash(0.3, 1.0, 1.0), Backlash(-0.1, -1.0, -1.0)))
    inputs, start = Inputs(steer, steer, 0.5, -1.5, True, commanded), kalman.state
    start[: states.PATCH_FRONT] = (1.0, 2.0, 0.7, speed, -0.3, 0.4, -0.06, 0.04)
    jacobian = model.transition(start.tolist(), 0.005, inputs, kalman.noise.variances).jacobian
    for index, nudge in enumerate(np.eye(states.SIZE)):
        ahead, behind = (
            model.advance((start + sign * 1e-6 * nudge).tolist(), 0.005, inputs) for sign in (1, -1)
        )
        expected = ((np.array(ahead) - behind) / 2e-6 - nudge)[: states.MOVING]
        assert jacobian[:, index] - nudge[: states.MOVING] == pytest.approx(expected, rel=0.02, abs=3e-5), (
            index
        )


@pytest.mark.parametrize(("noise", "sigma"), [(Noise.FIX, 0.03), (Noise.WANDER, 0.015)])
def test_a_planted_noise_is_learnt_and_not_blamed_on_another(noise, sigma):
    config, draw, true = Config.load(), np.random.default_rng(0), 0.0
    model, kalman, standing = MotionModel(config), KalmanFilter(config), Steer(0.0, 0.0, 0.0)
    for index in (states.SPEED, states.LATERAL, states.YAW_RATE):
        kalman.reset(index, 0.0, 0.0)
    for _ in range(600):
        inputs, variances = Inputs(standing, standing, 0.0, 0.0, True, None), kalman.noise.variances
        kalman.predict(model.transition(kalman.state.tolist(), 0.1, inputs, variances))
        true += draw.normal(0, sigma * 0.1**0.5) * (noise == Noise.WANDER)
        read = true + draw.normal(0, sigma if noise == Noise.FIX else 0.005)
        kalman.correct(
            Observation("y", read - kalman.state[states.Y], {states.Y: 1.0}, 0.0, {Noise.FIX: variances[0]})
        )
        kalman.noise.update(0.1)
    learnt = np.sqrt(kalman.noise.variances)
    assert learnt[noise] == pytest.approx(sigma, rel=0.25)
    assert learnt[Noise.WANDER if noise == Noise.FIX else Noise.FIX] < 0.008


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
