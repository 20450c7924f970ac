import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from off_road_tracking.config import Config
from off_road_tracking.description.wheels import Wheels

TWO_AXLES = Wheels(Config.load("four_wheel_steer", {"vehicle.max_steer_rear": 0.7}).vehicle)
angles = st.floats(-0.7, 0.7)


def test_a_car_follows_the_textbook_ackermann_angles():
    wheels = Wheels(Config.load("tractor", {"vehicle.track_width": 2.0, "vehicle.wheel_radius": 0.5}).vehicle)

    targets = wheels.targets(2.0, math.atan(2.6 / 5.0), 0.3)  # a 5 m circle; the rear axle cannot steer

    assert targets == pytest.approx(
        {
            "front_left_steer": math.atan(2.6 / 4.0),
            "front_right_steer": math.atan(2.6 / 6.0),
            "front_left_spin": 0.8 * math.hypot(2.6, 4.0),
            "front_right_spin": 0.8 * math.hypot(2.6, 6.0),
            "rear_left_spin": 0.8 * 4.0,
            "rear_right_spin": 0.8 * 6.0,
        }
    )


def test_all_four_wheels_turn_about_one_centre():
    front, rear = 0.35, -0.2
    radius = 1.2 / (math.tan(front) - math.tan(rear))
    centre = (-radius * math.tan(rear), radius)

    steers = TWO_AXLES.steer_angles(front, rear)

    for wheel in TWO_AXLES.all:
        angle = steers[wheel.steer_joint]
        to_centre = (centre[0] - wheel.x, centre[1] - wheel.y)
        assert to_centre[0] * math.cos(angle) + to_centre[1] * math.sin(angle) == pytest.approx(0, abs=1e-12)


def test_crabbing_keeps_the_wheels_parallel():
    assert list(TWO_AXLES.steer_angles(0.3, 0.3).values()) == pytest.approx([0.3] * 4)


@given(st.floats(-15, 15), angles, angles)
def test_the_joints_give_back_the_axles(speed, front, rear):
    targets = TWO_AXLES.targets(speed, front, rear)
    assert TWO_AXLES.axles(targets, targets) == pytest.approx((speed, front, rear), abs=1e-9)


def test_toe_in_reads_as_straight_ahead():
    toed = TWO_AXLES.targets(1.0, 0.0, 0.0) | {"front_left_steer": -0.001, "front_right_steer": 0.001001}
    assert TWO_AXLES.axles(toed, toed) == pytest.approx((1.0, 0.0, 0.0), abs=1e-5)


@given(st.floats(-0.384, 0.384), angles)
def test_no_command_within_the_axles_stops_passes_a_wheels(front, rear):
    stops = TWO_AXLES.end_stops()
    assert all(
        abs(angle) <= stops[joint] + 1e-12 for joint, angle in TWO_AXLES.steer_angles(front, rear).items()
    )


def test_the_inner_rear_wheel_runs_backwards_when_the_centre_is_inside_the_track():
    targets = Wheels(Config.load("car_like", {"vehicle.max_steer_front": 1.4}).vehicle).targets(1.0, 1.4, 0.0)
    assert targets["rear_left_spin"] < 0 < targets["front_left_spin"]
