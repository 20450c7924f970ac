"""Messages as other people's drivers fill them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.other_drivers import (
    APPROXIMATED,
    COVARIANT_TWIST,
    DIAGONAL_KNOWN,
    FIX,
    GBAS,
    IMU,
    PLAIN,
    QUATERNION,
    SBAS,
    TWIST,
    navheading,
    navsatfix,
    recipe,
)
from transforms3d.euler import quat2euler
from transforms3d.quaternions import qmult, rotate_vector

from off_road_tracking import Config, InputError
from off_road_tracking.bags.reader import typestore
from off_road_tracking.drivers.twist import to_twist
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Command, GroundVelocity, Heading, Pose, ReceiverImu
from off_road_tracking.wire import bag_messages, external, sensors, topics
from off_road_tracking.wire.fields import diagonal, header, quaternion, vector
from off_road_tracking.wire.grading import FixGrader

FRAME = LocalFrame(46.3, 3.4, 280.0)


def message(kind, fields):
    return bag_messages.build(typestore(), kind, fields)


def decoded(topic, kind, config=None, **fields):
    return sensors.decode_measurement(topic, message(kind, fields), config or Config())


@pytest.mark.parametrize(
    ("fixed_status", "covariance_type", "statuses", "used"),
    [
        ("auto", APPROXIMATED, [SBAS, GBAS, SBAS], [False, True, False]),  # nmea_navsat_driver
        ("auto", DIAGONAL_KNOWN, [PLAIN, GBAS, PLAIN], [True, True, False]),  # ublox_gps
        ("gbas", DIAGONAL_KNOWN, [PLAIN, GBAS, PLAIN], [False, True, False]),
        ("auto", DIAGONAL_KNOWN, [SBAS, SBAS], [True, True]),  # ublox_dgnss
        ("any", APPROXIMATED, [SBAS, GBAS, PLAIN], [True, True, True]),
    ],
)
def test_a_small_covariance_alone_is_not_rtk_fixed(fixed_status, covariance_type, statuses, used):
    grader = FixGrader()
    sent = [message(FIX, navsatfix(1.0, (46.3, 3.4), status, 0.06, covariance_type)) for status in statuses]
    fixes = [grader.graded(sensors.decode_fix(each), each, fixed_status) for each in sent]
    assert [fix.sigma < Config().safety.max_fix_sigma for fix in fixes] == used


@pytest.mark.parametrize(("bearing", "yaw"), [(0, 90), (90, 0), (200, -110), (300, 150)])
def test_a_compass_bearing_becomes_a_yaw_and_our_own_heading_stays(bearing, yaw):
    config, sent = recipe("nmea_navsat_driver"), quaternion(math.radians(bearing))
    heading = decoded(topics.GNSS_HEADING, QUATERNION, config, quaternion=sent)
    assert math.degrees(heading.yaw) == pytest.approx(yaw)
    across = config.updated({"gnss.heading_offset": 0.1})
    assert decoded(topics.GNSS_HEADING, QUATERNION, across, quaternion=sent).yaw == pytest.approx(
        heading.yaw - 0.1
    )
    ours = sensors.encode_measurement(Heading(0.0, 0.7), prefix="a/")[1]
    assert decoded(topics.GNSS_HEADING, QUATERNION, across, **ours).yaw == pytest.approx(0.7)


def test_a_heading_that_is_not_used_says_why():
    released, later = (message(IMU, navheading(0.0, 30.0, 0.3, released)) for released in (True, False))
    assert sensors.decode_measurement(topics.GNSS_HEADING, released, recipe("ublox_driver")) is None
    assert (sensors.heading_refusal(released), sensors.heading_refusal(later)) == (
        "its variance is over that of 5°",
        "",
    )
    empty = message(QUATERNION, {"quaternion": dict.fromkeys("wxyz", 0.0)})
    assert "no orientation" in sensors.heading_refusal(empty)


def test_values_that_mean_unknown_are_left_out():
    assert decoded(topics.GNSS_VELOCITY, COVARIANT_TWIST, twist={"twist": {"linear": vector(1, 2)}}) == (
        GroundVelocity(0.0, 1.0, 2.0)
    )
    for unknown in (math.nan, -2e10):
        assert decoded(topics.GNSS_VELOCITY, TWIST, twist={"linear": vector(unknown, unknown)}) is None
    no_baseline = {"orientation": quaternion(1.0), "orientation_covariance": diagonal(1e3, 1e3, 1e3)}
    assert decoded(topics.GNSS_HEADING, IMU, **no_baseline) is None


@pytest.mark.parametrize(
    ("orientation", "variance", "roll"),
    [
        (quaternion(0.0), 0.0, None),
        (quaternion(0.8), 0.0, None),
        (dict.fromkeys("wxyz", math.nan), 0.0, None),
        (dict.fromkeys("wxyz", math.nan), 0.01, None),
        (quaternion(0.8, 0.0, 0.1), 1000.0, None),
        (quaternion(0.0), 0.01, 0.0),
        (quaternion(0.8, 0.0, 0.1), 0.0, 0.1),
    ],
)
def test_an_imu_with_no_attitude_still_gives_its_rate(orientation, variance, roll):
    fields = {"orientation": orientation, "orientation_covariance": diagonal(*[variance] * 3)}
    imu = decoded(topics.IMU, IMU, angular_velocity=vector(0, 0, 0.2), **fields)
    assert (imu.yaw_rate, imu.roll, imu.pitch is None) == pytest.approx((0.2, roll, roll is None))


@pytest.mark.parametrize(("roll", "pitch"), [(None, 0.1), (0.1, None), (0.0, 0.0), (None, 0.0)])
def test_roll_or_pitch_alone_crosses_the_wire(roll, pitch):
    imu = decoded(topics.GNSS_IMU, IMU, **sensors.encode_measurement(ReceiverImu(0.0, None, roll, pitch))[1])
    assert (imu.roll, imu.pitch) == pytest.approx((roll, pitch))


@pytest.mark.parametrize("measured", [2.0, -0.5])
def test_a_twist_keeps_the_curvature_until_the_base_has_stopped(measured):
    config, stop = Config(), Command(0.0, 0.0, 0.3, 0.0, "stopped")
    speed, yaw_rate = to_twist(config, stop, measured)
    assert abs(speed) < 1e-8 and math.atan(yaw_rate * config.vehicle.wheelbase / speed) == pytest.approx(0.3)
    assert to_twist(config, stop, 0.0) == (0.0, 0.0)


def odometry(frame_id, position, orientation, speed=0.0, yaw_rate=0.0, covariance=(0.0,) * 6):
    return message(
        topics.ODOM.type,
        {
            "header": header(5.0, frame_id),
            "pose": {
                "pose": {"position": vector(*position), "orientation": orientation},
                "covariance": diagonal(*covariance),
            },
            "twist": {"twist": {"linear": vector(speed, 0), "angular": vector(0, 0, yaw_rate)}},
        },
    )


def test_map_to_odom_puts_the_bases_odometry_on_our_pose():
    base = odometry("odom", (3.0, -7.0), quaternion(2.0), speed=2.0, yaw_rate=0.5)
    sent = external.encode_map_to_odom(Pose(5.1, 40.0, 9.0, -1.0, 2.0, roll=0.1, pitch=-0.05), base, "a/")
    assert (sent["header"]["frame_id"], sent["child_frame_id"]) == ("a/map", "odom")
    shift, turn = (list(part.values()) for part in sent["transform"].values())
    later = (3 + 4 * (math.sin(2.05) - math.sin(2)), -7 - 4 * (math.cos(2.05) - math.cos(2)), 0.0)
    assert rotate_vector(later, turn) + shift == pytest.approx((40, 9, 0), abs=1e-4)
    assert quat2euler(qmult(turn, list(quaternion(2.05).values()))) == pytest.approx((0.1, -0.05, -1.0))


def test_an_outside_pose_becomes_a_receivers_measurements():
    sent = odometry("a/map", (900.0, -7.0), quaternion(0.5, 0.0, 0.1), 2.0, covariance=(4e-4,) * 6)
    fix, tilt, heading, velocity = external.decode_map_odometry(sent, FRAME, 0.0)
    assert FRAME.to_local(fix.latitude, fix.longitude) == pytest.approx((900, -7), abs=1e-5)
    assert (fix.sigma, tilt.roll, heading.yaw + FRAME.convergence(fix.longitude)) == pytest.approx(
        (0.02, 0.1, 0.5)
    )
    assert velocity.north == pytest.approx(2 * math.sin(heading.yaw))
    fix, heading = external.decode_map_odometry(odometry("map", (0, 0), quaternion(0.5)), FRAME, 0.0)
    assert fix.sigma == sensors.UNKNOWN_SIGMA
    with pytest.raises(InputError, match="'odom', not in map"):
        external.decode_map_odometry(odometry("odom", (0, 0), quaternion(0.5)), FRAME, 0.0)


def test_the_origin_of_an_unplaced_map_is_a_place_and_a_drivers_zeros_are_not():
    fix, _ = external.decode_map_odometry(odometry("map", (0, 0), quaternion(0.0)), LocalFrame(0, 0), 0.02)
    assert decoded(topics.GNSS_FIX, FIX, recipe("external_odometry"), **sensors.encode_fix(fix)) == fix
    assert decoded(topics.GNSS_FIX, FIX, **sensors.encode_fix(fix)) is None


@given(st.lists(st.floats() | st.floats(-1, 1), min_size=9, max_size=9))
def test_any_outside_pose_gives_finite_measurements_or_a_refusal(values):
    orientation = dict(zip("wxyz", values[3:7], strict=True))
    sent = odometry("map", values[:3], orientation, values[7], covariance=values[8:] * 6)
    try:
        measured = external.decode_map_odometry(sent, FRAME, 0.0)
    except InputError as error:
        assert "not a place" in str(error)
    else:
        numbers = [getattr(each, name) or 0.0 for each in measured for name in each.__match_args__]
        assert np.isfinite(numbers).all()
