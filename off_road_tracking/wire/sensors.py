"""Measurements."""

import dataclasses
import math

from transforms3d.euler import euler2mat, euler2quat
from transforms3d.quaternions import qmult

from off_road_tracking.config import Config
from off_road_tracking.config.setting import Vector
from off_road_tracking.geodesy import on_earth
from off_road_tracking.localization.mounting import to_vehicle_frame
from off_road_tracking.maths import wrap
from off_road_tracking.messages import (
    Fix,
    GroundVelocity,
    Heading,
    Imu,
    Inertial,
    LeaderFix,
    Measurement,
    Odometry,
    ReceiverImu,
)
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import (
    BODY_FRAME,
    MAP_FRAME,
    Fields,
    Message,
    diagonal,
    header,
    quaternion,
    time_of,
    vector,
    yaw_of,
)
from off_road_tracking.wire.joints import decode_odometry, encode_joints
from off_road_tracking.wire.topics import Topic

UNKNOWN_SIGMA = 100.0  # of a fix with no covariance: beyond any `safety.max_fix_sigma`
WORST_HEADING_VARIANCE = math.radians(5.0) ** 2

_UPRIGHT = (0.0, 0.0, 0.0)
_STATUS_FIX, _STATUS_GBAS_FIX, _SERVICE_GPS, _COVARIANCE_APPROXIMATED = 0, 2, 1, 1
_RTK_SIGMA = 0.6
_ABSENT = [-1.0] + [0.0] * 8  # the covariance by which an Imu message says "not measured"
_TILT_VARIANCE, _UNKNOWN_VARIANCE = math.radians(0.5) ** 2, 1e6
_WORST_TILT_VARIANCE = 9.0  # rad²; drivers say "unknown" with π² and more, and guess with anything up to 1
_FASTEST = 1000.0  # m/s; Septentrio's driver may pass on −2e10 for "do not use"
_LEADER_VELOCITY_LIFE = 0.3


def encode_measurement(
    measurement: Measurement, mounting: Vector = _UPRIGHT, prefix: str = ""
) -> tuple[Topic, Fields]:
    """The topic and fields. An `Imu` is turned into the frame of a device with this `mounting`."""
    match measurement:
        case Fix():
            return topics.GNSS_FIX, encode_fix(measurement, f"{prefix}gnss_link")
        case GroundVelocity():
            return topics.GNSS_VELOCITY, encode_velocity(measurement, prefix)
        case Heading(t, yaw):
            return topics.GNSS_HEADING, {
                "header": header(t, prefix + MAP_FRAME),
                "quaternion": quaternion(yaw),
            }
        case ReceiverImu():
            return topics.GNSS_IMU, _encode_imu(measurement, _UPRIGHT, prefix + BODY_FRAME)
        case Imu():
            return topics.IMU, _encode_imu(measurement, mounting, f"{prefix}imu_link")
        case Odometry():
            return topics.VEHICLE_STATE, encode_joints(measurement)


def decode_measurement(topic: Topic, message: Message, config: Config) -> Measurement | None:
    """The reverse of `encode_measurement`; None where the driver says that it has no value."""
    match topic.name:
        case topics.IMU.name:
            return decode_imu(message, config.imu.mounting)
        case topics.VEHICLE_STATE.name:
            return decode_odometry(message)
        case topics.GNSS_FIX.name:
            from_odometry = bool(config.topics.external_odometry)
            return decode_fix(message, config.gnss.assumed_sigma, zeros_are_a_place=from_odometry)
        case topics.GNSS_VELOCITY.name:
            return decode_velocity(message)
        case topics.GNSS_HEADING.name:
            return _decode_heading(message, config)
        case topics.GNSS_IMU.name:
            imu = decode_imu(message, _UPRIGHT)
            return ReceiverImu(imu.t, imu.yaw_rate, imu.roll, imu.pitch)
    raise ValueError(f"{topic.name} carries no measurement")


