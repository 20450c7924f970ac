import math

import pytest

from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial


@pytest.mark.parametrize("seed", [0, 3])
def test_a_bend_at_the_foot_of_a_hill_is_not_taken_for_a_crooked_imu(seed):
    trial = Trial(load_scenario("demo"), seed)
    while trial.truth.distance < 36:
        trial.step()
    assert abs(math.degrees(trial.tracker.status.calibration.roll_zero)) < 0.3
