"""One leg: a goal's path is handed over, the vehicle is started, and later goals replace the path."""

import math
import secrets
import time
from collections.abc import Callable
from concurrent.futures import Future
from types import SimpleNamespace

from off_road_tracking.config import Config
from off_road_tracking.messages import DRIVING_STATES, Status
from off_road_tracking.nodes.nav2.restarts import RestartWatch
from off_road_tracking.nodes.nav2.server import Goal
from off_road_tracking.nodes.shared.remote_calls import RemoteCalls
from off_road_tracking.reasons import NO_REASON, Reason
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import nav2, route, topics
from off_road_tracking.wire.chain import decode_fault
from off_road_tracking.wire.nav2 import Error, LegProgress

_REACHED = 0.5  # m from the goal, beyond any offset or nudge
_LATE_NEWS = 1.0  # s after a start, by which the status shows it
_LONGEST_CALL = 10.0  # s of real time
_RESTARTED = "the controller has restarted; a person must engage"


def miss(config: Config, status: Status, goal: Goal) -> float:
    """By how much the vehicle is not at the goal; 0 if it is."""
    if status.x is None or status.y is None:
        return math.inf
    distance = math.dist((status.x, status.y), goal.poses[-1, :2])
    shift = math.hypot(config.path.nudge_east, config.path.nudge_north)
    beside = abs((status.lateral_error or 0.0) - (status.line_error or 0.0))
    return distance if distance > _REACHED + shift + beside else 0.0


