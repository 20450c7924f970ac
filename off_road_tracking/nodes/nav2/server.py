"""The action server. It accepts every goal, since a rejection can carry neither a code nor a reason."""

from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from off_road_tracking.maths import Array
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import nav2
from off_road_tracking.wire.nav2 import Error

_RESULT_KEPT = 30  # s; rclpy's usual 900 would keep as many goals of a planner


class Goal:
    def __init__(self, handle: Any, action: Any) -> None:
        self.poses: Array = np.empty((0, 3))  # in `map`, once it is admitted
        self.ending = Future()
        self._handle, self._action = handle, action

    def tell(self, distance: float, speed: float) -> None:
        self._handle.publish_feedback(self._action.Feedback(distance_to_goal=distance, speed=speed))

    def succeed(self) -> None:
        self._end(True, Error.NONE, "")

    def abort(self, error: Error = Error.NONE, text: str = "") -> None:
        """One that is cancelled ends as such, and one that is replaced has no error, as in Nav2."""
        self._end(False, error, text)

    def _end(self, reached: bool, error: Error, text: str) -> None:
        result = self._action.Result()
        for name, value in (("error_code", int(error)), ("error_msg", str(text))):
            if hasattr(result, name):  # Humble's has neither
                setattr(result, name, value)
        if not self.ending.done():
            self.ending.set_result((reached, result))


class GoalServer:
    """`take` is given each goal with its request, and `cancel` each goal that a client takes back."""

    def __init__(
        self, node: StackNode, take: Callable[[Goal, Any], None], cancel: Callable[[Goal], None]
    ) -> None:
        from nav2_msgs.action import FollowPath

        self._node, self._action, self._take, self._cancel = node, FollowPath, take, cancel
        self._goals: dict[int, Goal] = {}  # by the id of the handle
        self._feedback = node.resolve_topic_name(f"{nav2.ACTION}/_action/feedback")
        self._server = ActionServer(
            node,
            FollowPath,
            nav2.ACTION,
            self._execute,
            handle_accepted_callback=self._accepted,
            cancel_callback=self._cancelled,
            result_timeout=_RESULT_KEPT,
        )

    @property
    def has_clients(self) -> bool:
        return self._node.count_subscribers(self._feedback) > 0

    def _accepted(self, handle: Any) -> None:
        self._goals[id(handle)] = goal = Goal(handle, self._action)
        handle.execute()
        self._take(goal, handle.request)
        handle.request.path.poses = []  # the handle outlives the goal

    def _cancelled(self, handle: Any) -> CancelResponse:
        if goal := self._goals.get(id(handle)):
            self._cancel(goal)
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        reached, result = await self._goals[id(handle)].ending
        del self._goals[id(handle)]
        (handle.succeed if reached else handle.canceled if handle.is_cancel_requested else handle.abort)()
        return result
