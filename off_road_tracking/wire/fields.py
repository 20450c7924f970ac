"""The parts that many messages share."""

import math
from typing import Any, TypeAlias

Fields: TypeAlias = dict[str, Any]
Message: TypeAlias = Any  # from rclpy or from rosbags

MAP_FRAME = "map"
BODY_FRAME = "base_link"


def frame_prefix(namespace: str) -> str:
    """What goes before a robot's frame names, since all robots share `/tf`."""
    return f"{namespace.strip('/')}/".lstrip("/")


def encode_time(t: float) -> Fields:
    whole = math.floor(t)
    carry, nanosec = divmod(round((t - whole) * 1e9), 1_000_000_000)
    return {"sec": whole + carry, "nanosec": nanosec}


def decode_time(stamp: Message) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def header(t: float, frame_id: str = "") -> Fields:
    return {"stamp": encode_time(t), "frame_id": frame_id}


def time_of(message: Message) -> float:
    return decode_time(message.header.stamp)


def vector(x: float, y: float, z: float = 0.0) -> Fields:
    return {"x": x, "y": y, "z": z}


def quaternion(yaw: float, pitch: float = 0.0, roll: float = 0.0) -> Fields:
    """Not by transforms3d, whose import would cost every node 6 MB."""
    cr, sr, cp, sp = math.cos(roll / 2), math.sin(roll / 2), math.cos(pitch / 2), math.sin(pitch / 2)
    cy, sy = math.cos(yaw / 2), math.sin(yaw / 2)
    return {
        "w": cr * cp * cy + sr * sp * sy,
        "x": sr * cp * cy - cr * sp * sy,
        "y": cr * sp * cy + sr * cp * sy,
        "z": cr * cp * sy - sr * sp * cy,
    }


def yaw_of(q: Message) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def diagonal(*variances: float) -> list[float]:
    """A row-major covariance matrix."""
    size = len(variances)
    matrix = [0.0] * size * size
    matrix[:: size + 1] = variances
    return matrix
