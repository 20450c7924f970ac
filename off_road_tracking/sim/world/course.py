"""The true line to drive, and where a point lies against it."""

import itertools
import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from off_road_tracking.config.setting import setting
from off_road_tracking.maths import Array

_SPACING = 0.05


@dataclass(frozen=True)
class Piece:
    """A straight (`length`), a bend (`radius` and `turn_deg`) or a corner (`turn_deg` alone)."""

    length: float = setting(0.0, "Of a straight.", "m", (0.0, 10_000.0))
    radius: float = setting(0.0, "Of a bend; 0 is a skid-steered vehicle's corner.", "m", (0.0, 10_000.0))
    turn_deg: float = setting(0.0, "Of a bend; the travel turns left when positive.", "°", (-3600.0, 3600.0))
    reverse: bool = setting(False, "Drive it backwards.")

    @property
    def span(self) -> float:
        return self.length or self.radius * abs(math.radians(self.turn_deg))


@dataclass(frozen=True, eq=False)
class CourseLeg:
    """A polyline driven in one direction: 1 forwards, −1 backwards."""

    x: Array
    y: Array
    direction: int = 1

    @cached_property
    def s(self) -> Array:
        return np.concatenate(([0.0], np.cumsum(np.hypot(np.diff(self.x), np.diff(self.y)))))

    @cached_property
    def length(self) -> float:
        return float(self.s[-1])

    @cached_property
    def segments(self) -> "tuple[array[float], ...]":
        """s, x, y, cosine, sine and length of each, packed: a day's course has a million."""
        distinct = np.concatenate(([True], np.diff(self.s) > 1e-9))
        s, x, y = (values[distinct] for values in (self.s, self.x, self.y))
        span = np.diff(s)
        columns = (s, x, y, np.diff(x) / span, np.diff(y) / span, span)
        return tuple(array("d", column.astype(float).tobytes()) for column in columns)

    def point(self, s: float) -> tuple[float, float]:
        return float(np.interp(s, self.s, self.x)), float(np.interp(s, self.s, self.y))


@dataclass(frozen=True, eq=False)
class Course:
    legs: tuple[CourseLeg, ...]

    @classmethod
    def of(cls, pieces: Sequence[Piece], blend: float = 2.0) -> "Course":
        """From the origin, nose to the east. Curvature changes evenly over `blend` metres, as a driver's."""
        legs = []
        x = y = nose = 0.0
        for (corner, reverse), group in itertools.groupby(
            pieces, lambda piece: (not piece.span, piece.reverse)
        ):
            direction, run = -1 if reverse else 1, list(group)
            if corner:
                nose += sum(math.radians(piece.turn_deg) for piece in run)
                continue
            step, turned = _turning(run, blend)
            middle = nose + (turned[1:] + turned[:-1]) / 2
            xs = x + np.concatenate(([0.0], np.cumsum(direction * step * np.cos(middle))))
            ys = y + np.concatenate(([0.0], np.cumsum(direction * step * np.sin(middle))))
            legs.append(CourseLeg(xs, ys, direction))
            x, y, nose = xs[-1], ys[-1], nose + turned[-1]
        return cls(tuple(legs))

    @property
    def length(self) -> float:
        return sum(leg.length for leg in self.legs)

    def pose(self, s: float, chord: float = 0.1) -> tuple[float, float, float]:
        """x, y and the heading of the nose at `s`. A long `chord` averages the noise of a recording."""
        for leg in self.legs:
            if s <= leg.length or leg is self.legs[-1]:
                break
            s -= leg.length
        s = min(max(s, 0.0), leg.length)
        (x0, y0), (x1, y1) = leg.point(s - chord / 2), leg.point(s + chord / 2)
        return *leg.point(s), math.atan2(leg.direction * (y1 - y0), leg.direction * (x1 - x0))

    def shifted(self, east: float, north: float) -> "Course":
        return Course(tuple(CourseLeg(leg.x + east, leg.y + north, leg.direction) for leg in self.legs))

    def recorded(self, spacing: float, noise: float, seed: int = 0) -> "Course":
        """As someone would teach it: a point every `spacing`, with white `noise` on each axis."""
        random = np.random.default_rng(seed)
        legs = []
        for leg in self.legs:
            at = np.linspace(0.0, leg.length, max(2, round(leg.length / spacing) + 1))
            x, y = (np.interp(at, leg.s, axis) + random.normal(0, noise, len(at)) for axis in (leg.x, leg.y))
            legs.append(CourseLeg(x, y, leg.direction))
        return Course(tuple(legs))


def _turning(pieces: list[Piece], blend: float) -> tuple[float, Array]:
    """An even step along the pieces, and the angle turned up to each step."""
    ends = np.cumsum([0.0, *(piece.span for piece in pieces)])
    angles = np.cumsum([0.0, *(math.radians(piece.turn_deg) for piece in pieces)])
    count = max(1, round(ends[-1] / _SPACING))
    step = float(ends[-1]) / count
    curvature = np.diff(np.interp(np.arange(count + 1) * step, ends, angles))
    half = round(blend / step / 2)
    blended = np.convolve(np.pad(curvature, half, "edge"), np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")
    return step, np.concatenate(([0.0], np.cumsum(blended)))


class Projector:
    """Follows one moving point along a leg, so that crossings and neighbouring rows do not distract it."""

    _REACH = 1.0  # how far past the nearest segment to look, since a recording is not monotonic

    def __init__(self, leg: CourseLeg, s: float = 0.0) -> None:
        self._segments, self._direction = leg.segments, leg.direction
        starts = leg.segments[0]
        self._last = len(starts) - 2
        self._index = min(max(bisect_left(starts, s) - 1, 0), self._last)

    def project(self, x: float, y: float) -> tuple[float, float]:
        """Distance along the leg, and distance from it to the nose's left. The ends run on straight."""
        starts, xs, ys, cosines, sines, spans = self._segments
        nearest, last = self._index, self._last
        least, best_s, best_side, reach = math.inf, math.nan, math.nan, self._REACH
        for way in (1, -1):
            index = nearest if way > 0 else nearest - 1
            while 0 <= index <= last:
                dx, dy, cos, sin = x - xs[index], y - ys[index], cosines[index], sines[index]
                foot = along = dx * cos + dy * sin
                side = dy * cos - dx * sin
                # Only a point that has got there may use an end's extension, which might cross the leg.
                if along < 0 and (index > 0 or nearest > 0):
                    foot = 0.0
                elif along > spans[index] and (index < last or nearest < last):
                    foot = spans[index]
                distance, s = math.hypot(along - foot, side), starts[index] + foot
                if distance < least:
                    least, best_s, best_side, nearest = distance, s, side, index
                    reach = min(self._REACH, 0.1 + 2 * distance)
                elif not abs(s - best_s) <= reach:
                    break
                index += way
        self._index = nearest
        return best_s, math.copysign(least if least < math.inf else math.nan, best_side * self._direction)
