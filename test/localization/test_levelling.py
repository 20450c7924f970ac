import math

import numpy as np
import pytest

from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_cases import random_case
from off_road_tracking.sim.trials.trial import Trial, run_trial


@pytest.mark.parametrize("seed", [0, 3])
def test_a_bend_at_the_foot_of_a_hill_is_not_taken_for_a_crooked_imu(seed):
    trial = Trial(load_scenario("demo"), seed)
    while trial.truth.distance < 36:
        trial.step()
    assert abs(math.degrees(trial.tracker.status.calibration.roll_zero)) < 0.3


@pytest.mark.parametrize(("lean_deg", "most"), [(0.0, 0.015), (12.0, 0.025)])
def test_most_of_a_sprung_cabs_lean_is_taken_off_the_mast(lean_deg, most):
    """On this slope the cab's lean alone moves the controlled point by 3 cm."""
    scenario = gate_rows("plain/sprung_cab")["plain/sprung_cab"].with_flaws(cab_lean_deg=lean_deg)
    trace = run_trial(scenario, 4).trace
    assert np.abs(trace.lateral_error[trace.distance > 95]).mean() < most


@pytest.mark.parametrize("case", [67, 103, 181])
def test_a_revised_false_roll_is_not_taken_for_a_step_of_the_fixes(case):
    scenario = random_case(case)
    assert scenario.flaws.cornering_time
    assert "position_step" not in run_trial(scenario, case).warning_codes
