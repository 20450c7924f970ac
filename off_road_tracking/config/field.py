"""Settings of the field and of the tool that works it."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Pair, setting

# For a recorded drive, whose files were on the robot and whose progress is not to be touched.
AWAY_FROM_THE_FIELD = {"field.boundary": "", "path.progress_file": "off"}


@dataclass(frozen=True)
class FieldSettings:
    boundary: str = setting(
        "", "A file with the field's outline and its holes. The vehicle stops before leaving it.", live=True
    )
    name: str = setting(
        "", "Which field of a file that holds several: its name, or its number from 1. Empty: all.", live=True
    )
    obstacle_radius: float = setting(
        1.0,
        "Kept clear round each point and line in the boundary's file; 0 leaves those out.",
        "m",
        (0.0, 50.0),
    )
    margin: float = setting(
        0.1, "Body and tool stay this far inside the boundary.", "m", (0.05, 20.0), live=True
    )


@dataclass(frozen=True)
class JobSettings:
    restore: bool = setting(
        True, "Whether the last job and an accepted calibration are in force at the start."
    )
    name: str = setting("", "For `job/new`, `job/use`, `job/rename` and `job/remove`.", live=True)


@dataclass(frozen=True)
class ToolSettings:
    position: Pair = setting(
        (0.0, 0.0),
        "The working point, ahead and to the left of the controlled point. `mpc` holds it on the line.",
        "m",
        (-15.0, 15.0),
    )
    width: float = setting(
        0.0,
        "Across the tool, centred on its working point, to keep inside a boundary.",
        "m",
        (0.0, 60.0),
        live=True,
    )
    on_lag: float = setting(0.0, "`tool/work` goes on this much early.", "s", (0.0, 10.0), live=True)
    off_lag: float = setting(0.0, "`tool/work` goes off this much early.", "s", (0.0, 10.0), live=True)
