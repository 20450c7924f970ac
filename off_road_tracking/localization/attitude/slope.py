"""The slope under the vehicle, with the rocking smoothed away."""

import math
from typing import NamedTuple

from off_road_tracking.maths import GRAVITY, limit, rotate, soft_dead_zone
from off_road_tracking.messages import GRAVITY_LAG

_TREND_LENGTH, _ROUGHNESS_LENGTH = 0.7, 30.0  # m
_UNSEEN_LENGTH = 100.0  # m, over which a slope that is no longer measured is forgotten
_FAINTEST_TREND = 0.12  # m/s² a metre


class Slope(NamedTuple):
    """Gravity along and across the body, and its change per metre."""

    forward_gravity: float = 0.0
    lateral_gravity: float = 0.0
    change: tuple[float, float] = (0.0, 0.0)
    roughness: float = _FAINTEST_TREND / 2  # the usual size of that change
    seen: bool = False

    @property
    def trend(self) -> tuple[float, float]:
        """The change, as far as it stands out from that of the bumps."""
        size = math.hypot(*self.change)
        share = size and soft_dead_zone(size, max(2.5 * self.roughness, _FAINTEST_TREND)) / size
        return share * self.change[0], share * self.change[1]

    @property
    def angles(self) -> tuple[float, float]:
        """Roll and pitch."""
        pitch = math.asin(limit(self.forward_gravity / GRAVITY, 0.9))
        return math.asin(limit(-self.lateral_gravity / (GRAVITY * math.cos(pitch)), 0.9)), pitch

    def advanced(self, angles: tuple[float, float] | None, dt: float, turn: float, metres: float) -> "Slope":
        # The slope stays where it is as the vehicle turns on it.
        forward, left = rotate(self.forward_gravity, self.lateral_gravity, -turn)
        if angles:
            roll, pitch = angles
            share = 1 - math.exp(-dt / GRAVITY_LAG) if self.seen else 1.0
            more_forward = share * (GRAVITY * math.sin(pitch) - forward)
            more_left = share * (-GRAVITY * math.sin(roll) * math.cos(pitch) - left)
        else:
            lost = math.expm1(-metres / _UNSEEN_LENGTH)
            more_forward, more_left = forward * lost, left * lost
        if not self.seen:
            return Slope(forward + more_forward, left + more_left, seen=angles is not None)
        old_forward, old_left = rotate(*self.change, -turn)
        span = _TREND_LENGTH + metres
        change = (
            (_TREND_LENGTH * old_forward + more_forward) / span,
            (_TREND_LENGTH * old_left + more_left) / span,
        )
        # Capped, so that the foot of a hill is not taken for rough ground.
        size = min(math.hypot(*change), 3 * self.roughness + 0.01)
        roughness = self.roughness + (size - self.roughness) * metres / (_ROUGHNESS_LENGTH + metres)
        return Slope(forward + more_forward, left + more_left, change, roughness, True)