class Leg:
    """`goal` is the one whose path is in force, and `waiting` one whose path is yet to be taken."""

    def __init__(
        self,
        node: StackNode,
        calls: RemoteCalls,
        restarts: RestartWatch,
        fail: Callable[[Goal, Error, str], None],
    ) -> None:
        self.name = secrets.token_hex(4)
        self.goal: Goal | None = None
        self.waiting: Goal | None = None
        self._node, self._calls, self._restarts, self._fail = node, calls, restarts, fail
        self._sent: Goal | None = None  # whose path is on its way
        self._called: float | None = None  # when the call was made that has yet to be answered
        self._has_path = self._has_driven = False
        self._progress: LegProgress | None = None
        self._since: float | None = None  # the time of the first match on the path that it is to start on
        self._started: float | None = None  # the time of the start; None while it is yet to be asked for
        self._driving = False  # as seen since that start
        self._replaced = False  # the path, since that start
        self._status = Status()

    @property
    def goals(self) -> list[Goal]:
        return [goal for goal in (self.goal, self._sent, self.waiting) if goal and not goal.ending.done()]

    @property
    def over(self) -> bool:
        """Not while a call is open: a start that came after the end would be on some other path."""
        return self._called is None and not (self.goals if not self._has_path else self._is_live)

    @property
    def _is_live(self) -> bool:
        return bool(self.goal and not self.goal.ending.done())

    def add(self, goal: Goal) -> None:
        if self.waiting:
            self.waiting.abort()
        self.waiting = goal

    def cancel(self, goal: Goal) -> None:
        """The goals that it was to replace end with it, since their client has forgotten them."""
        goals = self.goals
        for each in goals[: goals.index(goal) + 1] if goal in goals else ():
            each.abort()

    def give_up(self, error: Error, text: str) -> None:
        for goal in self.goals:
            self._fail(goal, error, text)

    def take_progress(self, progress: LegProgress) -> None:
        if progress.leg == self.name:
            self._progress, self._since = progress, progress.t if self._since is None else self._since
        elif self._progress:
            reason = nav2.SILENT if progress.lapsed else nav2.REPLACED
            self.give_up(nav2.error_for(reason.code, under_way=True), reason)

    def update(self, status: Status) -> None:
        self._status = status
        self._driving |= status.state in DRIVING_STATES and self._has_path
        self._has_driven |= self._driving
        if self.goal and self._is_live and self._progress:
            self.goal.tell(self._progress.left, abs(status.speed or 0.0))
        if self._called is not None:
            if time.monotonic() - self._called > _LONGEST_CALL:
                self._called = None
                self.give_up(Error.CONTROLLER_TIMED_OUT, "the path node or the controller does not answer")
            return
        if self._is_live:
            self._start() if self._started is None else self._watch(self._started)
        # A new path would end the wait for RTK, so it is kept until that is over.
        if self._called is None and not self.over and "will_resume" not in _stop_warnings(status):
            self._hand_over()

    def _hand_over(self) -> None:
        goal, self.waiting = self.waiting, None
        if goal is None or goal.ending.done():
            return
        if route.is_a_step(goal.poses) and not self._has_path:
            if miss(self._node.config, self._status, goal):
                self._fail(goal, Error.INVALID_PATH, "the path is too short to drive, and not at the vehicle")
            else:
                goal.succeed()
            return
        self._sent = goal
        poses, continues = nav2.packed_poses(goal.poses), "yes" * self._has_path
        given = {"leg": self.name, "continues": continues, "poses": poses}
        self._call(self._calls.set_on(nav2.GOAL_PATH, given), self._handed_over)

    def _handed_over(self, refusal: Reason) -> None:
        goal, self._sent = self._sent, None
        assert goal
        if not refusal:
            if self.goal:
                self.goal.abort()
            self.goal, self._has_path, self._replaced = goal, True, True
        elif refusal.code != nav2.NOT_YET.code:
            self._fail(goal, nav2.error_for(refusal.code, under_way=False), refusal)
        elif self.waiting:
            goal.abort()
        else:
            self.waiting = goal

    def _start(self) -> None:
        """The controller starts on no pose older than its timeout, so by then it must have this path."""
        status, timeout = self._status, self._node.config.safety.input_timeout
        if self._since is None or self._progress is None or status.t - self._progress.t > timeout:
            if status.reason_code == "pose_stale":
                self.give_up(Error.CONTROLLER_TIMED_OUT, status.reason)
        elif status.t - self._since > timeout and self._restarts.is_settled():
            self._call(self._calls.trigger(topics.PROCEED), self._answered)

    def _answered(self, refusal: Reason) -> None:
        if not refusal:
            self._started, self._replaced, self._restarts.restarted = self._status.t, False, False
        elif refusal.code == "path_finished":
            self._arrive()
        else:
            text = _RESTARTED if self._restarts.restarted and refusal.code == "overruled" else refusal
            self.give_up(nav2.error_for(refusal.code, under_way=False), text)

    def _watch(self, started: float) -> None:
        status = self._status
        if status.state in DRIVING_STATES or "will_resume" in _stop_warnings(status):
            return
        if status.reason_code == "no_path" and status.state == "paused":  # the `path` node will say why
            return
        if not self._driving and 0 <= status.t - started < _LATE_NEWS:
            return
        if status.state != "finished":
            code, text = status.stop_reason_code or status.reason_code, status.stop_reason or status.reason
            if status.state == "idle":
                code, text = "", "it was disengaged, or the controller has restarted"
            self.give_up(nav2.error_for(code, under_way=True), text or "it was paused")
        elif self.goal and self._replaced and miss(self._node.config, status, self.goal):
            # It may have finished the path before this one.
            self._since, self._started, self._driving = None, None, False
        else:
            self._arrive()

    def _arrive(self) -> None:
        assert self.goal
        if distance := miss(self._node.config, self._status, self.goal):
            error = Error.FAILED_TO_MAKE_PROGRESS if self._has_driven else Error.INVALID_PATH
            self._fail(
                self.goal, error, f"nothing is left of the path, and the goal is {distance:.1f} m away"
            )
        else:
            self.goal.succeed()

    def _call(self, call: "Future[str]", then: Callable[[Reason], None]) -> None:
        def take(_: object) -> None:
            if self._called == called:
                self._called, error = None, call.exception()
                then(_refusal(str(error)) if error else NO_REASON)

        self._called = called = time.monotonic()
        call.add_done_callback(take)


def _refusal(packed: str) -> Reason:
    """Only that of a node which is not there has no code."""
    reason = decode_fault(SimpleNamespace(data=packed))
    return Reason("input_silent", reason) if reason.code == "unknown" else reason


def _stop_warnings(status: Status) -> tuple[str, ...]:
    return status.warning_codes if status.state == "stopped" else ()
