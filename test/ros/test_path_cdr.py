import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import deserialize_message, serialize_message

from off_road_tracking.errors import PathError
from off_road_tracking.ros.message_builder import build
from off_road_tracking.ros.path_cdr import read_path, write_path
from off_road_tracking.wire import estimates, topics


@pytest.mark.parametrize("count", [0, 1, 9])
@pytest.mark.parametrize("letters", range(9))
def test_a_path_is_read_and_written_as_rclpy_does(count, letters):
    poses = np.random.default_rng(0).uniform(-3, 3, (count, 3))
    fields = estimates.encode_path(12.5, poses, "a" * letters)
    message = build(topics.PATH.type, fields)
    written = deserialize_message(write_path(fields["header"], poses), type(message))
    assert written.header == message.header and all(each.header == message.header for each in written.poses)
    assert estimates.decode_path(written) == pytest.approx(poses)
    for number, pose in enumerate(message.poses):
        pose.header.frame_id = "b" * number
    frame, read = read_path(serialize_message(message))
    assert frame == message.header.frame_id and read == pytest.approx(poses)


def test_a_path_that_is_cut_off_is_refused():
    data = serialize_message(build(topics.PATH.type, estimates.encode_path(0.0, np.ones((3, 3)))))
    for size in range(4, len(data) - 8, 5):
        with pytest.raises(PathError, match="broken"):
            read_path(data[:size])
