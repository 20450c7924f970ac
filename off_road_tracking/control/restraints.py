"""What slows the vehicle or has it wait, with no fault: obstacles, holds and speed limits."""

import math

from off_road_tracking.config import Config
from off_road_tracking.control.limits import Limits
from off_road_tracking.control.lookout import Lookout, Sighting
from off_road_tracking.reasons import NO_REASON, Reason

_WAITED = Reason("obstacle", "it has stopped for an obstacle")


class Restraints:
    """Once at rest for an obstacle, the vehicle stays until the way has been clear for a while."""

    def __init__(self) -> None:
        self.limits, self.lookout = Limits(), Lookout()
        self.sighting = Sighting()  # the last of this run
        self._blocked_at: float | None = None  # when it last was, in this wait

    def engaged(self, t: float, by_person: bool) -> None:
        self.sighting, self._blocked_at = Sighting(), None
        if by_person:
            self.lookout.engaged(t)

    def update(self, config: Config, t: float, sighting: Sighting, at_rest: bool) -> Reason:
        """The reason to pause, if only a person can end the wait."""
        self.sighting, resume_after = sighting, config.obstacles.resume_after
        if not config.actuator.sets_speed:
            return NO_REASON
        if (at_rest and not sighting.cap) or (self._blocked_at is not None and sighting.reason):
            self._blocked_at = t
        if self._blocked_at is None:
            return NO_REASON
        if sighting.reason.code == "obstacle_unseen":
            return sighting.reason
        if not resume_after:
            return _WAITED
        if t - self._blocked_at >= resume_after:
            self._blocked_at = None
        return NO_REASON

    def speed(self, config: Config) -> float:
        """The highest that is allowed. A person on the throttle is only warned."""
        if not config.actuator.sets_speed:
            return math.inf
        return min(self.sighting.cap, self.limits.speed) if self._blocked_at is None else 0.0

    def warnings(self, config: Config, t: float, engaged: bool, sighting: Sighting) -> tuple[Reason, ...]:
        warnings = self.limits.warnings() + self.lookout.warnings(config, t, engaged)
        if sighting.reason:
            return (*warnings, sighting.reason)
        if self._blocked_at is None or not engaged:
            return warnings
        left = math.ceil(self._blocked_at + config.obstacles.resume_after - t)
        return (
            *warnings,
            Reason("will_resume", f"the way is clear, and it will drive on by itself in {left} s"),
        )


def obstacle_refusal(config: Config, sighting: Sighting) -> Reason:
    """Of an engage that would only pause again."""
    waits_for_person = config.actuator.sets_speed and not config.obstacles.resume_after
    blocked = not sighting.cap and sighting.reason.code == "obstacle"
    return sighting.reason if waits_for_person and blocked else NO_REASON
