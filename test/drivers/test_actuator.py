import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from off_road_tracking.config import Config
from off_road_tracking.drivers.actuator import Actuator
from off_road_tracking.drivers.twist import from_twist, to_twist
from off_road_tracking.errors import SettingError
from off_road_tracking.messages import DRIVING_STATES, Command, Odometry

CONFIG = Config().updated({"actuator.max_speed": 3.0, "vehicle.max_steer_rear": 0.2})


def send(actuator, t, state, speed=0.0, front=0.0, rear=0.0):
    actuator.feed_command(t, Command(t, speed, front, rear, state))
    command = actuator.step(t).command
    return command.speed, command.steer_front, command.steer_rear


@pytest.fixture
def driving():
    actuator = Actuator(CONFIG)
    send(actuator, 0.0, "idle")
    assert send(actuator, 0.0, "tracking", 2.0, 0.1, -0.1) == (2.0, 0.1, -0.1)
    return actuator


def test_limits(driving):
    assert send(driving, 0.1, "tracking", 9.0, 1.0, -1.0) == (3.0, 0.436, -0.2)
    assert send(driving, 0.2, "tracking", -9.0, -1.0, 1.0) == (-3.0, -0.436, 0.2)


def test_a_restart_under_a_driving_controller_moves_nothing():
    actuator = Actuator(CONFIG)
    assert send(actuator, 0.0, "tracking", 2.0, 0.3) == (0, 0, 0)
    assert "started" in actuator.fault
    assert send(actuator, 0.1, "stopped", 1.5, 0.3) == (0, 0, 0)  # the controller's braking ramp
    assert send(actuator, 0.2, "stopped", 0.0, 0.3) == (0, 0, 0)
    assert actuator.fault == ""
    assert send(actuator, 0.3, "tracking", 0.1, 0.3) == (0.1, 0.3, 0)


def test_the_wheels_stay_where_they_stand_until_an_engage():
    actuator = Actuator(CONFIG)
    for t, front in enumerate([math.nan, 0.25, 0.26]):
        actuator.feed_odometry(Odometry(t, 0.0, front))
    assert send(actuator, 3.0, "idle") == (0, 0.25, 0)


def test_it_stops_within_300_ms_of_the_last_command_and_stays_stopped(driving):
    outputs = [driving.step(tick / 50).command for tick in range(1, 30)]
    assert 0.2 < next(command.t for command in outputs if command.speed == 0) <= 0.28
    assert outputs[-1].steer_front == 0.1
    assert send(driving, 0.6, "tracking", 2.0, 0.3) == (0, 0.1, -0.1)
    assert "no command" in driving.fault
    assert driving.alarm == ""  # it can brake


@pytest.mark.parametrize("t", [5.0, -5.0])
def test_commands_queued_during_a_freeze_or_after_a_jump_of_the_clock_do_not_count(driving, t):
    assert send(driving, t, "tracking", 2.0)[0] == 0


def test_a_stopping_controller_may_steer_and_brake_but_not_speed_up(driving):
    assert send(driving, 0.1, "stopped", 1.5, 0.2) == (1.5, 0.2, 0)
    assert send(driving, 0.2, "stopped", 1.8)[0] == 1.5
    assert send(driving, 0.3, "idle", -1.0)[0] == 0


def test_estop_holds_until_released_and_engaged_afresh(driving):
    driving.set_estop(True)
    assert driving.step(0.0).command.speed == 0
    send(driving, 0.1, "stopped")
    assert driving.fault.code == "estop"
    driving.set_estop(False)
    assert send(driving, 0.2, "tracking", 2.0)[0] == 0
    send(driving, 0.3, "stopped")
    assert send(driving, 0.4, "tracking", 2.0)[0] == 2


def test_a_value_that_is_not_finite_stops_it(driving):
    assert send(driving, 0.1, "tracking", 2.0, math.nan) == (0, 0.1, -0.1)
    assert "not finite" in driving.fault


def test_closing_gives_a_stop(driving):
    assert driving.close() == Command(0.0, 0.0, 0.1, -0.1, "stopped")


STATES = st.sampled_from([*DRIVING_STATES, "idle", "stopped", "finished"])
VALUES = st.just(0.0) | st.floats(-5, 5) | st.floats()


@given(st.lists(st.tuples(st.floats(-0.1, 0.4), STATES, VALUES, VALUES, VALUES), max_size=40))
def test_whatever_comes_in_the_output_is_within_limits_and_zero_on_a_fault(commands):
    actuator, t = Actuator(CONFIG), 0.0
    for dt, *command in commands:
        t += dt
        speed, front, rear = send(actuator, t, *command)
        assert abs(speed) <= (0 if actuator.fault else 3) and abs(front) <= 0.436 and abs(rear) <= 0.2


@pytest.mark.parametrize("speed", [2.0, -1.0])
def test_a_twist_carries_the_steering_angle_there_and_back(speed):
    linear, angular = to_twist(CONFIG, Command(0.0, speed, math.atan(0.3), 0.0))
    assert (linear, angular) == pytest.approx((speed, speed / 4))  # a radius of 4 m
    assert from_twist(CONFIG, 1.0, linear, angular).steer_front == pytest.approx(math.atan(0.3))
    assert from_twist(CONFIG, 1.0, 0.0, 0.01) == Odometry(1.0, 0.0, None)


def test_a_twist_is_refused_for_two_steering_axles():
    with pytest.raises(SettingError, match="rear axle"):
        Actuator(CONFIG.updated({"actuator.twist": True}))
