"""Settings for following a leader."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Vector, setting


@dataclass(frozen=True)
class LeaderSettings:
    distance: float = setting(
        8.0, "Along the leader's trail, between controlled points.", "m", (1.0, 200.0), live=True
    )
    time_gap: float = setting(
        0.0, "The distance grows by this much travel, which calms a long column.", "s", (0.0, 5.0), live=True
    )
    min_distance: float = setting(
        0.0,
        "Stop when the leader is nearer than this; 0 derives it from the wheelbase and the distance.",
        "m",
        (0.0, 200.0),
        live=True,
    )
    timeout: float = setting(
        1.5, "Stop when the leader's last usable fix is this old.", "s", (0.2, 10.0), live=True
    )
    antenna: Vector = setting(
        (0.0, 0.0, 0.0),
        "For a leader that sends its antenna's fix: that antenna from its controlled point.",
        "m",
        (-15.0, 15.0),
    )
    gain: float = setting(
        0.0, "Kl: how fast an error of the distance is closed; 0 derives it.", "1/s", (0.0, 5.0), live=True
    )

    def nearest(self, wheelbase: float) -> float:
        """How near the leader may come: unless stated, a vehicle's length and a metre."""
        return self.min_distance or min(1.5 * wheelbase + 1.0, 0.75 * self.distance)
