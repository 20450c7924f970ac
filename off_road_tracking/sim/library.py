"""The public name of the scenario loader, as the manual imports it."""

from off_road_tracking.sim.scenarios.library import load_scenario

__all__ = ["load_scenario"]
