import numpy as np
import pytest

from off_road_tracking.control.laws.mpc_integral import SteadyError


def shifts(errors, saturated=False):
    steady = SteadyError()
    return [(steady.update(error, 0.1, 3.0, saturated), steady.shift)[1] for error in errors]


def test_neither_joining_the_line_nor_noise_nor_an_end_stop_winds_it_up():
    assert not any(shifts(np.exp(-np.arange(200) / 20)))
    assert not any(shifts(np.random.default_rng(0).normal(0, 0.02, 2000)))
    assert not any(shifts([0.3] * 200, saturated=True))


def test_it_takes_a_steady_error_out_and_lets_go_when_its_cause_does():
    steady, noise, errors = SteadyError(), np.random.default_rng(0).normal(0, 0.002, 600), []
    for step in range(600):
        errors.append(0.3 * (step < 400) + steady.shift)
        steady.update(errors[-1] + noise[step], 0.1, 3.0, False)
    assert abs(errors[399]) < 0.01 and errors[-1] == pytest.approx(0.0, abs=0.003)
