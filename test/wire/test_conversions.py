"""Every conversion, through real CDR bytes of both libraries."""

import dataclasses
import math

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore
from transforms3d.euler import euler2quat

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import (
    Command,
    Fix,
    GroundVelocity,
    Heading,
    Imu,
    LeaderFix,
    LeaderGap,
    Match,
    Odometry,
    Pose,
    Preview,
    ReceiverImu,
    Situation,
    Slip,
    Spreads,
    Status,
)
from off_road_tracking.path import Path
from off_road_tracking.reasons import Reason
from off_road_tracking.wire import bag_messages, chain, estimates, joints, route, sensors, status, topics
from off_road_tracking.wire.fields import encode_time, quaternion

STORE = get_typestore(Stores.ROS2_JAZZY)
FRAME = LocalFrame(46.3, 3.4, 280.0)
SPREADS = Spreads(*(0.1 * n for n in range(len(dataclasses.fields(Spreads)))))


@pytest.fixture(params=["rosbags", "rclpy"])
def sent(request):
    def through_rosbags(topic, fields):
        data = STORE.serialize_cdr(bag_messages.build(STORE, topic.type, fields), topic.type)
        return STORE.deserialize_cdr(data, topic.type)

    if request.param == "rosbags":
        return through_rosbags
    cdr = pytest.importorskip("rclpy.serialization")
    from off_road_tracking.ros.message_builder import build, message_class

    return lambda topic, fields: cdr.deserialize_message(
        cdr.serialize_message(build(topic.type, fields)), message_class(topic.type)
    )


@pytest.mark.parametrize("mounting", [(0.0, 0.0, 0.0), (math.pi / 2, 0.0, 0.0), (3.0, -0.4, 1.0)])
@pytest.mark.parametrize(
    "measurement",
    [
        Fix(1.7e9 + 0.25, -23.8, -46.6, 12, 0.012),
        GroundVelocity(2.0, 1, -0.5),
        Heading(2.0, -3.0),
        Imu(2.0, 0.3, 0.1, -0.2),
        Imu(2.0, 0.3),
        Imu(2.0, None, 0.1, 0.0),
        ReceiverImu(2.0, 0.3, 0.1, 0.2),
        Odometry(2.0, -1.5, 0.2, -0.1),
        Odometry(2.0, None, np.float64(0.2)),
        Odometry(2.0, 1, None),
    ],
)
def test_a_measurement_comes_back(sent, measurement, mounting):
    topic, fields = sensors.encode_measurement(measurement, mounting)
    back = sensors.decode_measurement(
        topic, sent(topic, fields), Config().updated({"imu.mounting": mounting})
    )
    assert type(back) is type(measurement)
    assert dataclasses.astuple(back) == pytest.approx(dataclasses.astuple(measurement), abs=1e-6)


def test_an_imu_on_its_side_has_the_yaw_rate_on_y():
    _, fields = sensors.encode_measurement(Imu(1.0, 0.3), (math.pi / 2, 0.0, 0.0))
    assert fields["angular_velocity"] == pytest.approx({"x": 0, "y": 0.3, "z": 0})


@pytest.mark.parametrize(
    ("changes", "assumed", "sigma"),
    [
        ({"status": {"status": -1}}, 0.0, None),
        ({"latitude": math.nan}, 0.0, None),
        ({"latitude": 0.0, "longitude": 0.0}, 0.0, None),
        ({"status": {"status": -2}, "altitude": math.nan}, 0.0, 0.02),
        ({"position_covariance": [0.0] * 9}, 0.0, sensors.UNKNOWN_SIGMA),
        ({"position_covariance": [math.nan] * 9}, 0.03, 0.03),
        ({}, 0.5, 0.02),
    ],
)
def test_other_drivers_fixes(sent, changes, assumed, sigma):
    fields = {**sensors.encode_fix(Fix(1.0, 46.0, 3.0, 0.0, 0.02)), **changes}
    fix = sensors.decode_fix(sent(topics.GNSS_FIX, fields), assumed)
    assert (fix and (fix.sigma, fix.altitude)) == (sigma and (sigma, 0.0))


def test_joints_are_found_by_name(sent):
    fields = {"name": ["drive", "boom", "front_steer"], "position": [7.0, 1.0, 0.2], "velocity": [1.5]}
    assert joints.decode_odometry(sent(topics.VEHICLE_STATE, fields)) == Odometry(0.0, 1.5, 0.2, None)


def test_a_command_keeps_its_state(sent):
    command = Command(3.5, -1.0, 0.2, -0.1, "degraded")
    assert joints.decode_command(sent(topics.VEHICLE_COMMAND, joints.encode_command(command))) == command