def encode_fix(fix: Fix, frame_id: str = BODY_FRAME) -> Fields:
    variance = fix.sigma**2
    status = _STATUS_GBAS_FIX if fix.sigma < _RTK_SIGMA else _STATUS_FIX
    return {
        "header": header(fix.t, frame_id),
        "status": {"status": status, "service": _SERVICE_GPS},
        "latitude": fix.latitude,
        "longitude": fix.longitude,
        "altitude": fix.altitude,
        "position_covariance": diagonal(variance, variance, 4 * variance),
        "position_covariance_type": _COVARIANCE_APPROXIMATED,
    }


def decode_fix(message: Message, assumed_sigma: float = 0.0, zeros_are_a_place: bool = False) -> Fix | None:
    """None where the driver says that it has no position.

    Some say so with zeros. But 0° N, 0° E is also the origin of a map that nothing places on Earth.
    """
    latitude, longitude = message.latitude, message.longitude
    # A message whose status was never set has −2 from Jazzy on, so only −1 means "no fix".
    if message.status.status == -1 or (latitude == longitude == 0 and not zeros_are_a_place):
        return None
    if not on_earth(latitude, longitude):
        return None
    sigma = sigma_of(message.position_covariance[0], message.position_covariance[4], assumed_sigma)
    altitude = message.altitude if math.isfinite(message.altitude) else 0.0  # NaN is "not available"
    return Fix(time_of(message), latitude, longitude, altitude, sigma)


def sigma_of(east_variance: float, north_variance: float, assumed_sigma: float) -> float:
    variance = float(max(east_variance, north_variance))
    return min(math.sqrt(variance), UNKNOWN_SIGMA) if variance > 0 else assumed_sigma or UNKNOWN_SIGMA


def decode_velocity(message: Message) -> GroundVelocity | None:
    """With or without a covariance. At rest nmea_navsat_driver has no course, and sends NaN."""
    linear = getattr(message.twist, "twist", message.twist).linear
    known = abs(linear.x) < _FASTEST and abs(linear.y) < _FASTEST
    return GroundVelocity(time_of(message), linear.x, linear.y) if known else None


def heading_refusal(message: Message) -> str:
    """Why a `QuaternionStamped`, or an `Imu` as u-blox's driver sends, gives no heading; empty if it does."""
    q, variance = _orientation(message)
    if variance < 0 or not 0.5 < math.hypot(q.w, q.x, q.y, q.z) < 2:
        return "it holds no orientation"
    if not variance <= WORST_HEADING_VARIANCE:
        return f"its variance is over that of {math.degrees(math.sqrt(WORST_HEADING_VARIANCE)):.0f}°"
    return ""


def heading_quaternion(message: Message) -> Message | None:
    return None if heading_refusal(message) else _orientation(message)[0]


def _orientation(message: Message) -> tuple[Message, float]:
    """With the variance of its yaw."""
    if hasattr(message, "orientation"):
        return message.orientation, message.orientation_covariance[8]
    return message.quaternion, 0.0


def _decode_heading(message: Message, config: Config) -> Heading | None:
    if (q := heading_quaternion(message)) is None:
        return None
    yaw, convention = yaw_of(q), config.gnss.heading_convention
    # Ours, which a simulation or a replay sends under the same settings, is the one in `map`.
    if convention != "body" and message.header.frame_id.rpartition("/")[2] != MAP_FRAME:
        yaw = wrap((math.pi / 2 - yaw if convention == "compass" else yaw) - config.gnss.heading_offset)
    return Heading(time_of(message), yaw)


def as_usual_type(topic: Topic, message: Message) -> Fields | None:
    """The fields of `topic.type`, from a message of one of its other types."""
    stamped = header(time_of(message), message.header.frame_id)
    if topic == topics.GNSS_VELOCITY:
        linear = message.twist.twist.linear
        return {"header": stamped, "twist": {"linear": vector(linear.x, linear.y, linear.z)}}
    q = heading_quaternion(message)
    return (
        None if q is None else {"header": stamped, "quaternion": {axis: getattr(q, axis) for axis in "wxyz"}}
    )


def encode_velocity(velocity: GroundVelocity, prefix: str = "") -> Fields:
    linear = vector(velocity.east, velocity.north)
    return {"header": header(velocity.t, prefix + MAP_FRAME), "twist": {"linear": linear}}


