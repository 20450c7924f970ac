"""Settings for following a leader."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Vector, setting


@dataclass(frozen=True)
class LeaderSettings:
    distance: float = setting(
        8.0, "Along the leader's trail, between controlled points.", "m", (1.0, 200.0), live=True
    )
    antenna: Vector = setting(
        (0.0, 0.0, 0.0),
        "For a leader that sends its antenna's fix: that antenna from its controlled point.",
        "m",
        (-15.0, 15.0),
    )
