"""The `dashboard` node and its private parts."""

from off_road_tracking.nodes.dashboard.node import DashboardNode, main

__all__ = ["DashboardNode", "main"]
