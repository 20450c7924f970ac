"""A smooth curve held as close samples, and the projection of a point onto it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import Array, limit

_MAX_STRIDE = 1.0  # m; short strides keep a projection on its own branch
_MAX_STRIDES = 30


def unwrapped(angles: Array) -> Array:
    """As np.unwrap, which is slow to find that there is nothing to do."""
    steps = np.abs(angles[1:] - angles[:-1])
    return angles if not len(steps) or steps[steps.argmax()] < math.pi else np.unwrap(angles)


class Foot(NamedTuple):
    """Where a point projects, in the direction of travel."""

    s: float  # outside the curve's range before its start and past its end
    lateral: float
    heading: float
    curvature: float


@dataclass(frozen=True, eq=False)
class Curve:
    """Samples in the order of travel, a few decimetres apart. Past its ends it goes on as it was bending."""

    s: Array  # increasing, from any value
    x: Array
    y: Array
    heading: Array  # unwrapped
    curvature: Array
    speed: Array | None = None  # positive
    direction: int = 1  # −1: driven in reverse
    work: Array | None = None  # each s at which the tool goes down, then up again; None if not stated
    waits: tuple[tuple[float, float], ...] = ()  # s, and seconds to stand there

    @classmethod
    def through(
        cls, x: Array, y: Array, speed: Array | None = None, direction: int = 1, start: float = 0.0
    ) -> "Curve":
        """The curve through three or more distinct points that are already smooth."""
        # By slices, as np.diff and np.append cost more than the sums on a trail, which is redone at each fix.
        dx, dy = x[1:] - x[:-1], y[1:] - y[:-1]
        chord = np.hypot(dx, dy)
        bearing = unwrapped(np.arctan2(dy, dx))
        bend = 4 * np.sin((bearing[1:] - bearing[:-1]) / 2) / (chord[:-1] + chord[1:])
        curvature = np.concatenate([bend[:1], bend, bend[-1:]])
        arc = chord * (1 + (curvature[1:] * chord) ** 2 / 24)
        s, heading = np.zeros(len(x)), np.empty(len(x))
        arc.cumsum(out=s[1:])
        heading[:-1], heading[-1] = (
            bearing - curvature[:-1] * arc / 2,
            bearing[-1] + curvature[-1] * arc[-1] / 2,
        )
        return cls(start + s, x, y, heading, curvature, speed, direction)

    @cached_property
    def start(self) -> float:
        return self.s.item(0)

    @cached_property
    def end(self) -> float:
        return self.s.item(-1)

    @property
    def length(self) -> float:
        return self.end - self.start

    def at(self, s: float) -> tuple[float, float, float, float]:
        """x, y, heading and curvature."""
        inside = self.start < s < self.end
        i = int(self.s.searchsorted(s)) - 1 if inside else 0 if s <= self.start else -1
        before, heading = self.s.item(i), self.heading.item(i)
        along = s - before
        first = curvature = self.curvature.item(i)
        turn = first * along
        if inside:
            share = along / (self.s.item(i + 1) - before)
            curvature += share * (self.curvature.item(i + 1) - first)
            turn = share * (self.heading.item(i + 1) - heading)
        half = 0.5 * turn
        chord, bearing = along * math.sin(half) / half if half else along, heading + half
        x, y = self.x.item(i) + chord * math.cos(bearing), self.y.item(i) + chord * math.sin(bearing)
        return x, y, bearing + half, curvature

    def project(self, x: float, y: float, near: float) -> Foot:
        """The foot of (x, y) reached by sliding along from `near`, so never one on another branch."""
        s = near
        for _ in range(_MAX_STRIDES):
            foot_x, foot_y, heading, curvature = self.at(s)
            cos, sin = math.cos(heading), math.sin(heading)
            along = (x - foot_x) * cos + (y - foot_y) * sin
            lateral = (y - foot_y) * cos - (x - foot_x) * sin
            stride = limit(along / max(1 - curvature * lateral, 0.5), _MAX_STRIDE)
            s += stride
            if abs(stride) < 1e-3:
                return Foot(s, lateral, heading + curvature * stride, curvature)
        return Foot(s, math.copysign(math.hypot(along, lateral), lateral), heading, curvature)
