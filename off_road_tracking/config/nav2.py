"""Settings for working beside Nav2."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class Nav2Settings:
    follow_path: bool = setting(False, "Serves Nav2's action `follow_path`. A goal engages the vehicle.")
    speed_limit: bool = setting(False, "Obeys Nav2's topic `speed_limit`.")
    collision_monitor: bool = setting(False, "Obeys Nav2's topic `collision_monitor_state`.")
    slow_speed: float = setting(
        0.5, "The speed while the collision monitor slows the base.", "m/s", (0.1, 20.0), live=True
    )
