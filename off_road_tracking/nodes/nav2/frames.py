"""Brings a goal's poses into `map`, by the transform that the stack itself publishes."""

import math

import numpy as np
from transforms3d.quaternions import quat2mat

from off_road_tracking.errors import InputError
from off_road_tracking.maths import Array
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics
from off_road_tracking.wire.estimates import decode_odom, is_map_frame
from off_road_tracking.wire.external import encode_map_to_odom
from off_road_tracking.wire.fields import Message

_OLDEST = 1.0  # s, of the base's odometry and of the pose


class Frames:
    def __init__(self, node: StackNode) -> None:
        self._node = node
        self._latest: dict[topics.Topic, tuple[float, Message]] = {}
        self._has_odom = node.config.topics.transform != "base_link"
        for topic in (topics.ODOM, topics.BASE_ODOMETRY) if self._has_odom else ():
            self._watch(topic)

    def in_map(self, frame: str, poses: Array) -> Array:
        """Of rows of x, y and yaw. Orientations that are unset stay so."""
        prefix = self._node.prefix
        if is_map_frame(frame, prefix):
            return poses
        refusal = f"the path is in the frame {frame[:40]!r}, not in {prefix}map"
        if not self._has_odom:
            raise InputError(f"{refusal}; for the base's odom, set topics.transform")
        base, pose = (
            self._fresh(topics.BASE_ODOMETRY, refusal),
            decode_odom(self._fresh(topics.ODOM, refusal)),
        )
        stamped = encode_map_to_odom(pose, base, prefix) if pose.heading_known else None
        if stamped is None:
            raise InputError(f"{refusal}, and the heading or the base's own pose is not known yet")
        if frame.lstrip("/") != (odom := stamped["child_frame_id"].lstrip("/")):
            raise InputError(f"{refusal} or {odom}")
        shift, turn = stamped["transform"]["translation"], stamped["transform"]["rotation"]
        rotation = quat2mat([turn[axis] for axis in "wxyz"])
        places = np.column_stack([poses[:, :2], np.full(len(poses), base.pose.pose.position.z)])
        yaw = math.atan2(rotation[1, 0], rotation[0, 0]) if poses[1:-1, 2].any() else 0.0
        return np.column_stack([(places @ rotation.T)[:, :2] + (shift["x"], shift["y"]), poses[:, 2] + yaw])

    def _watch(self, topic: topics.Topic) -> None:
        def take(message: Message) -> None:
            self._latest[topic] = (self._node.arrival(), message)

        self._node.listen(topic, take)

    def _fresh(self, topic: topics.Topic, refusal: str) -> Message:
        heard, message = self._latest.get(topic, (-math.inf, None))
        if self._node.now() - heard > _OLDEST:
            raise InputError(
                f"{refusal}, and {topics.as_set(topic, self._node.config.topics).name} is silent"
            )
        return message
