"""Settings of the field and of the tool that works it."""

from dataclasses import dataclass

from off_road_tracking.config.setting import Pair, setting
from off_road_tracking.errors import SettingError

# For a recorded drive, whose files, scanners and planner were on the robot, and whose progress is to be kept.
AWAY_FROM_THE_FIELD = {
    **{"field.boundary": "", "field.shadows": "", "path.progress_file": "off", "memory.file": ""},
    **{"obstacles.required": False, "obstacles.topic": "", "obstacles.second_topic": ""},
    **{"nav2.follow_path": False, "nav2.speed_limit": False, "nav2.collision_monitor": False},
}

_NARROWEST_PASS = 0.2  # m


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
    pivot_turns: bool = setting(
        False, "skid_steer: plans and rows turn on the spot between rows, which needs less headland."
    )
    shadows: str = setting(
        "", "A file of known RTK shadows: ground on which dead reckoning may last longer.", live=True
    )
    shadow_radius: float = setting(
        5.0, "A shadow reaches this far round a point, a line or a marked track.", "m", (0.5, 50.0)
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
        "A mounted tool's working point, ahead and left of the controlled point. `mpc` holds it on the line.",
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
    hitch: float = setting(
        0.0, "Of a towed implement, ahead of the controlled point; behind is negative.", "m", (-5.0, 2.0)
    )
    drawbar: float = setting(
        0.0,
        "From the hitch back to a towed implement's axle, which `mpc` holds on the line. 0: a mounted tool.",
        "m",
        (0.0, 15.0),
    )
    overhang: float = setting(
        0.0, "From a towed implement's axle to its tail; 0 takes a wheel's radius.", "m", (0.0, 15.0)
    )
    max_hitch_angle: float = setting(
        1.2, "The vehicle stops before the drawbar swings farther than this.", "rad", (0.3, 1.57)
    )
    hitch_zero: float = setting(
        0.0, "What the hitch sensor reads in line: where its estimate starts.", "rad", (-0.5, 0.5)
    )

    @property
    def is_towed(self) -> bool:
        return self.drawbar > 0

    @property
    def point(self) -> Pair:
        """The working point, on a straight."""
        return (self.hitch - self.drawbar, 0.0) if self.is_towed else self.position


@dataclass(frozen=True)
class GuidanceSettings:
    width: float = setting(
        0.0,
        "Above 0, the path is a reference line, and its parallels at this spacing are passes.",
        "m",
        (0.0, 60.0),
        live=True,
    )
    shift: float = setting(
        0.0,
        "Moves every pass to the left of the line; `guidance/line_here` sets it.",
        "m",
        (-60.0, 60.0),
        live=True,
    )
    skip: int = setting(0, "How many passes a turn leaves out.", "", (0, 20), live=True)

    @property
    def spacing(self) -> Pair:
        """What says where the passes lie."""
        return (self.width, self.shift) if self.width else (0.0, 0.0)

    def check_change(self, proposed: "GuidanceSettings", driving: bool) -> None:
        if driving and proposed.spacing != self.spacing:
            raise SettingError("guidance.width and guidance.shift cannot change while driving; pause first")

    def __post_init__(self) -> None:
        if 0 < self.width < _NARROWEST_PASS:
            raise SettingError(f"guidance.width: {self.width:g} m is under {_NARROWEST_PASS:g} m; 0 is off")
