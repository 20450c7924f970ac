"""Notices a vehicle that turns while its wheels stand still. The filter would believe the wheels."""

import math

from off_road_tracking.localization.faults.evidence import Evidence

SLEW_TIME = 8.0  # s, over which the turn is summed
_SLEW = 0.04  # rad


class Slew:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._by_gyro = self._by_antennas = self._steered = 0.0

    def is_shown(self, seen: Evidence, by_gyro: bool, by_antennas: bool) -> bool:
        """By each of those that are asked."""
        kept = math.exp(-seen.dt / SLEW_TIME)
        self._by_gyro = kept * self._by_gyro + by_gyro * (seen.gyro_turn or 0.0)
        self._by_antennas = kept * self._by_antennas + by_antennas * (seen.antennas_turn or 0.0)
        self._steered = kept * self._steered + seen.steered_turn
        return (
            (by_gyro or by_antennas)
            and (not by_gyro or self._unexplained(self._by_gyro) > _SLEW + 2 * seen.bias_sigma * SLEW_TIME)
            and (not by_antennas or self._unexplained(self._by_antennas) > _SLEW)
        )

    def _unexplained(self, turn: float) -> float:
        """A crawl on that steering can explain a turn. It cannot make one, since wrong fixes show a crawl."""
        return min(abs(turn), abs(turn - self._steered))
