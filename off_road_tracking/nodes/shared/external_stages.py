"""The inputs by which another node replaces the receiver or the observer."""

import dataclasses
import math
from collections.abc import Callable

from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose, Situation, Slip
from off_road_tracking.reasons import NO_REASON, Reason
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import external, sensors, topics
from off_road_tracking.wire.fields import Message, time_of

_SHORTEST_PERIOD = 0.045  # s; an INS's poses are not independent at 100 Hz, and each costs a cycle
# Codes of their own: this is no RTK outage, so `safety.resume_within` must not drive on after it.
_AS_EXTERNAL = {
    "fix_lost": Reason("external_pose_lost", "it is silent"),
    "fix_float": Reason("external_pose_unusable", "its position is too coarse, over safety.max_fix_sigma"),
}
_STALE = Reason("sideslip_stale", "it is silent or late")


class ExternalOdometry:
    """Publishes each pose as a receiver's messages, so the same checks, filter and bags serve both."""

    def __init__(self, node: StackNode, frame: Callable[[], LocalFrame]) -> None:
        self.problem = NO_REASON
        self._node, self._frame = node, frame
        self._name = node.config.topics.external_odometry
        self._taken = -math.inf
        self._senders = {topic: node.sender(topic) for topic in topics.FROM_RECEIVER}
        node.listen(topics.EXTERNAL_ODOMETRY, self._take, expected=True)

    def explained(self, pose: Pose) -> Pose:
        """With a cause that names the topic, and not a receiver."""
        if not pose.fix_problem:
            return pose
        cause = _AS_EXTERNAL.get(pose.fix_problem.code, pose.fix_problem)
        problem = self.problem or Reason(cause.code, f"{self._name}: {cause}")
        return dataclasses.replace(pose, fix_problem=problem)

    def _take(self, message: Message) -> None:
        t = time_of(message) or self._node.now()
        if 0 <= t - self._taken < _SHORTEST_PERIOD:
            return
        self._taken = t
        try:
            measured = external.decode_map_odometry(
                message, self._frame(), self._node.config.gnss.assumed_sigma
            )
        except InputError as error:
            self.problem = Reason("external_pose_unusable", f"{self._name}: {error}")
            return
        self.problem = NO_REASON
        for measurement in measured:
            topic, fields = sensors.encode_measurement(measurement, prefix=self._node.prefix)
            self._senders[topic](fields)


class ExternalSideslip:
    def __init__(self, node: StackNode) -> None:
        self._node = node
        self._name = node.config.topics.external_sideslip
        self._slip, self._t, self._refusal = Slip(), -math.inf, NO_REASON
        node.listen(topics.EXTERNAL_SIDESLIP, self._take, expected=True)

    def added_to(self, situation: Situation) -> Situation:
        """With the latest sideslip, and a fault if that must not be steered by."""
        pose = situation.pose
        stale = abs(pose.t - self._t) > self._node.config.safety.input_timeout
        if cause := self._refusal or (_STALE if stale else NO_REASON):
            pose = dataclasses.replace(pose, fault=pose.fault or Reason(cause.code, f"{self._name}: {cause}"))
        return dataclasses.replace(situation, pose=pose, slip=self._slip)

    def _take(self, message: Message) -> None:
        try:
            self._slip, self._refusal = external.decode_sideslip(message), NO_REASON
        except InputError as error:
            self._refusal = Reason("sideslip_unusable", str(error))
        self._t = time_of(message) or self._node.now()
