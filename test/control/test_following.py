import math
from dataclasses import replace

import numpy as np
import pytest

from off_road_tracking.config import Config
from off_road_tracking.control.following import Following
from off_road_tracking.messages import LeaderGap, Match, Pose, Preview

DT = 0.05


def match_behind(gap, speed, accel=0.0, curvature=0.0, lateral=0.0):
    preview = Preview(np.array([0.0, 1.0]), np.full(2, curvature), np.ones(2))
    return Match(0.0, lateral, 0.0, 0.0, curvature, preview, gap, leader=LeaderGap(gap, speed, accel))


def pose_at(speed):
    return Pose(0.0, 0.0, 0.0, 0.0, speed)


class Line:
    """A drive with lag behind a leader that is known exactly."""

    def __init__(self, settings=None, gap=8.0, lag=None, traction=1.0):
        self.config = Config.load("leader_follower", settings)
        self.lag = self.config.actuator.speed_time_constant if lag is None else lag
        self.law, self.traction = Following(), traction
        self.gaps, self.speeds, self.leader_speed = [gap], [0.0], 0.0

    def run(self, seconds, leader_speed):
        for _ in range(round(seconds / DT)):
            gap, speed = self.gaps[-1], self.speeds[-1]
            accel = np.clip((leader_speed - self.leader_speed) / DT, -0.7, 0.7)
            match = match_behind(gap, self.leader_speed, accel)
            command = self.law.speed(self.config, DT, pose_at(speed), match)
            assert command >= 0
            command = min(command, self.config.speed.cruise) * self.traction
            self.speeds.append(speed + (command - speed) * (1 - math.exp(-DT / self.lag)))
            self.leader_speed += accel * DT
            self.gaps.append(gap + (self.leader_speed - accel * DT / 2 - (speed + self.speeds[-1]) / 2) * DT)
        return self.gaps[-1]


@pytest.mark.parametrize("lag", [0.05, 0.4, 0.8])
def test_the_gap_holds_through_a_stop_whatever_the_drives_lag(lag):
    line = Line({"actuator.speed_time_constant": lag})
    for speed in (2.0, 0.0, 2.0):
        line.run(12, speed)
    assert np.abs(np.array(line.gaps) - 8).max() < 0.2


@pytest.mark.parametrize("lag", [0.001, 0.1, 1.0])
def test_it_settles_on_a_drive_unlike_the_stated_one(lag):
    line = Line(lag=lag)
    assert line.run(40, 2.0) == pytest.approx(8, abs=0.02)
    assert np.ptp(line.speeds[-40:]) < 0.01


def test_wheel_slip_leaves_no_lasting_error():
    assert Line(traction=0.85).run(40, 2.0) == pytest.approx(8, abs=0.01)


@pytest.mark.parametrize("leader_speed", [0.0, 2.0])
def test_it_closes_up_from_afar_without_overshoot(leader_speed):
    line = Line(gap=40.0)
    assert line.run(40, leader_speed) == pytest.approx(8, abs=0.05)
    assert min(line.gaps) > 7.85


@pytest.mark.parametrize("distance", [5.0, 14.0])
def test_a_new_distance_is_taken_up_gently(distance):
    line = Line()
    line.run(15, 2.0)
    line.config = line.config.updated({"leader.distance": distance})
    assert line.run(16, 2.0) == pytest.approx(distance, abs=0.03)
    assert np.abs(np.diff(line.speeds[300:])).max() / DT < 0.7


def test_a_time_gap_adds_to_the_distance_and_is_given_back_at_rest():
    line = Line({"leader.time_gap": 1.0})
    assert line.run(20, 2.0) == pytest.approx(10, abs=0.02)
    assert line.run(20, 0.0) == pytest.approx(8, abs=0.05)


def test_noise_does_not_inch_it_towards_a_leader_at_rest():
    law, config = Following(), Config.load("leader_follower")
    for gap, speed in ((8.1, 0.0), (8.0, 0.05), (7.0, 0.0), (8.05, 0.03)):
        assert law.speed(config, DT, pose_at(0.0), match_behind(gap, speed)) == 0
    assert law.speed(config, DT, pose_at(0.0), match_behind(8.3, 0.0)) > 0


@pytest.mark.parametrize(("offset", "speed"), [(2.0, 1.6), (-2.0, 2.4)])
def test_inside_a_bend_it_drives_slower_than_the_leader_and_outside_faster(offset, speed):
    match = match_behind(8.0, 2.0, curvature=0.1, lateral=offset)
    assert Following().speed(Config.load("leader_follower"), DT, pose_at(speed), match) == pytest.approx(
        speed
    )


def test_it_slows_as_it_nears_where_the_leader_was_last_heard():
    config = Config.load("leader_follower")
    speeds = [
        Following().speed(config, DT, pose_at(3.0), replace(match_behind(8.0, 3.0), remaining=remaining))
        for remaining in (7.5, 4.0, 2.0)
    ]
    assert speeds[0] == pytest.approx(3.0)
    assert 0 == speeds[2] < speeds[1] < 2.5
