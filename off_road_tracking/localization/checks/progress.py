"""Catches fixes that stand still, or run the wrong way, while the vehicle is driven."""

import math

from off_road_tracking.localization.alignment import Point
from off_road_tracking.reasons import Reason

FROZEN = Reason(
    "position_frozen",
    "the fixes do not move although the vehicle is driven: the position is frozen, or the drive is off",
)


class ProgressCheck:
    """Works on the raw fixes, since a filter would slowly come to agree with them."""

    def __init__(self) -> None:
        self.driven = 0.0  # since the fixes last moved
        self.backwards = 0.0  # how far they have run against the speed and the heading
        self._anchor: Point | None = None

    def add(self, fix: Point, sigma: float, travel: float, heading: float) -> None:
        """`travel` is the signed distance that the vehicle should have covered since the last fix."""
        self._anchor = anchor = self._anchor or fix
        self.driven = self.driven + abs(travel) if travel else 0.0
        if math.dist(fix, anchor) > max(0.5, 5 * sigma):
            along = (fix[0] - anchor[0]) * math.cos(heading) + (fix[1] - anchor[1]) * math.sin(heading)
            self.backwards = self.backwards + abs(along) if along * travel < 0 else 0.0
            self._anchor, self.driven = fix, 0.0
