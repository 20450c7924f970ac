"""The `nav2` node and its private parts."""

from off_road_tracking.nodes.nav2.node import Nav2Node, main

__all__ = ["Nav2Node", "main"]
