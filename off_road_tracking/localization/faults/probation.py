"""Tells a part that has failed from one that was never right: the second is calibrated, not condemned."""

import math
from collections.abc import Mapping

from off_road_tracking.localization.faults.evidence import Evidence
from off_road_tracking.localization.faults.vote import Part

BEND = 0.1  # rad/s
_BEND_MEMORY = 3.0  # s, for which a bend still shows in the witnesses' sums
_SMOOTHING = 1.5  # s
_AGREED, _DISAGREED = 0.7, 1.0  # ratios
_DISTANCE, _ANGLE = 8.0, 0.6  # m and rad, over which a part must have agreed with the others


class Probation:
    def __init__(self) -> None:
        self._rate = self._turning = 0.0  # rad/s: now, and the most of late
        self._metres: dict[Part, float] = {}
        self._radians: dict[Part, float] = {}

    @property
    def in_bend(self) -> bool:
        return self._turning > BEND

    def add(self, seen: Evidence, ratios: Mapping[Part, float]) -> None:
        # Smoothed, since corrections of the steering make no bend. A dead gyro hides one from the filter.
        self._rate += (max(seen.estimated_turn, seen.steered_turn, key=abs) - self._rate * seen.dt) / (
            _SMOOTHING + seen.dt
        )
        turn = abs(self._rate) * seen.dt
        self._turning = max(self._turning * math.exp(-seen.dt / _BEND_MEMORY), abs(self._rate))
        for part, ratio in ratios.items():
            for agreed, step, needed in (
                (self._metres, abs(seen.along), _DISTANCE),
                (self._radians, turn, _ANGLE),
            ):
                if (so_far := agreed.get(part, 0.0)) < needed:
                    agreed[part] = so_far + step if ratio < _AGREED else so_far * (ratio < _DISAGREED)

    def has_passed(self, part: Part, in_bends: bool) -> bool:
        """A wrong scale shows only in bends."""
        driven = self._metres.get(part, 0.0) >= _DISTANCE
        return driven and not (in_bends and self._radians.get(part, 0.0) < _ANGLE)

    def restart(self, part: Part) -> None:
        self._metres[part] = self._radians[part] = 0.0
