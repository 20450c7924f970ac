"""What the controller asks of whatever looks for obstacles, and how it waits for one."""

import math
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.messages import Match, Pose
from off_road_tracking.reasons import NO_REASON, Reason

_WAITED = Reason("obstacle", "it has stopped for an obstacle")


class Sighting(NamedTuple):
    reason: Reason = NO_REASON  # what is in the way
    cap: float = math.inf  # m/s; 0 once it is as near as it may come
    distance: float | None = None  # from body or tool
    place: complex | None = None  # in `map`
    urgent: bool = False  # the usual braking would not be enough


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


class ObstacleWait:
    """One run's. Once at rest for an obstacle, the vehicle stays until the way has been clear for a while."""

    def __init__(self) -> None:
        self.sighting = Sighting()
        self._blocked_at: float | None = None  # when it last was, in this wait

    @property
    def cap(self) -> float:
        return self.sighting.cap if self._blocked_at is None else 0.0

    def update(self, config: Config, t: float, sighting: Sighting, at_rest: bool) -> Reason:
        """The reason to pause, if only a person can end the wait."""
        self.sighting, resume_after = sighting, config.obstacles.resume_after
        waits = self._blocked_at is not None
        if (at_rest and not sighting.cap) or (waits and sighting.reason):
            self._blocked_at = t
        if self._blocked_at is None or not config.actuator.sets_speed:
            self._blocked_at = None
            return NO_REASON
        if sighting.reason.code == "obstacle_unseen":
            return sighting.reason
        if not resume_after:
            return _WAITED
        if t - self._blocked_at >= resume_after:
            self._blocked_at = None
        return NO_REASON

    def warnings(self, config: Config, t: float) -> tuple[Reason, ...]:
        if self.sighting.reason:
            return (self.sighting.reason,)
        if self._blocked_at is None:
            return ()
        left = math.ceil(self._blocked_at + config.obstacles.resume_after - t)
        return (Reason("will_resume", f"the way is clear, and it will drive on by itself in {left} s"),)


def obstacle_refusal(config: Config, sighting: Sighting) -> Reason:
    """Of an engage that would only pause again."""
    waits_for_person = config.actuator.sets_speed and not config.obstacles.resume_after
    blocked = not sighting.cap and sighting.reason.code == "obstacle"
    return sighting.reason if waits_for_person and blocked else NO_REASON


def silence(sources: set[str]) -> Reason:
    if not sources:
        return NO_REASON
    names = " or ".join(sorted(filter(None, sources)))
    return Reason("scanner_silent", f"no scan for obstacles{names and ' on ' + names} in the last second")
