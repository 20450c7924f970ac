"""What the controller asks of whatever looks for obstacles."""

import math
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.messages import Match, Pose
from off_road_tracking.reasons import NO_REASON, Reason


class Sighting(NamedTuple):
    reason: Reason = NO_REASON  # what is in the way
    cap: float = math.inf  # m/s; 0 once it is as near as it may come
    distance: float | None = None  # from body or tool
    place: complex | None = None  # in `map`
    urgent: bool = False  # the usual braking would not be enough
    room: float = math.inf  # m by which the vehicle may leave its track


class Lookout:
    """This one has no scanner."""

    has_scans = False

    def objection(self, config: Config, t: float, driving: bool) -> Reason:
        """Why the scanners do not let the vehicle drive, or start to."""
        return silence({""}) if config.obstacles.required else NO_REASON

    def warnings(self, config: Config, t: float, driving: bool) -> tuple[Reason, ...]:
        return ()

    def engaged(self, t: float) -> None:
        """A person has looked, and answers for what the scanners cannot see just now."""

    def look(
        self,
        config: Config,
        pose: Pose,
        match: Match,
        offset: OffsetProfile,
        command: float,
        pivot: float | None,
    ) -> Sighting:
        """`command` is the speed command in force, and `pivot` the angle left of a turn on the spot."""
        return Sighting()


def silence(sources: set[str]) -> Reason:
    if not sources:
        return NO_REASON
    names = " or ".join(sorted(filter(None, sources)))
    return Reason("scanner_silent", f"no scan for obstacles{names and ' on ' + names} in the last second")
