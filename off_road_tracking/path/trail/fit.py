"""A smoothing spline that grows at one end and is forgotten at the other.

Points of the plane are complex numbers, x + iy. The parameter u is close to the distance travelled.
"""

import math
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.maths import Array, solve

ComplexArray: TypeAlias = NDArray[np.complex128]

KNOT_SPACING = 0.25
_WINDOW = 7.0  # smoothing lengths behind the end; a new point has no say farther back
_ALWAYS_FREE = 2.5  # smoothing lengths; a shorter free end would swing wider at each new point
_BLEND = 3.0  # m at the ends of a straight bridge, where it may bend to meet the leader's own track
_BRIDGE_STEP = 2.0
# The four weights of a uniform cubic B-spline, as rows for 1, f, f², f³.
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_SPLINES = np.arange(4)


class TrailFit:
    """Minimises ∫|z(u) − point|² du + ℓ⁶·∫|z'''|² du over its free end; ℓ is the smoothing length.

    Penalising z''' rather than z'' does not cut bends. What lies before the free end is never touched
    again, and joins it with continuous curvature.
    """

    def __init__(self, start: complex, direction: complex, length: float) -> None:
        """A straight line, along the unit vector `direction`."""
        self.first = 0  # the first knot that is still kept
        self.end = length
        self.tip = start + direction * length
        self.tangent = direction
        self._held = 0.0
        # Coefficient i stands at u = (first + i − 1)·KNOT_SPACING.
        self._coefficients = start + direction * KNOT_SPACING * np.arange(-1, length // KNOT_SPACING + 3)
        along = np.arange(max(length - 30.0, 0.0), length - _BLEND, KNOT_SPACING)
        line = [_row(u, start + direction * u, KNOT_SPACING) for u in along.tolist()]
        self._points = np.array([*line, _row(length, self.tip, 1.0)])

    def hold(self, until: float) -> None:
        """Keeps the curve as it is up to u = `until`."""
        self._held = until

    def forget(self, knots: int) -> None:
        self.first += knots
        self._coefficients = self._coefficients[knots:]

    def extend(self, u: float, point: complex, smoothing: float) -> None:
        """Grows to `point`, at `u` beyond the end. A long way with no points is bridged straight."""
        start, tip = self.end, self.tip
        for step in range(math.ceil((u - 2 * _BLEND - (start + _BLEND)) / _BRIDGE_STEP)):
            between = start + _BLEND + step * _BRIDGE_STEP
            self._add(between, tip + (point - tip) * (between - start) / (u - start), smoothing)
        self._add(u, point, smoothing)

    def knots(self) -> tuple[Array, ComplexArray, ComplexArray]:
        """u, z and dz/du at each knot, the last of which is at or just past the end."""
        c = self._coefficients
        u = np.arange(self.first, self.first + len(c) - 2, dtype=float) * KNOT_SPACING
        return u, (c[:-2] + 4 * c[1:-1] + c[2:]) / 6, (c[2:] - c[:-2]) / (2 * KNOT_SPACING)

    def _add(self, u: float, point: complex, smoothing: float) -> None:
        free_from = min(max(self._held, self.end - _WINDOW * smoothing), self.end - _ALWAYS_FREE * smoothing)
        knot = max(math.floor(free_from / KNOT_SPACING), self.first)
        free = self._points[self._points[:, 0].searchsorted(knot) :]
        self._points = np.concatenate((free, [_row(u, point, min(u - self.end, _BRIDGE_STEP))]))
        kept = self._coefficients[: knot - self.first + 3]
        self.end = u
        self._coefficients = np.concatenate([kept, self._solve(knot, kept[-3:], smoothing)])

        f = u / KNOT_SPACING - math.floor(u / KNOT_SPACING)
        c0, c1, c2, c3 = _BASIS.dot(self._coefficients[-4:]).tolist()
        self.tip = c0 + f * (c1 + f * (c2 + f * c3))
        slope = c1 + f * (2 * c2 + 3 * f * c3)
        self.tangent = slope / abs(slope) if slope else self.tangent

    def _solve(self, knot: int, fixed: ComplexArray, smoothing: float) -> ComplexArray:
        """The coefficients that follow the three `fixed` ones, which shape the curve at `knot`."""
        rows = self._points
        points, weights, count = rows[:, 1:3], rows[:, 3], int(rows.item(-1, 0)) - knot + 4
        design = np.zeros((len(rows), count))
        first = rows[:, 0].astype(int) + np.arange(-knot, design.size - knot, count)
        design.put(first[:, None] + _SPLINES, rows[:, 4:])
        weighted = design.T * weights
        normal = weighted.dot(design) + smoothing**6 / KNOT_SPACING**5 * _jerk_penalty(count)
        # Solved about a near point, which keeps the rounding small far from the map's origin.
        known = _columns(fixed)
        rhs = weighted[3:].dot(points - known[-1]) - normal[3:, :3].dot(known - known[-1])
        solved: ComplexArray = np.ascontiguousarray(solve(normal[3:, 3:], rhs)).view(complex)[:, 0]
        return solved + fixed[-1]


def _row(u: float, point: complex, weight: float) -> list[float]:
    """A point as it is kept: the knot before it, x, y, its weight, and the four B-splines there."""
    knot, f = divmod(u / KNOT_SPACING, 1.0)
    return [knot, point.real, point.imag, weight, *np.dot((1.0, f, f * f, f * f * f), _BASIS).tolist()]


def _columns(points: ComplexArray) -> Array:
    """As x and y, so that the real matrices need not be made complex."""
    return points.view(float).reshape(-1, 2)


@lru_cache(maxsize=16)
def _jerk_penalty(count: int) -> Array:
    jerk = np.diff(np.eye(count), 3, axis=0)
    return jerk.T @ jerk
