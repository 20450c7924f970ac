"""A real client of `FollowPath` on a `Probe`."""

import numpy as np
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from off_road_tracking.ros.message_builder import build
from off_road_tracking.wire import estimates, topics
from off_road_tracking.wire.fields import header

ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_CANCELED: "canceled",
    GoalStatus.STATUS_ABORTED: "aborted",
}


class Client:
    def __init__(self, probe):
        from nav2_msgs.action import FollowPath

        self.probe, self._goal = probe, FollowPath.Goal
        self.action = ActionClient(probe.node, FollowPath, "follow_path")
        probe.wait_for(self.action.server_is_ready, "the action server")
        probe.meet("nav2")

    def send(self, points, frame="map", **fields):
        """Returns once the goal is accepted."""
        path = {**estimates.encode_path(0.0, np.asarray(points, float)), "header": header(0.0, frame)}
        feedback = []
        sending = self.action.send_goal_async(
            self._goal(path=build(topics.PATH.type, path), **fields),
            lambda message: feedback.append(message.feedback),
        )
        self.probe.wait_for(sending.done, "the acknowledgement")
        return Sent(self.probe, sending.result(), feedback)


class Sent:
    def __init__(self, probe, handle, feedback):
        assert handle.accepted
        self.probe, self.handle, self.feedback = probe, handle, feedback
        self._result = handle.get_result_async()

    @property
    def done(self):
        return self._result.done()

    @property
    def text(self):
        return self._result.result().result.error_msg

    def outcome(self):
        self.probe.wait_for(lambda: self.done, "the goal's end")
        answer = self._result.result()
        return ENDINGS[answer.status], answer.result.error_code

    def under_way(self, speed=0.5):
        self.probe.wait_for(
            lambda: self.done or (self.feedback and self.feedback[-1].speed > speed), "a start"
        )
        assert not self.done, self.text
        return self

    def cancel(self):
        self.handle.cancel_goal_async()
        return self.outcome()
