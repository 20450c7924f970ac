import functools
import math
import pickle
import subprocess
import sys

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.plain_vehicle import Loop

from off_road_tracking.messages import Fix, GroundVelocity, Heading, Imu, LeaderFix, Odometry

wild = st.one_of(st.floats(), st.floats(-1.5, 1.5), st.floats(-30, 30), st.just(0.0))
maybe = st.one_of(st.none(), wild)
shift = st.one_of(st.just(0.0), st.floats(-0.3, 0.3), st.floats(-10, 10), st.floats())
near = st.one_of(st.floats(-1e-5, 1e-5), wild)
events = st.one_of(
    st.tuples(st.just(Imu), shift, st.tuples(maybe, maybe, maybe)),
    st.tuples(st.just(Odometry), shift, st.tuples(maybe, maybe, maybe)),
    st.tuples(st.just(Heading), shift, st.tuples(wild)),
    st.tuples(st.just(GroundVelocity), shift, st.tuples(wild, wild)),
    st.tuples(
        st.just(Fix), shift, st.tuples(near.map((45.76).__add__), near.map((3.1101).__add__), wild, wild)
    ),
    st.tuples(st.just(LeaderFix), shift, st.tuples(wild, wild, maybe)),
    st.tuples(st.sampled_from(["step", "engage", "drive"]), shift, st.just(())),
)


@functools.cache
def under_way(preset):
    return pickle.dumps(Loop(preset=preset).started(5))


@pytest.mark.parametrize("preset", ["car_like", "four_wheel_steer"])
@given(st.lists(events, min_size=5, max_size=30))
@example(
    [(Odometry, 2.0**50, (None, 0.0, None))] * 2
)  # a stamp so large that adding a step to it does nothing
def test_any_values_and_stamps_give_finite_commands_within_limits(preset, sequence):
    loop = pickle.loads(under_way(preset))
    tracker, vehicle = loop.tracker, loop.tracker.config.vehicle
    for kind, late, values in [*sequence, ("drive", 0.0, ())]:
        t = loop.vehicle.t + late
        if kind == "engage":
            tracker.engage()
        elif kind == "drive":
            loop.run(0.2)
        elif kind == "step":
            loop.command = tracker.step(t)
        else:
            tracker.feed(kind(t, *values))
        assert abs(loop.command.speed) <= tracker.config.speed.cruise and math.isfinite(loop.command.t)
        assert abs(loop.command.steer_front) <= vehicle.max_steer_front
        assert abs(loop.command.steer_rear) <= vehicle.max_steer_rear


def test_buffers_are_bounded_when_time_stands_still():
    loop = pickle.loads(under_way("car_like"))
    sizes = []
    for _ in range(2):
        for index in range(1500):
            loop.tracker.feed_imu(loop.vehicle.t, 0.001 * (index % 7), 0.0, 0.0)
            loop.tracker.feed_odometry(loop.vehicle.t + 1e-7 * index, 2.0, 0.0, 0.0)
            loop.tracker.feed_nmea(loop.vehicle.t, b"$GNGGA," + b"1" * 50)
            loop.tracker.step(loop.vehicle.t)
        sizes.append(len(pickle.dumps(loop.tracker)))
    assert sizes[1] < sizes[0] + 3000


def test_the_api_loads_neither_ros_nor_plotting():
    check = "import sys; from off_road_tracking import *\n"
    check += "assert not {'rclpy', 'matplotlib', 'rosbags'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
