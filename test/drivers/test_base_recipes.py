"""Each maker's base holds a line, taking twists within its own limits and reporting as its driver does."""

import dataclasses
import math
from collections import deque

import numpy as np
import pytest
from support.other_drivers import from_manual, recipe

from off_road_tracking import Tracker
from off_road_tracking.drivers.actuator import Actuator
from off_road_tracking.drivers.twist import from_twist, to_twist
from off_road_tracking.maths import limit
from off_road_tracking.messages import Command, Odometry
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.world import World

PERIOD = 0.05
BEND = [Piece(length=7), Piece(radius=3, turn_deg=60), Piece(length=1)]


class Sides:
    """It limits the speed and the yaw rate, and how fast each changes."""

    def __init__(self, *limits):
        self._tops, self._steps, self._twist = np.array(limits[:2]), PERIOD * np.array(limits[2:]), 0.0

    def obey(self, t, *twist):
        change = np.clip(twist, -self._tops, self._tops) - self._twist
        self._twist += np.clip(change, -self._steps, self._steps)
        return Command(t, float(self._twist[0]), 0.0, 0.0, yaw_rate=float(self._twist[1]))

    def report(self, wheels):
        return wheels.speed, wheels.yaw_rate


class Hunter:
    """Its driver makes the inner wheel's angle of a twist's radius. The chassis takes mm/s and mrad."""

    LENGTH, HALF_TRACK = 0.65, 0.3025

    def obey(self, t, speed, yaw_rate):
        angle = 0.0
        if yaw_rate:
            radius = speed / yaw_rate
            assert abs(radius) >= self.LENGTH, "that would be full lock, the wrong way in reverse"
            inner = int(1000 * math.atan(self.LENGTH / (abs(radius) - self.HALF_TRACK))) / 1000
            assert inner <= 0.58
            centre = math.atan2(
                self.LENGTH * math.tan(inner), self.LENGTH + self.HALF_TRACK * math.tan(inner)
            )
            angle = math.copysign(centre, radius)
        return Command(t, limit(int(1000 * speed) / 1000, 1.5), angle, 0.0)

    def report(self, wheels):
        angle = wheels.steer_front if abs(wheels.steer_front) > 0.005 else 0.0
        return wheels.speed, wheels.speed * math.tan(angle) / self.LENGTH


class SteeringController:
    """Of ros2_control on Humble. It has its defaults, but for the parameters that the manual gives."""

    def __init__(self, config):
        (node,) = from_manual("A ros2_control base").values()
        defaults = {"reference_timeout": 1.0, "velocity_rolling_window_size": 10, "use_stamped_vel": False}
        self.parameters = {**defaults, **node["ros__parameters"]}
        self._length = config.vehicle.wheelbase
        self._twists = deque(maxlen=self.parameters["velocity_rolling_window_size"])

    def has_timed_out(self, age):
        return 0 < self.parameters["reference_timeout"] < age

    def obey(self, t, speed, yaw_rate):
        assert self.parameters["use_stamped_vel"], "it would listen on another topic"
        angle = math.atan(yaw_rate * self.parameters["wheelbase"] / speed) if speed else 0.0
        return Command(t, speed, angle, 0.0)

    def report(self, wheels):
        self._twists.append((wheels.speed, wheels.speed * math.tan(wheels.steer_front) / self._length))
        return np.mean(self._twists, axis=0).tolist()


def drive(config, base, pieces):
    """The errors past the first metres."""
    course = Course.of(pieces)
    scenario = Scenario(facts=config, course=course, run=Run(offset=0.1))
    config, world, errors, speed = scenario.config, World(scenario), [], 0.0
    tracker, actuator = Tracker(config, taught_path(scenario, course, 0)), Actuator(config)
    for t in np.arange(PERIOD, 60, PERIOD).tolist():
        for arrival, reading in world.advance(t):
            if isinstance(reading, Odometry):
                speed, reading = reading.speed, from_twist(config, reading.t, *base.report(reading))
            if isinstance(reading, bytes):
                tracker.feed_nmea(arrival, reading)
            else:
                tracker.feed(reading)
        actuator.feed_command(t, tracker.step(t))
        world.command(base.obey(t, *to_twist(config, actuator.step(t).command, speed)))
        if tracker.status.state == "idle" and t > 0.5:
            tracker.engage()
        elif tracker.status.state in ("finished", "stopped"):
            break
        if (truth := world.truth()).distance > 5:
            errors.append(abs(truth.lateral_error))
    assert tracker.status.state == "finished", tracker.status.reason
    print(f"mean {np.mean(errors):.3f} m, largest {max(errors):.3f} m, {t:.0f} s")
    return errors


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("clearpath_husky", (1.0, 1.0, 1.0, 1.0)),
        ("clearpath_jackal", (2.0, 4.0, 2.0, 4.0)),
        ("clearpath_warthog", (5.0, 4.0, 2.5, 2.0)),
        ("agilex_scout", (1.5, 0.5235, math.inf, math.inf)),
        ("agilex_bunker", (1.2, 0.5235, math.inf, math.inf)),
    ],
)
def test_a_skid_steered_base(name, limits):
    errors = drive(recipe(name), Sides(*limits), [*BEND, Piece(turn_deg=-90), Piece(length=2)])
    assert np.mean(errors) < 0.03 and max(errors) < 0.12


def test_a_steering_controller_set_up_as_the_manual_says_holds_the_line_and_stops_in_silence():
    config = recipe("ros2_control")
    base = SteeringController(config)
    errors = drive(config, base, [Piece(length=7), Piece(radius=6, turn_deg=60), Piece(length=3)])
    assert np.mean(errors) < 0.03 and max(errors) < 0.12
    assert base.has_timed_out(0.31) and not base.has_timed_out(2 * PERIOD)
    # The newest angle is reported, and not a mean that lags.
    assert from_twist(config, 0.0, *base.report(Odometry(0.0, 1.0, 0.3))).steer_front == pytest.approx(0.3)


def test_map_reaches_base_link_though_a_steering_controller_puts_nothing_on_tf():
    assert recipe("ros2_control").topics.transform == "base_link"


def test_an_open_loop_odometry_gives_no_steering_angle():
    config = recipe("ros2_control", **{"actuator.echoes_steering": True})
    assert from_twist(config, 0.0, 1.0, 0.2) == Odometry(0.0, 1.0, None)


def test_the_hunter():
    errors = drive(recipe("agilex_hunter"), Hunter(), BEND)
    assert np.mean(errors) < 0.03 and max(errors) < 0.12


@pytest.mark.parametrize("speed", [1.0, 0.0, -1.0])
@pytest.mark.parametrize("angle", [0.461, -0.2])
def test_the_hunter_takes_the_angle_that_was_meant_in_reverse_and_at_rest(speed, angle):
    command = Command(0.0, speed, angle, 0.0, "tracking")
    taken = Hunter().obey(0.0, *to_twist(recipe("agilex_hunter"), command))
    assert dataclasses.astuple(taken)[1:3] == pytest.approx((speed, angle), abs=0.001)
