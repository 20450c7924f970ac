"""The services by which the `path` node records a path while someone drives."""

import time

from off_road_tracking.bringup.graph import absolute_path
from off_road_tracking.errors import PathError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose
from off_road_tracking.path.teaching.recorder import Teacher
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message


class Teaching:
    def __init__(self, node: StackNode) -> None:
        self.teacher: Teacher | None = None
        self.failure = ""  # of the last recording
        self._node = node
        self._down: bool | None = None
        node.listen_for_orders(topics.TOOL_SWITCH, self._take_switch)
        node.serve(topics.START_TEACHING, self._start)
        node.serve(topics.STOP_TEACHING, self.stop)

    def feed(self, pose: Pose, frame: LocalFrame) -> None:
        if self.teacher:
            try:
                if self._down is not None:
                    self.teacher.set_work(self._down)
                self.teacher.feed(pose, frame)
            except PathError as error:
                self.teacher.abandon()
                self.teacher, self.failure = None, f"the recording failed: {error}"

    def stop(self) -> str:
        teacher, self.teacher = self.teacher, None
        if teacher is None:
            raise PathError(self.failure or "nothing is being recorded")
        return teacher.close()

    def _take_switch(self, message: Message) -> None:
        self._down = message.data

    def _start(self) -> str:
        if self.teacher:
            raise PathError(f"already recording to {self.teacher.file}")
        name = self._node.config.path.record_to or time.strftime("path_%Y-%m-%d_%H-%M-%S.csv")
        self.teacher, self.failure = Teacher(absolute_path(name), self._node.config), ""
        return f"recording to {self.teacher.file}"
