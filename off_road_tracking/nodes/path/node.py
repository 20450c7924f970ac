"""The `path` node: holds the path or the leader's trail, and adds the match to the situation."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from off_road_tracking.bringup.graph import absolute_path
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError, PathError
from off_road_tracking.field.fence import check_new_boundary
from off_road_tracking.field.shadows import check_new_shadows
from off_road_tracking.field.stage import FieldStage
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import left_at, owner_of
from off_road_tracking.messages import Match, Situation
from off_road_tracking.nodes.path.display import PathDisplay
from off_road_tracking.nodes.path.goal_paths import GoalPaths
from off_road_tracking.nodes.path.nudge_services import Nudging
from off_road_tracking.nodes.path.pass_services import PassServices
from off_road_tracking.nodes.path.plans import Plans
from off_road_tracking.nodes.path.teaching_services import Teaching
from off_road_tracking.path import Path
from off_road_tracking.path.progress import stated_store, usual_file
from off_road_tracking.path.search import RUN_UP, Progress
from off_road_tracking.reasons import Reason
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.ros.path_cdr import read_path
from off_road_tracking.wire import estimates, joints, route, sensors, topics
from off_road_tracking.wire.chain import decode_progress
from off_road_tracking.wire.fields import MAP_FRAME, Message


class PathNode(StackNode):
    def __init__(self) -> None:
        super().__init__("path")
        from_file = Path.from_config(self.config) if self.config.path.file else None
        usual = "off" if self.sim_time else str(usual_file(self.get_namespace()))
        self._stage = FieldStage(
            self.config, from_file, stated_store(self.config.path.progress_file or usual)
        )
        self._file = self.config.path.file  # that the path was read from; empty for any other
        self._offered: Path | None = (
            None  # by a simulator or a bag; it comes back when `path.file` is cleared
        )
        self._match: Match | None = None
        self._driving = False
        self._planned = np.empty((0, 3))
        self._refusal = ""
        self._leader_velocity: Message | None = None
        self._source = _source(self.config)
        self._changed_under_way = False
        self._earlier_progress: tuple[int, float, float] | None = None  # from before this node started
        self._has_driven = False
        self._teaching, self._nudging = Teaching(self), Nudging(self)
        self._passes = PassServices(self, self._stage)
        self._send_situation = self.situation_sender(topics.MATCHED)
        self._send_frenet = self.sender(topics.FRENET)
        self._display, self._plans = PathDisplay(self, self._stage), Plans(self._stage)
        self._goals = GoalPaths(self, self._stage, self._plans, self._show_goal)
        self._send_origin = self.sender(topics.MAP_ORIGIN) if from_file else None
        self.listen_for_situation(topics.LOCATED, self._take_situation)
        self.listen(topics.VEHICLE_COMMAND, self._take_command, passive=True)
        self.listen(topics.LEADER_VELOCITY, self._take_leader_velocity)
        self._leader_traffic = self.listen(topics.LEADER_FIX, self._take_leader_fix)
        self.listen(topics.OFFERED_POINTS, self._take_offer)
        # Its bytes are read many times as quickly as rclpy would.
        self.listen_for_orders(topics.PATH_SET, self._take_plan, raw=True)
        self.listen(topics.PROGRESS, self._take_progress)
        self.serve(topics.RELOAD_PATH, self._reload)
        self.every_real(1.0, self._show_trail)
        self._publish_origin()
        self._show_path()

    def prepare_for(self, config: Config) -> None:
        check_new_boundary(self.config, config, self._driving)
        check_new_shadows(self.config, config, self._driving)
        self.config.guidance.check_change(config.guidance, self._driving)
        if _source(config) != self._source:
            self._refuse_under_way()
            self._load(config)

    def reconfigured(self) -> None:
        self._stage.config = self.config
        if _source(self.config) == self._source:
            return
        # Another node has accepted the change, so the old path must go whatever becomes of the new one.
        self._changed_under_way = self._driving
        try:
            self._load(self.config)
        except InputError as error:
            self._source, self._refusal = _source(self.config), f"path.file was refused: {error}"
            self._use(None)

    def health(self) -> Health:
        path, match = self._stage.path, self._match
        awaits_plan = self.config.field.boundary or self.config.nav2.follow_path
        self._leader_traffic.expected = path is None and not awaits_plan
        health = Health(
            errors=[self._refusal, self._teaching.failure], warnings=[match.problem if match else ""]
        )
        if self._goals.lapsed and path is None:
            health.warnings.append("the goal was ended, since the nav2 node fell silent")
        if store := self._stage.store:
            health.warnings.append(store.problem)
        if path is not None:
            health.values = {
                "name": path.name,
                "length": round(path.length, 2),
                "sections": len(path.sections),
            }
        else:
            health.text = "following a leader" if match else "waiting for path/set or a leader"
        if teacher := self._teaching.teacher:
            health.text = f"recording to {teacher.file}: {teacher.length:.1f} m"
            health.values["taught length"] = f"{teacher.length:.1f}"
            self._leader_traffic.expected = False
        return health

    def close(self) -> None:
        super().close()
        self._plans.close()
        if self._teaching.teacher:
            try:
                self.get_logger().info(self._teaching.stop())
            except InputError as error:
                self.get_logger().error(str(error))

    def _take_situation(self, situation: Situation, frame: LocalFrame) -> None:
        if frame != self._stage.frame and not self._take_frame(frame):
            return
        self._resume()
        match = self._stage.update(situation.pose, self._driving)
        self._changed_under_way &= self._driving
        if match and self._changed_under_way:
            match = replace(match, problem=Reason("path_changed", "the path was changed while driving"))
        self._match = match
        self._send_situation(replace(situation, match=match), frame)
        if match and self._send_frenet.wanted:
            self._send_frenet(estimates.encode_frenet(situation.pose.t, match))
        self._show_change()
        self._display.show_boundary()
        self._passes.show()
        self._goals.update(situation.pose, match)
        self._teaching.feed(situation.pose, frame)
        if match and self._stage.path and situation.pose.heading_known:
            self._nudging.nose = situation.pose.heading - match.heading_error
        else:
            self._nudging.nose = None

    def _take_progress(self, message: Message) -> None:
        if not self._has_driven:
            self._earlier_progress = decode_progress(message)

    def _resume(self) -> None:
        """After a restart, goes on from where the controller last was, if that was on this path."""
        if self._earlier_progress and (path := self._stage.path):
            (section, s, end), self._earlier_progress = self._earlier_progress, None
            if section < len(path.sections) and abs(path.sections[section].end - end) < RUN_UP:
                self._stage.resume(Progress(section, s))

    def _reload(self) -> str:
        if not self.config.path.file:
            raise PathError("path.file is not set")
        self._refuse_under_way()
        self._load(self.config)
        return f"loaded {self.config.path.file}"

    def _refuse_under_way(self) -> None:
        if self._driving:
            raise PathError("the path cannot change while driving; pause first")

    def _load(self, config: Config) -> None:
        """A file that is refused changes nothing."""
        path = (
            Path.from_config(config, absolute_path(config.path.file)) if config.path.file else self._offered
        )
        before, self._stage.config = self._stage.config, config
        try:
            self._use(path, config.path.file)
        except InputError:
            self._stage.config = before
            raise
        self._source, self._refusal = _source(config), ""

    def _take_frame(self, frame: LocalFrame) -> bool:
        """False if this node has decided the origin, and `localization` has yet to take it."""
        if self._send_origin and self._stage.frame:
            return False
        try:
            self._stage.set_frame(frame)
        except InputError as error:
            self._refusal = f"the path was dropped: {error}"
            self._stage.set_path(None)
        self._publish_origin()
        self._show_path()
        return True

    def _take_command(self, message: Message) -> None:
        command = joints.decode_command(message)
        self._driving, self._stage.idle = command.driving, command.state == "idle"
        self._has_driven |= self._driving
        self._goals.state = command.state

    def _take_leader_velocity(self, message: Message) -> None:
        self._leader_velocity = message

    def _take_leader_fix(self, message: Message) -> None:
        if leader := sensors.decode_leader(message, self._leader_velocity):
            self._stage.feed_leader(self.on_our_clock(topics.LEADER_FIX, leader))

    def _take_plan(self, data: bytes) -> None:
        """An empty path takes the path away. One that is refused changes nothing."""
        try:
            frame, poses = read_path(data)
            if not estimates.is_map_frame(frame, self.prefix):
                raise PathError(f"it is in the frame {frame.lstrip('/')}, not in {self.prefix}{MAP_FRAME}")
        except InputError as error:
            self._answer_plan(str(error))
            return
        if not len(poses):
            self._offered = None
            self._use(None)
            self._answer_plan("")
        elif np.array_equal(poses, self._planned):  # an order may arrive twice
            self._answer_plan("")
        else:
            self._planned = poses
            self._plans.prepare(poses, self._use_plan, self._answer_plan)

    def _use_plan(self, path: Path) -> None:
        self._stage.set_path(path)
        self._goals.release()
        self._file = ""
        self._show_change()

    def _answer_plan(self, refusal: str) -> None:
        self._refusal = refusal and f"path/set was refused: {refusal}"
        if refusal:
            self._planned = np.empty((0, 3))
        self.report()

    def _take_offer(self, message: Message) -> None:
        self._offered = route.decode_route(message)
        if not self._file:
            self._use(self._offered)

    def _use(self, path: Path | None, file: str = "") -> None:
        self._stage.load(path)
        self._plans.drop()
        self._goals.release()
        self._file, self._planned = file, np.empty((0, 3))
        self._show_path()
        if path is None:
            self._display.clear()

    def _publish_origin(self) -> None:
        if self._send_origin and self._stage.frame:
            self._send_origin(estimates.encode_origin(self.now(), self._stage.frame, self.prefix))

    def _show_path(self) -> None:
        """Each time that the stage has been given one anew."""
        self._display.show_path(self._file)
        if self._stage.path:
            self._resume_job(self._stage.path)

    def _show_goal(self) -> None:
        self._file, self._planned = "", np.empty((0, 3))
        self._show_change()

    def _show_change(self) -> None:
        """A planner's path may take over some time after it came."""
        if self._stage.path is not self._display.shown:
            self._show_path()
            if self._stage.path is None:
                self._display.clear()

    def _resume_job(self, path: Path) -> None:
        """A job's own path goes on from where its track ends, and is never engaged before that is known."""
        with suppress(InputError, OSError):
            if self._file and (owner := owner_of(absolute_path(self._file))):
                s = left_at(*owner)
                section = sum(curve.end < (s or 0.0) for curve in path.sections[:-1])
                self._stage.resume(None if s is None else Progress(section, s))
                self._earlier_progress = None

    def _show_trail(self) -> None:
        if self._stage.path is None and self._match:
            self._display.show_trail()


def _source(config: Config) -> tuple[object, ...]:
    """The settings that say which path is read, and how."""
    path = config.path
    return (path.file, path.track, path.columns, path.crs, path.laps) if path.file else ()


def main() -> None:
    run(PathNode)
