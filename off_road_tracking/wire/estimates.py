"""What the stages publish of the pose, the path and the ground."""

import math

import numpy as np
from transforms3d.euler import quat2euler

from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.messages import Fix, Match, Pose, Slip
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
from off_road_tracking.wire.sensors import encode_fix

_UNKNOWN_VARIANCE = 1e6
_ANGLE_VARIANCE = math.radians(0.5) ** 2
MOST_POSES = 3000  # a pose takes tens of microseconds to build, and the path node must not stall


def encode_odom(pose: Pose, prefix: str = "") -> Fields:
    """The covariance is nominal, but for a heading that is not known yet."""
    position = pose.fix_sigma**2
    yaw = _ANGLE_VARIANCE if pose.heading_known else _UNKNOWN_VARIANCE
    return {
        "header": header(pose.t, prefix + MAP_FRAME),
        "child_frame_id": prefix + BODY_FRAME,
        "pose": {
            "pose": {
                "position": vector(pose.x, pose.y),
                "orientation": quaternion(pose.heading, pose.pitch, pose.roll),
            },
            "covariance": diagonal(
                position, position, _UNKNOWN_VARIANCE, _ANGLE_VARIANCE, _ANGLE_VARIANCE, yaw
            ),
        },
        "twist": {
            "twist": {
                "linear": vector(pose.speed, pose.lateral_speed),
                "angular": vector(0, 0, pose.yaw_rate),
            }
        },
    }


def decode_odom(message: Message) -> Pose:
    pose, twist = message.pose.pose, message.twist.twist
    roll, pitch, heading = quat2euler([getattr(pose.orientation, axis) for axis in "wxyz"])
    return Pose(
        time_of(message),
        pose.position.x,
        pose.position.y,
        heading,
        twist.linear.x,
        twist.linear.y,
        twist.angular.z,
        roll,
        pitch,
        heading_known=bool(message.pose.covariance[35] < 1.0),
    )


def encode_origin(t: float, frame: LocalFrame, prefix: str = "") -> Fields:
    return encode_fix(Fix(t, frame.latitude, frame.longitude, frame.altitude, 0.0), prefix + MAP_FRAME)


def decode_origin(message: Message) -> LocalFrame:
    altitude = message.altitude if math.isfinite(message.altitude) else 0.0
    return LocalFrame(message.latitude, message.longitude, altitude)


def encode_frenet(t: float, match: Match) -> Fields:
    return {"header": header(t), "vector": vector(match.s, match.lateral_error, match.heading_error)}


def encode_sideslip(t: float, slip: Slip) -> Fields:
    return {"header": header(t), "vector": vector(slip.beta_front, slip.beta_rear, slip.beta)}


def encode_stiffness(t: float, slip: Slip) -> Fields | None:
    if slip.stiffness_front is None or slip.stiffness_rear is None:
        return None
    return {"header": header(t), "vector": vector(slip.stiffness_front, slip.stiffness_rear)}


def encode_path(t: float, points: Array, prefix: str = "") -> Fields:
    """`points` are rows of x, y and the nose's yaw; without the third column the nose follows the points."""
    if len(points) > MOST_POSES:
        points = points[np.linspace(0, len(points) - 1, MOST_POSES).round().astype(int)]
    if points.shape[1] == 2:
        steps = np.gradient(points, axis=0) if len(points) > 1 else points * 0
        points = np.column_stack([points, np.arctan2(steps[:, 1], steps[:, 0])])
    stamped = header(t, prefix + MAP_FRAME)
    poses = [
        {
            "header": stamped,
            "pose": {
                "position": vector(x, y),
                "orientation": {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)},
            },
        }
        for x, y, yaw in points.tolist()
    ]
    return {"header": stamped, "poses": poses}


def is_map_frame(name: str, prefix: str) -> bool:
    return name.lstrip("/") in ("", MAP_FRAME, prefix + MAP_FRAME)


def decode_path(message: Message) -> Array:
    """Rows of x, y and yaw."""
    poses = (stamped.pose for stamped in message.poses)
    return np.array([(p.position.x, p.position.y, yaw_of(p.orientation)) for p in poses]).reshape(-1, 3)