def _encode_imu(imu: Imu, mounting: Vector, frame_id: str) -> Fields:
    fields: Fields = {"header": header(imu.t, frame_id), "linear_acceleration_covariance": _ABSENT}
    if isinstance(imu, Inertial):
        rotation = euler2mat(*mounting).T
        fields["angular_velocity"] = vector(
            *rotation.dot((imu.roll_rate, imu.pitch_rate, imu.yaw_rate or 0.0))
        )
        fields["linear_acceleration"] = vector(*rotation.dot(imu.acceleration))
        del fields["linear_acceleration_covariance"]
    elif imu.yaw_rate is None:
        fields["angular_velocity_covariance"] = _ABSENT
    else:
        fields["angular_velocity"] = vector(*(euler2mat(*mounting)[2] * imu.yaw_rate))
    if imu.roll is None and imu.pitch is None:
        fields["orientation_covariance"] = _ABSENT
    else:
        attitude = qmult(euler2quat(imu.roll or 0.0, imu.pitch or 0.0, 0.0), euler2quat(*mounting))
        fields["orientation"] = dict(zip("wxyz", attitude, strict=True))
        tilts = (_UNKNOWN_VARIANCE if angle is None else _TILT_VARIANCE for angle in (imu.roll, imu.pitch))
        fields["orientation_covariance"] = diagonal(*tilts, _UNKNOWN_VARIANCE)
    return fields


def decode_imu(message: Message, mounting: Vector) -> Imu:
    rate, q = message.angular_velocity, message.orientation
    rates = None if message.angular_velocity_covariance[0] < 0 else (rate.x, rate.y, rate.z)
    roll_variance, pitch_variance = message.orientation_covariance[0], message.orientation_covariance[4]
    has_roll = tilt_is_measured(q, roll_variance)
    has_pitch = roll_variance >= 0 and tilt_is_measured(q, pitch_variance or roll_variance)
    attitude = (q.w, q.x, q.y, q.z) if has_roll or has_pitch else None
    force = message.linear_acceleration
    acceleration = None if message.linear_acceleration_covariance[0] < 0 else (force.x, force.y, force.z)
    imu = to_vehicle_frame(time_of(message), mounting, rates, attitude, acceleration)
    if has_roll == has_pitch:
        return imu
    return dataclasses.replace(
        imu, roll=imu.roll if has_roll else None, pitch=imu.pitch if has_pitch else None
    )


def tilt_is_measured(q: Message, variance: float, planar: bool = False) -> bool:
    """Drivers with no attitude leave zeros, the identity or a bare yaw, and Septentrio's sends NaN.

    Exactly level is believed only with a variance, and never from a source that may be `planar`.
    """
    if not (0 <= variance <= _WORST_TILT_VARIANCE and 0 < math.hypot(q.w, q.x, q.y, q.z) < math.inf):
        return False
    return bool(q.x or q.y or (variance and not planar))


def encode_leader(leader: LeaderFix) -> list[tuple[Topic, Fields]]:
    """In the order to send them. Only the size of a leader's velocity is read, so it is put on x."""
    fix = encode_fix(Fix(leader.t, leader.latitude, leader.longitude, 0.0, 0.0))
    if leader.speed is None:
        return [(topics.LEADER_FIX, fix)]
    velocity = encode_velocity(GroundVelocity(leader.t, leader.speed, 0.0))
    return [(topics.LEADER_VELOCITY, velocity), (topics.LEADER_FIX, fix)]


def decode_leader(fix_message: Message, last_velocity: Message | None) -> LeaderFix | None:
    """A leader's fix, with the speed of the last `leader/velocity` message if that is recent."""
    fix = decode_fix(fix_message)
    if fix is None:
        return None
    speed = None
    if last_velocity is not None and abs(time_of(last_velocity) - fix.t) < _LEADER_VELOCITY_LIFE:
        speed = math.hypot(last_velocity.twist.linear.x, last_velocity.twist.linear.y)
    return LeaderFix(fix.t, fix.latitude, fix.longitude, speed)
