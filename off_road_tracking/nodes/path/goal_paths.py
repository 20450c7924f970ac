"""The paths of the `nav2` node. Each lasts only as long as that node says that its goal does."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically

from off_road_tracking.errors import InputError
from off_road_tracking.field.stage import FieldStage
from off_road_tracking.messages import DRIVING_STATES, Match, Pose
from off_road_tracking.nodes.path.plans import Plans
from off_road_tracking.nodes.shared.remote_calls import serve_later
from off_road_tracking.path import Path
from off_road_tracking.path.search import Progress
from off_road_tracking.reasons import NO_REASON, Reason
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.wire import nav2, topics
from off_road_tracking.wire.chain import encode_fault
from off_road_tracking.wire.fields import Message

_ENDED = Reason("goal_ended", "the goal has ended")
_AT_REST = 0.05  # m/s, as for the controller


class GoalPaths:
    def __init__(self, node: StackNode, stage: FieldStage, plans: Plans, show: Callable[[], None]) -> None:
        self.state = "idle"  # the controller's
        self.lapsed = False  # the last leg was ended for silence
        self._node, self._stage, self._plans, self._show = node, stage, plans, show
        self._leg = ""  # whose path is in force
        self._ended = NO_REASON
        self._heard = 0.0
        self._at_rest_since = math.inf
        self._former: tuple[Path | None, Progress | None] = (None, None)  # comes back if the leg never starts
        if node.config.nav2.follow_path:
            self._send_progress, self._send_pause = map(node.sender, (nav2.LEG_PROGRESS, topics.PAUSE_FOR))
            node.listen(nav2.LEG, self._take_leg, profile=qos.reliable())
            serve_later(node, nav2.GOAL_PATH, self._take_goal, SetParametersAtomically, _answer)

    def release(self) -> None:
        """Another path has taken the goal's place."""
        self._leg, self._ended, self._at_rest_since = "", NO_REASON, math.inf

    def update(self, pose: Pose, match: Match | None) -> None:
        """After each match."""
        if not self._node.config.nav2.follow_path:
            return
        path = self._stage.path
        left = path.length - match.s if path and match else 0.0
        self._send_progress(nav2.encode_record(pose.t, self._leg, left, self.lapsed))
        if not self._leg:
            return
        if self._stage.under_way:
            self._former = (None, None)
        if not self._ended and time.monotonic() - self._heard > nav2.SILENCE:
            self.lapsed = True
            self._end(nav2.SILENT)
        if self._ended:
            self._wind_up(pose)

    def _end(self, reason: Reason) -> None:
        self._ended = reason
        self._plans.drop()
        self._ask_for_pause()

    def _ask_for_pause(self) -> None:
        if self.state in DRIVING_STATES:
            self._send_pause(encode_fault(self._ended))

    def _wind_up(self, pose: Pose) -> None:
        """The path stays until the controller must know that it is at rest, or losing it would be a stop."""
        self._ask_for_pause()
        rolls = self._stage.under_way or (self.state == "paused" and abs(pose.speed) >= _AT_REST)
        self._at_rest_since = math.inf if rolls else min(self._at_rest_since, pose.t)
        if pose.t - self._at_rest_since > self._node.config.safety.input_timeout:
            path, progress = self._former
            self.release()
            self._stage.set_path(path)
            self._stage.resume(progress)
            self._show()

    def _take_leg(self, message: Message) -> None:
        leg, active = nav2.decode_leg(message)
        if leg == self._leg and not self._ended:
            self._heard = time.monotonic()
            if not active:
                self._end(_ENDED)

    def _take_goal(self, request: Any) -> "Future[str]":
        THIS_PROCESS.inbox.hand_over()
        given = {each.name: each.value.string_value for each in request.parameters}
        leg, outcome = given["leg"], Future[str]()

        def take(path: Path) -> None:
            former = self._former if self._leg else (self._stage.path, self._stage.stopped_at)
            self._stage.set_path(path, keep=False)
            self._leg, self._former, self._heard = leg, former, time.monotonic()
            self.lapsed = False
            self._show()

        def answer(refusal: Reason) -> None:
            if refusal:
                outcome.set_exception(InputError(encode_fault(refusal)["data"]))
            else:
                outcome.set_result("")

        if refusal := self._refusal(leg, continues=bool(given["continues"])):
            answer(refusal)
        else:
            poses = nav2.unpacked_poses(given["poses"])
            self._plans.prepare(poses, take, lambda text: answer(Reason(nav2.BAD_PATH, text)))
        return outcome

    def _refusal(self, leg: str, continues: bool) -> Reason:
        config, stage = self._node.config, self._stage
        if self._leg:
            return NO_REASON if leg == self._leg and not self._ended else nav2.NOT_YET
        if continues:
            return nav2.REPLACED
        if config.path.file or config.guidance.width:
            name = "path.file" if config.path.file else "guidance.width"
            return Reason("overruled", f"a goal does not replace the job's path: clear {name} first")
        if stage.under_way or (stage.path and self.state not in ("idle", "finished")):
            return Reason("overruled", f"the vehicle is {self.state} on a path that is not a goal's")
        return NO_REASON


def _answer(done: bool, text: str) -> SetParametersAtomically.Response:
    return SetParametersAtomically.Response(result=SetParametersResult(successful=done, reason=text))
