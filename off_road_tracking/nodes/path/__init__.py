"""The `path` node and its private parts."""

from off_road_tracking.nodes.path.node import PathNode, main

__all__ = ["PathNode", "main"]
