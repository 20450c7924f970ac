"""The direct readers and writers agree with rclpy's own."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import deserialize_message, serialize_message

from off_road_tracking.ros import cdr
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import header

texts = st.text("ab_é°", max_size=9)
numbers = st.floats(allow_nan=False)
headers = st.builds(header, st.floats(0, 2e9), texts)
columns = st.lists(numbers, max_size=3)
vectors = st.fixed_dictionaries(dict.fromkeys("xyz", numbers))
covariances = st.lists(numbers, min_size=9, max_size=9)
statuses = st.fixed_dictionaries(
    {
        "level": st.integers(0, 3),
        **dict.fromkeys(("name", "message", "hardware_id"), texts),
        "values": st.lists(st.fixed_dictionaries({"key": texts, "value": texts}), max_size=3),
    }
)
FIELDS = {
    topics.SETTINGS.type: {"data": texts},
    topics.STATUS.type: {"header": headers, "status": st.lists(statuses, max_size=2)},
    topics.VEHICLE_STATE.type: {
        "header": headers,
        "name": st.lists(texts, max_size=3),
        **dict.fromkeys(("position", "velocity", "effort"), columns),
    },
    topics.IMU.type: {
        "header": headers,
        "orientation": st.fixed_dictionaries(dict.fromkeys("xyzw", numbers)),
        **dict.fromkeys(("angular_velocity", "linear_acceleration"), vectors),
        **{
            f"{name}_covariance": covariances
            for name in ("orientation", "angular_velocity", "linear_acceleration")
        },
    },
}


def plain(value):
    if isinstance(value, str | int | float):
        return value
    if hasattr(value, "__len__"):
        return list(value)
    names = value.get_fields_and_field_types() if hasattr(value, "SLOT_TYPES") else vars(value)
    return {name: plain(getattr(value, name)) for name in names}


@pytest.mark.parametrize("kind", cdr.WRITERS)
@settings(deadline=None)
@given(data=st.data())
def test_rclpy_reads_what_is_written(kind, data):
    fields = data.draw(st.fixed_dictionaries(FIELDS[kind]))
    assert deserialize_message(cdr.WRITERS[kind](fields), message_class(kind)) == build(kind, fields)


@pytest.mark.parametrize("kind", cdr.READERS)
@settings(deadline=None)
@given(data=st.data())
def test_what_rclpy_writes_is_read(kind, data):
    message = build(kind, data.draw(st.fixed_dictionaries(FIELDS[kind])))
    assert plain(cdr.reader(kind)(serialize_message(message))) == plain(message)


def test_a_big_endian_message_is_left_to_rclpy():
    assert cdr.reader(topics.SETTINGS.type)(b"\0\0\0\0" + struct.pack(">I", 4) + b"abc\0").data == "abc"


def test_a_message_that_is_cut_off_is_dropped():
    fields = {"header": header(1.0), "name": ["drive"], "position": [0.0], "velocity": [1.0]}
    data = cdr.WRITERS[topics.VEHICLE_STATE.type](fields)
    assert not any(cdr.reader(topics.VEHICLE_STATE.type)(data[:end]) for end in range(2, len(data)))
