"""The `nav2` node: serves Nav2's action `FollowPath`, in a process whose waits hold up no command."""

import time
from typing import Any

import numpy as np

from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.messages import Status
from off_road_tracking.nodes.nav2.frames import Frames
from off_road_tracking.nodes.nav2.leg import Leg
from off_road_tracking.nodes.nav2.restarts import RestartWatch
from off_road_tracking.nodes.nav2.server import Goal, GoalServer
from off_road_tracking.nodes.shared.remote_calls import RemoteCalls
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.ros.node.process import run
from off_road_tracking.wire import estimates, nav2, topics
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.nav2 import Error
from off_road_tracking.wire.status import decode_status

_CONTROLLER = "FollowPath"  # the name in Nav2's own trees
_MOST_POSES = 50_000  # rclpy takes most of a second to read them
_CLOSING = "the nav2 node is shutting down"
_HEARTBEAT = 0.1  # s
_NO_STATUS = 5.0  # s of real time
_LAST_WORDS = 0.3  # s
_BACKLOG = 500  # statuses


class Nav2Node(StackNode):
    def __init__(self) -> None:
        super().__init__("nav2")
        if not self.config.nav2.follow_path:
            raise SettingError("nav2.follow_path: it is off, so this node has nothing to serve")
        nav2.require_messages(self.config)
        self._status, self._heard = Status(), time.monotonic()
        self._failure = ""  # of the last goal
        self._had_client = False  # in this leg
        self._frames = Frames(self)
        self._calls = RemoteCalls(self, [topics.PROCEED, topics.PAUSE], [nav2.GOAL_PATH])
        self._restarts = RestartWatch(self, self._calls)
        self._leg: Leg | None = None
        self._send_leg = self.sender(nav2.LEG)
        self.listen(topics.STATUS, self._take_status, expected=True, profile=qos.best_effort(_BACKLOG))
        self.listen(nav2.LEG_PROGRESS, self._take_progress, profile=qos.best_effort(_BACKLOG))
        self._server = GoalServer(self, self._take_goal, self._cancel)
        self.every_real(_HEARTBEAT, self._beat)

    def health(self) -> Health:
        failure = self._failure and f"the last goal failed: {self._failure}"
        return Health("following a goal" if self._leg else "waiting for a goal", warnings=[failure])

    def close(self) -> None:
        super().close()
        if self._leg:
            self._send_leg(nav2.encode_record(self._leg.name, False))
            self._leg.give_up(Error.UNKNOWN, _CLOSING)
            deadline = time.monotonic() + _LAST_WORDS
            while time.monotonic() < deadline:  # a client would wait for ever for the result
                THIS_PROCESS.executor.spin_once(timeout_sec=_HEARTBEAT)

    def _take_goal(self, goal: Goal, request: Any) -> None:
        self._failure = ""
        if refusal := self._admit(goal, request):
            self._fail(goal, *refusal)
        else:
            self._add(goal)

    def _admit(self, goal: Goal, request: Any) -> tuple[Error, str] | None:
        count = len(request.path.poses)
        if request.controller_id not in ("", _CONTROLLER):
            name = request.controller_id[:40]
            return Error.INVALID_CONTROLLER, f"there is no controller {name!r}, only {_CONTROLLER}"
        if not 0 < count <= _MOST_POSES:
            return Error.INVALID_PATH, f"a path has 1 to {_MOST_POSES:,} poses, and this has {count:,}"
        poses = estimates.decode_path(request.path)
        if not (good := (np.abs(poses) < 1e8).all(axis=1)).all():
            return Error.INVALID_PATH, f"pose {good.argmin() + 1} is not finite"
        if self.closing.is_set():
            return Error.UNKNOWN, _CLOSING
        if self._status.x is None:
            return Error.TF_ERROR, self._status.reason or "the controller has not been heard yet"
        try:
            goal.poses = self._frames.in_map(request.path.header.frame_id, poses)
        except InputError as error:
            return Error.TF_ERROR, str(error)
        return None

    def _add(self, goal: Goal) -> None:
        if self._leg is None:
            self._leg = Leg(self, self._calls, self._restarts, self._fail)
            self._had_client = self._server.has_clients
        self._leg.add(goal)

    def _fail(self, goal: Goal, error: Error, text: str) -> None:
        if not goal.ending.done():
            self._failure = f"{error.name}, {text}"
            goal.abort(error, text)
            self.report()

    def _cancel(self, goal: Goal) -> None:
        if self._leg:
            self._leg.cancel(goal)
            self._end_if_over()

    def _take_status(self, message: Message) -> None:
        self._status, self._heard = decode_status(message), time.monotonic()
        if self._leg:
            self._leg.update(self._status)
            self._end_if_over()

    def _take_progress(self, message: Message) -> None:
        if self._leg:
            self._leg.take_progress(nav2.decode_leg_progress(message))

    def _beat(self) -> None:
        self._restarts.is_settled()
        if not (leg := self._leg):
            return
        self._send_leg(nav2.encode_record(leg.name, True))
        if time.monotonic() - self._heard > _NO_STATUS:
            leg.give_up(Error.CONTROLLER_TIMED_OUT, "the controller has fallen silent")
        if self._server.has_clients:
            self._had_client = True
        elif self._had_client:
            leg.give_up(Error.UNKNOWN, "its client has gone")
        self._end_if_over()

    def _end_if_over(self) -> None:
        """The `path` node then pauses the vehicle, and takes the path away."""
        if (leg := self._leg) and leg.over:
            self._send_leg(nav2.encode_record(leg.name, False))
            self._leg = None
            for goal in leg.goals:
                self._add(goal)


def main() -> None:
    run(Nav2Node)