def test_a_leaders_speed_counts_only_while_it_is_fresh(sent):
    leader = LeaderFix(5.0, 46.0, 3.0, 1.5)
    velocity, fix = (sent(*each) for each in sensors.encode_leader(leader))
    assert sensors.decode_leader(fix, velocity) == leader
    fix.header.stamp.sec += 1
    assert sensors.decode_leader(fix, velocity).speed is None


@pytest.mark.parametrize(
    "record",
    [
        Status(),
        Status(2.5, "stopped", "estop", x=np.float64(0.1), spreads=SPREADS, reason_code="estop"),
        Status(warnings=("a", "b"), warning_codes=("overload", "from_a_later_release")),
    ],
)
def test_a_status_comes_back(sent, record):
    assert status.decode_status(sent(topics.STATUS, status.encode_status(record))) == record


def test_a_status_from_before_the_codes_opens(sent):
    values = {"state": "stopped", "reason": "GNSS fixes lost", "warnings": "a\nb"}
    old = status.decode_status(sent(topics.STATUS, status.encode_diagnostics(1.0, "status", 2, "", values)))
    assert (old.reason, old.reason_code, old.stop_reason_code) == ("GNSS fixes lost", "unknown", "")
    assert old.warning_codes == ("unknown", "unknown")


def test_the_actuators_fault_keeps_its_code(sent):
    fault = chain.decode_fault(
        sent(topics.ACTUATOR_FAULT, chain.encode_fault(Reason("actuator_device", "a: b")))
    )
    old = chain.decode_fault(sent(topics.ACTUATOR_FAULT, {"data": "Roboteq: overheat"}))
    assert (fault, fault.code, old, old.code) == ("a: b", "actuator_device", "Roboteq: overheat", "unknown")


def test_a_situation_comes_back_exactly(sent):
    pose = Pose(
        1.1,
        np.float64(0.1),
        math.inf,
        0.3,
        2.0,
        slip=Slip(0.1),
        spreads=SPREADS,
        warnings=(Reason("gyro_silent", "é: a"),),
    )
    preview = Preview(np.arange(4), np.linspace(0, 1, 8)[::2], np.ones(4))
    match = Match(1.0, 0.1, 0.2, 0.3, 0.4, preview, 5.0, np.int64(-1), leader=LeaderGap(8.0, 1.0, 0.0))
    back, frame = chain.decode_situation(
        sent(topics.MATCHED, chain.encode_situation(Situation(pose, match), FRAME))
    )
    assert (back.pose, back.slip, frame) == (pose, None, FRAME)
    assert (back.pose.warnings[0].code, back.pose.fault.code) == ("gyro_silent", "")
    assert dataclasses.replace(back.match, preview=None) == dataclasses.replace(match, preview=None)
    assert np.array_equal(dataclasses.astuple(back.match.preview), dataclasses.astuple(preview))


def test_a_path_comes_back_exactly(sent):
    x = np.r_[np.linspace(0, 10, 50), np.linspace(9.8, 4, 30)]
    path = Path.from_xy(x, 0.01 * x**2, np.r_[np.full(50, 1.5), np.full(30, -0.5)], frame=FRAME)
    points, shown = (sent(*each) for each in route.encode_route(0.0, path))
    back = route.decode_route(points)
    assert back.frame == FRAME and np.array_equal(back.poses(), path.poses())
    assert np.array_equal(back.points.speed, path.points.speed)
    assert estimates.decode_path(shown)[:, :2] == pytest.approx(path.poses()[:, :2])


@pytest.mark.parametrize(
    ("travel", "yaw", "direction"),
    [(3.0, 0.0, 1), (math.pi, 0.0, 1), (1.0, 1.0, 1), (1.0, 1.0 - math.pi, -1), (1.0, 2.5, 1)],
    ids=["unset", "unset, due west", "along", "against", "sideways"],
)
def test_a_planners_orientations_tell_reverse(travel, yaw, direction):
    s = np.linspace(0, 10, 40)
    poses = np.column_stack([s * math.cos(travel), s * math.sin(travel), np.full(40, yaw)])
    assert [section.direction for section in route.planned_path(poses, None).sections] == [direction]


def test_a_time_that_rounds_up_carries():
    assert encode_time(1.9999999999) == {"sec": 2, "nanosec": 0}


def test_a_quaternion_is_that_of_z_y_x_angles():
    assert list(quaternion(2.5, -0.3, 0.4).values()) == pytest.approx(euler2quat(0.4, -0.3, 2.5))


def test_one_point_is_projected_as_an_array_of_them_is():
    frame = LocalFrame(-45.7, 179.99, 400.0)
    east, north = frame.to_local(np.array([-45.65]), np.array([-179.95]))
    assert frame.to_local(-45.65, -179.95) == pytest.approx((east[0], north[0]), abs=1e-6)
