"""The `controller` node and its private parts."""

from off_road_tracking.nodes.controller.node import ControllerNode, main

__all__ = ["ControllerNode", "main"]
