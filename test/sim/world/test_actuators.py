import math

import numpy as np
import pytest

from off_road_tracking.config import Config
from off_road_tracking.messages import Command
from off_road_tracking.sim.scenarios.scenario import Build, Scenario
from off_road_tracking.sim.world.actuators import Actuators

TIMES = np.arange(1, 401) * 0.01


def response(angle, settings, **build):
    actuators = Actuators(Scenario(facts=Config.load("car_like", settings), build=Build(**build)), 0.01)
    actuators.command(Command(0.0, 2.0, angle, angle))
    rows = []
    for t in TIMES:
        actuators.step(t)
        rows.append((actuators.front.encoder, actuators.front.angle, actuators.rear.angle, actuators.speed))
    return np.array(rows).T


@pytest.mark.parametrize("damping", [0.5, 0.8, 1.0, 2.0])
def test_a_step_waits_for_the_dead_time_and_settles_when_stated(damping):
    settings = {"actuator.delay": 0.23, "actuator.settling_time": 0.6}
    encoder, *_ = response(0.02, settings, servo_damping=damping)
    assert TIMES[np.argmax(encoder > 1e-9)] == pytest.approx(0.24)
    assert TIMES[np.abs(encoder - 0.02) > 0.001][-1] == pytest.approx(0.83, abs=0.015)


def test_rate_limit_and_end_stops():
    encoder, _, rear, _ = response(1.0, {"actuator.max_rate": 0.3})
    assert np.diff(encoder).max() == pytest.approx(0.003)
    assert encoder.max() == pytest.approx(0.436)
    assert not rear.any()


def test_the_encoder_does_not_see_the_offset():
    encoder, angle, *_ = response(0.1, {}, steer_offset_deg=1.5)
    assert (encoder[-1], angle[-1]) == pytest.approx((0.1, 0.1 + math.radians(1.5)), abs=1e-5)


def test_the_drive_lags():
    *_, speed = response(0.0, {"actuator.speed_time_constant": 0.5})
    assert speed == pytest.approx(2.0 * (1 - np.exp(-TIMES / 0.5)))


def answer_to_a_step(held, step, slowdown):
    """The encoder's change, after the wheels have stood at `held` for long."""
    settings = {"actuator.delay": 0.0, "actuator.max_rate": 0.3}
    scenario = Scenario(facts=Config.load("car_like", settings)).with_flaws(turn_slowdown=slowdown)
    actuators, angles = Actuators(scenario, 0.01), []
    for start, angle in ((0.0, held), (4.0, held), (8.0, held + step)):
        actuators.command(Command(start, 2.0, angle, 0.0))
        for t in start + TIMES:
            actuators.step(t)
            angles.append(actuators.front.encoder)
    return np.array(angles[-len(TIMES) :]) - held


@pytest.mark.parametrize("step", [0.02, 0.3], ids=["lag", "rate limit"])
def test_steering_that_is_half_as_quick_in_a_turn_takes_twice_as_long(step):
    sound, slow = (answer_to_a_step(0.1, step, slowdown) for slowdown in (0.0, 0.5))
    assert slow[1::2] == pytest.approx(sound[:200], abs=0.01 * step)


def test_on_a_straight_it_is_as_quick_as_ever():
    assert answer_to_a_step(0.0, 0.02, 0.5) == pytest.approx(answer_to_a_step(0.0, 0.02, 0.0))
