"""The most frequent messages, straight to and from their bytes in little-endian CDR.

rclpy makes an object of every nested field and converts each in turn, which costs many times as much.
What is read has the attributes of the real message.
"""

import struct
from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache
from types import SimpleNamespace

from rclpy.serialization import deserialize_message, serialize_message

from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.wire.fields import Fields, Message

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"  # fields are aligned from the end of these four bytes
_COUNT, _STAMP, _IMU = struct.Struct("<I"), struct.Struct("<iI"), struct.Struct("<37d")
_PADS = (b"\0\0\0\0", b"\0\0\0", b"\0\0", b"\0")  # a string's end, and up to the next four bytes


def _string(text: str) -> bytes:
    data = text.encode(errors="replace").partition(b"\0")[0]
    return _COUNT.pack(len(data) + 1) + data + _PADS[len(data) % 4]


_name = lru_cache(maxsize=512)(_string)  # for strings that recur


def _header(header: Fields) -> bytes:
    stamp = header["stamp"]
    return _LITTLE_ENDIAN + _STAMP.pack(stamp["sec"], stamp["nanosec"]) + _name(header["frame_id"])


def _with_doubles(data: bytes, values: Sequence[float]) -> bytes:
    pad = -len(data) % 8 if len(values) else 0
    return data + struct.pack(f"<I{pad}x{len(values)}d", len(values), *values)


def _write_string(fields: Fields) -> bytes:
    return _LITTLE_ENDIAN + _string(fields["data"])


def _write_joints(fields: Fields) -> bytes:
    data = _header(fields["header"]) + _COUNT.pack(len(fields["name"])) + b"".join(map(_name, fields["name"]))
    for name in ("position", "velocity", "effort"):
        data = _with_doubles(data, fields.get(name, ()))
    return data


def _write_diagnostics(fields: Fields) -> bytes:
    if len(fields["status"]) != 1:  # the level of a second one would not be aligned
        return serialize_message(build("diagnostic_msgs/msg/DiagnosticArray", fields))
    (status,) = fields["status"]
    parts = [_header(fields["header"]), _COUNT.pack(1), _COUNT.pack(status["level"]), _name(status["name"])]
    parts += [_string(status["message"]), _name(status["hardware_id"]), _COUNT.pack(len(status["values"]))]
    return b"".join(parts + [_name(pair["key"]) + _string(pair["value"]) for pair in status["values"]])


WRITERS: dict[str, Callable[[Fields], bytes]] = {
    "std_msgs/msg/String": _write_string,
    "sensor_msgs/msg/JointState": _write_joints,
    "diagnostic_msgs/msg/DiagnosticArray": _write_diagnostics,
}


def _string_at(data: bytes, at: int) -> tuple[str, int]:
    """The string, and where the next field of four bytes starts."""
    end = at + 4 + _COUNT.unpack_from(data, at)[0]
    if end > len(data):
        raise ValueError("the string is cut off")
    return data[at + 4 : end - 1].decode(errors="replace"), end + -end % 4


def _header_of(data: bytes) -> tuple[Message, int]:
    sec, nanosec = _STAMP.unpack_from(data, 4)
    frame_id, at = _string_at(data, 12)
    return SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec), frame_id=frame_id), at


def _read_string(data: bytes) -> Message:
    return SimpleNamespace(data=_string_at(data, 4)[0])


def _read_imu(data: bytes) -> Message:
    header, at = _header_of(data)
    values = _IMU.unpack_from(data, at + (4 - at) % 8)
    return SimpleNamespace(
        header=header,
        orientation=SimpleNamespace(x=values[0], y=values[1], z=values[2], w=values[3]),
        orientation_covariance=values[4:13],
        angular_velocity=SimpleNamespace(x=values[13], y=values[14], z=values[15]),
        angular_velocity_covariance=values[16:25],
        linear_acceleration=SimpleNamespace(x=values[25], y=values[26], z=values[27]),
        linear_acceleration_covariance=values[28:],
    )


def _read_joints(data: bytes) -> Message:
    header, at = _header_of(data)
    names, columns = [], []
    (count,), at = _COUNT.unpack_from(data, at), at + 4
    for _ in range(count):
        name, at = _string_at(data, at)
        names.append(name)
    for _ in range(3):
        (count,), at = _COUNT.unpack_from(data, at), at + 4
        at += (4 - at) % 8 if count else 0
        columns.append(array("d", struct.unpack_from(f"<{count}d", data, at)))
        at += 8 * count
    position, velocity, effort = columns
    return SimpleNamespace(header=header, name=names, position=position, velocity=velocity, effort=effort)


READERS: dict[str, Callable[[bytes], Message]] = {
    "std_msgs/msg/String": _read_string,
    "sensor_msgs/msg/Imu": _read_imu,
    "sensor_msgs/msg/JointState": _read_joints,
}


def reader(type_name: str) -> Callable[[bytes], Message | None]:
    """rclpy reads the types and encodings that are not known here. A broken message gives None."""
    quick, kind = READERS.get(type_name), message_class(type_name)

    def read(data: bytes) -> Message | None:
        try:
            return (
                quick(data) if quick and data[:2] == _LITTLE_ENDIAN[:2] else deserialize_message(data, kind)
            )
        except (struct.error, ValueError, RuntimeError):
            return None

    return read
