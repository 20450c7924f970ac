"""The `job` node and its private parts."""

from off_road_tracking.nodes.job.node import JobNode, main

__all__ = ["JobNode", "main"]
