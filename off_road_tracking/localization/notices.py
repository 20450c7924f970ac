"""Warnings and faults that last a while after their cause was last seen."""

import math

from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.reasons import NO_REASON, Reason

AHEAD_OF_CLOCK = Reason("other_clock", "the sensors' stamps are ahead of the clock")
GYRO_SILENT = Reason("gyro_silent", "the gyro is silent: the heading comes from steering and fixes")
ROLL_SILENT = Reason("roll_silent", "roll and pitch are silent: the slope is taken to stay as it was")
ORIENTATION_STRAYS = Reason(
    "sensors_disagree",
    "the IMU's orientation strays from its rates and accelerations, which are used instead",
)
NO_GRAVITY = Reason(
    "no_gravity", "the IMU's accelerations give no roll: they must be in m/s², and include gravity"
)


class Notices:
    def __init__(self) -> None:
        self._fault = (-math.inf, NO_REASON)
        self._warnings: dict[str, tuple[float, Reason]] = {}

    def stop(self, t: float, reason: Reason, lasting: float = SILENCE) -> None:
        """What follows a fault is mostly its effect, so only a more lasting one takes its place."""
        if t + lasting > self._fault[0] + SILENCE or t >= self._fault[0] or reason == self._fault[1]:
            self._fault = (t + lasting, reason)

    def warn(self, t: float, warning: Reason, lasting: float = 2.0, topic: str = "") -> None:
        """It replaces the last of its code, or of its `topic` where one code has several."""
        self._warnings[topic or warning.code] = (t + lasting, warning)

    def withdraw(self, *codes: str) -> None:
        for code in codes:
            self._warnings.pop(code, None)

    def fault(self, t: float) -> Reason:
        return self._fault[1] if t < self._fault[0] else NO_REASON

    def warnings(self, t: float) -> list[Reason]:
        return [warning for until, warning in self._warnings.values() if t < until]
