"""The `simulator` node and its private parts."""

from off_road_tracking.nodes.simulator.node import SimulatorNode, main

__all__ = ["SimulatorNode", "main"]
