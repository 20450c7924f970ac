"""The lateral offset to hold, blended over distance when the setting changes."""

import math
from dataclasses import dataclass

import numpy as np

from off_road_tracking.maths import Array, clip


@dataclass(frozen=True, slots=True)
class OffsetProfile:
    """y_d against distance of travel from here: a quintic over `length`, then constant."""

    coefficients: tuple[float, ...] = (0.0,)  # lowest power first
    length: float = 0.0
    travelled: float = 0.0

    @classmethod
    def constant(cls, offset: float) -> "OffsetProfile":
        return cls((offset,))

    def here(self) -> tuple[float, float, float]:
        """y_d and its first two derivatives against distance of travel."""
        if not self.length:
            return self.coefficients[0], 0.0, 0.0
        value = slope = bend = 0.0
        at = clip(self.travelled, 0.0, self.length)
        for coefficient in reversed(self.coefficients):
            value, slope, bend = value * at + coefficient, slope * at + value, bend * at + 2 * slope
        return value, slope, bend

    def ahead(self, distances: Array) -> Array:
        if self.travelled >= self.length:
            return np.full(len(distances), self.here()[0])
        places = np.clip(self.travelled + distances, 0.0, self.length)
        return np.asarray(np.polyval(self.coefficients[::-1], places))

    def advanced(self, distance: float) -> "OffsetProfile":
        if self.travelled >= self.length:
            return self
        return OffsetProfile(self.coefficients, self.length, self.travelled + distance)

    def towards(
        self, target: float, max_curvature: float, max_twist: float = math.inf, notice: float = 0.0
    ) -> "OffsetProfile":
        """A blend from here to `target`, continuous in slope and bend, about as tight as `max_curvature`.

        `max_twist` bounds the change of curvature per metre. From a constant offset it starts after
        `notice` metres, so that a lagging servo need not catch up with it.
        """
        value, slope, bend = self.here()
        change = target - value
        # A quintic step Δ over ℓ peaks at a slope of 1.88·Δ/ℓ, a bend of 5.77·Δ/ℓ² and a twist of 60·Δ/ℓ³.
        length = max(
            math.sqrt(5.77 * abs(change) / max_curvature),
            (60 * abs(change) / max_twist) ** (1 / 3),
            5 * abs(change),
            3 * abs(slope) / max_curvature,
            2.0,
        )
        p, q = slope * length, bend * length**2
        scaled = (10 * change - 6 * p - 1.5 * q, -15 * change + 8 * p + 1.5 * q, 6 * change - 3 * p - 0.5 * q)
        higher = (coefficient / length**power for power, coefficient in enumerate(scaled, start=3))
        start = -notice if self.travelled >= self.length else min(self.travelled, 0.0)
        return OffsetProfile((value, slope, bend / 2, *higher), length, start)
