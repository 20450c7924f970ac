"""Settings of the path."""

from dataclasses import dataclass

from off_road_tracking.config.setting import setting


@dataclass(frozen=True)
class PathSettings:
    file: str = setting("", "The path to drive. Empty: wait for `path/set`, or follow a leader.")
