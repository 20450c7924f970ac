import math

import pytest

from off_road_tracking.control.laws.mpc_bandwidth import SteeringActivity

DT = 0.05


def after(seconds, extra, bend=0.0, error=0.0, activity=None):
    activity = activity or SteeringActivity()
    for step in range(round(seconds / DT)):
        activity.update(extra(step * DT), bend, error, DT)
    return activity


def swinging(degrees):
    return lambda t: math.radians(degrees) * math.sin(4 * t)


def test_wheels_that_swing_on_a_straight_are_calmed_until_they_have_stopped():
    activity = after(15, swinging(2.5))
    assert activity.calming > 3
    assert after(30, swinging(0), activity=activity).calming < 1.05


@pytest.mark.parametrize("extra", [swinging(0.4), lambda t: 0.1], ids=["small moves", "held against a slope"])
def test_ordinary_steering_is_not_calmed(extra):
    assert after(30, extra).calming < 1.05


def test_joining_the_line_is_not_calmed():
    assert after(15, swinging(10), error=0.5).calming == 1


def test_a_bend_has_the_whole_bandwidth_at_once():
    busy = after(15, swinging(2.5))
    assert after(DT, swinging(0), bend=0.3, activity=busy).calming < 1.1
