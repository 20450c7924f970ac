"""Finds the new bias of a gyro that is out of use. One that has only stepped is as good as before."""

from off_road_tracking.localization.faults.evidence import Evidence

SIGMA = 0.004  # rad/s, of what is found
_STEADY, _LARGEST = 0.005, 0.09  # rad/s between two windows; and from the old bias


class NewBias:
    def __init__(self, window: float) -> None:
        self._window = window
        self._time = self._angle = 0.0
        self._last: float | None = None

    def add(self, seen: Evidence, resting: bool) -> float | None:
        """The change of bias, once two windows in a row agree on it."""
        if seen.gyro_turn is None:
            return None
        self._time += seen.dt
        self._angle += seen.gyro_turn - (seen.steered_turn if resting else seen.estimated_turn)
        if self._time < self._window:
            return None
        last, self._last = self._last, self._angle / self._time
        self._time = self._angle = 0.0
        if last is None or abs(last - self._last) > _STEADY or abs(last) > _LARGEST:
            return None
        return (last + self._last) / 2
