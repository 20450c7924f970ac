"""What the controller asks of whatever keeps the vehicle inside a field."""

import math
from typing import NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.messages import Match, Pose
from off_road_tracking.reasons import NO_REASON, Reason

NO_ROOM_TO_PIVOT = Reason("boundary_ahead", "a turn on the spot would swing it over the field's boundary")


class Verdict(NamedTuple):
    reason: Reason = NO_REASON  # why the vehicle must stop
    cap: float = math.inf  # m/s
    escape: Match | None = None  # to steer along in that stop, in place of the line
    adrift: bool = False  # it is not going where it is steered, so only braking will keep it in
    room: float = math.inf  # m by which it may leave its track


class Fence:
    """This one is open on all sides."""

    def refusal(
        self, config: Config, pose: Pose, match: Match, offset: OffsetProfile, braking: bool
    ) -> Reason:
        """Why the vehicle must not start. `braking` says that its last run is not yet at rest."""
        return NO_REASON

    def warnings(self) -> tuple[Reason, ...]:
        return ()

    def engaged(self, config: Config, pose: Pose, match: Match) -> None:
        """A run begins."""

    def clears_pivot(self, config: Config, pose: Pose, angle: float) -> bool:
        """Whether the vehicle may come to rest, and turn on the spot by `angle`."""
        return True

    def watch(
        self,
        config: Config,
        pose: Pose,
        match: Match | None,
        offset: OffsetProfile,
        command: float,
        pivot: float | None = None,
    ) -> Verdict:
        """Every step of a run, until the vehicle is at rest.

        `command` is the speed command in force, and `pivot` the angle left of a turn on the spot.
        """
        return Verdict()
