"""What the `path` node publishes of its path, the leader's trail and the boundary."""

import numpy as np

from off_road_tracking.field.stage import FieldStage
from off_road_tracking.maths import Array
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.path_cdr import write_path
from off_road_tracking.wire import estimates, route, topics
from off_road_tracking.wire.drawing import Drawing, drawn, drawn_rings, encode_drawing
from off_road_tracking.wire.fields import MAP_FRAME, header


class PathDisplay:
    def __init__(self, node: StackNode, stage: FieldStage) -> None:
        self._node, self._stage = node, stage
        self._send_path, self._send_points = node.sender(topics.PATH), node.sender(topics.PATH_POINTS)
        self._send_drawing = node.sender(topics.DRAWING)
        self._send_boundary = node.sender(topics.BOUNDARY_DRAWING)
        self._boundary_shown: object = ()
        self.shown = stage.path

    def show_path(self, file: str) -> None:
        """`file` is the one that it was read from."""
        self.shown = path = self._stage.path
        if path is None:
            self._send_drawing(encode_drawing(Drawing(np.empty((0, 2)))))
            return
        self._send_drawing(encode_drawing(Drawing(drawn(path.sections), file, path.frame)))
        self._send_points(route.encode_points(path))
        self._send_poses(route.shown_poses(path))
        if not self._stage.under_way:  # or a planner would fill the log
            self._node.get_logger().info("; ".join([f"the path is {path.length:.1f} m long", *path.notes]))

    def clear(self) -> None:
        self._send_poses(np.empty((0, 3)))

    def show_boundary(self) -> None:
        if (boundary := self._stage.boundary_file.boundary) is not self._boundary_shown:
            self._boundary_shown = boundary
            for note in boundary.notes if boundary else ():
                self._node.get_logger().info(f"field.boundary: {note}")
            self._send_boundary(encode_drawing(Drawing(drawn_rings(boundary.rings if boundary else ()))))

    def show_trail(self) -> None:
        if self._send_path.wanted or self._send_drawing.wanted:
            points = self._stage.trail.points()
            points = points[:: 1 + len(points) // 100]
            self._send_drawing(encode_drawing(Drawing(points[:, :2])))
            if self._send_path.wanted:
                self._send_path(estimates.encode_path(self._node.now(), points, self._node.prefix))

    def _send_poses(self, poses: Array) -> None:
        stamped = header(self._node.now(), self._node.prefix + MAP_FRAME)
        self._send_path.publisher.publish(write_path(stamped, poses))
