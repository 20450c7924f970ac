"""`nav_msgs/Path` straight to and from its bytes, as in `cdr`.

rclpy takes 15 µs to convert a pose, so a planner's 500 m would hold up the `path` node for 150 ms.
"""

import struct

import numpy as np
from rclpy.serialization import deserialize_message

from off_road_tracking.errors import PathError
from off_road_tracking.maths import Array
from off_road_tracking.ros.message_builder import message_class
from off_road_tracking.wire import estimates, topics
from off_road_tracking.wire.fields import Fields

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_COUNT = struct.Struct("<I")
_POSE = 56  # bytes: a position and a quaternion


def read_path(data: bytes) -> tuple[str, Array]:
    """The frame, and rows of x, y and yaw."""
    try:
        if data[:2] == _LITTLE_ENDIAN[:2]:
            return _read(data[4:])
        message = deserialize_message(data, message_class(topics.PATH.type))
    except (struct.error, ValueError, IndexError, RuntimeError):
        raise PathError("the message is broken") from None
    return message.header.frame_id, estimates.decode_path(message)


def write_path(header: Fields, poses: Array) -> bytes:
    """From rows of x, y and yaw."""
    name = header["frame_id"].encode() + b"\0"
    stamped = struct.pack("<iII", header["stamp"]["sec"], header["stamp"]["nanosec"], len(name)) + name
    data = _padded(stamped, 4) + _COUNT.pack(len(poses))
    if not len(poses):
        return _LITTLE_ENDIAN + data
    table = np.zeros((len(poses), 7), "<f8")
    table[:, :2], table[:, 5], table[:, 6] = poses[:, :2], np.sin(poses[:, 2] / 2), np.cos(poses[:, 2] / 2)
    headers = np.tile(np.frombuffer(_padded(stamped, 8), np.uint8), (len(poses), 1))
    rows = np.hstack([headers, table.view(np.uint8)])
    return _LITTLE_ENDIAN + _padded(data + stamped, 8) + rows.tobytes()[headers.shape[1] :]


def _read(data: bytes) -> tuple[str, Array]:
    at = 12 + _COUNT.unpack_from(data, 8)[0]
    frame = data[12 : at - 1].decode(errors="replace")
    at += -at % 4
    (count,), at = _COUNT.unpack_from(data, at), at + 4
    starts = []
    for _ in range(count):  # each pose has a header, whose length may differ
        at += 12 + _COUNT.unpack_from(data, at + 8)[0]
        at += -at % 8
        starts.append(at // 8)
        at += _POSE
    doubles = np.frombuffer(data, "<f8", len(data) // 8)
    east, north, _, x, y, z, w = doubles[np.array(starts, int) + np.arange(7)[:, None]]
    with np.errstate(all="ignore"):
        yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return frame, np.column_stack([east, north, yaw])


def _padded(data: bytes, size: int) -> bytes:
    return data + bytes(-len(data) % size)
