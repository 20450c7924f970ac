"""Cuts the raw fixes into short legs, with what the other sensors said of each."""

import cmath
import math
from operator import mul
from typing import NamedTuple

from off_road_tracking.maths import clip

GAP = 1.5  # s between fixes, which no leg spans
_JUMP, _ACCELERATION = 0.2, 10.0  # m and m/s²: a fix that strays more from the last motion begins a new leg


class Sensed(NamedTuple):
    """At one fix. None is "not measured"."""

    wheel_speed: float | None
    commanded_speed: float | None
    curvature: float | None  # by the steering angles, were there no sliding
    swing: float  # the angle by which steering turns the antenna's course from the heading
    yaw: float | None  # by two antennas
    speed: float = 1.0  # by which curvature and swing are weighted, since at rest they mean nothing


class Leg(NamedTuple):
    length: float
    bearing: float
    sigma: float  # of the bearing
    wheels: float | None  # the signed distance by the wheels
    commanded: float | None
    curvature: float | None
    swing: float
    yaw: float | None

    @property
    def direction(self) -> int:
        """+1 forward, −1 in reverse, 0 if nothing says."""
        travel = self.commanded or self.wheels or 0.0
        return (travel > 0) - (travel < 0)


class Legs:
    def __init__(self) -> None:
        self._start: tuple[float, complex] | None = None
        self._t, self._fix, self._velocity = -math.inf, 0j, 0j
        self._sensed: list[tuple[float, Sensed]] = []

    def add(self, t: float, fix: complex, sigma: float, sensed: Sensed) -> Leg | None:
        dt, self._t = t - self._t, t
        move, self._fix = (fix - self._fix) / max(dt, 1e-3), fix
        jumped, self._velocity = (
            abs(move - self._velocity) * dt > _JUMP + 6 * sigma + _ACCELERATION * dt * dt,
            move,
        )
        if self._start is None or jumped or dt > GAP or t - self._start[0] > 10.0:
            self._start, self._sensed = (t, fix), []
            return None
        self._sensed.append((dt, sensed))
        chord = fix - self._start[1]
        if abs(chord) < clip(30 * sigma, 0.4, 6.0):
            return None
        times, samples = zip(*self._sensed, strict=True)
        self._start, self._sensed = (t, fix), []

        def total(values: tuple[float | None, ...]) -> float | None:
            return (
                None
                if None in values
                else sum(dt * (value or 0) for dt, value in zip(times, values, strict=True))
            )

        wheels, commanded, curvature, swing, yaws, speeds = zip(*samples, strict=True)
        weights = [dt * (abs(speed) + 1e-3) for dt, speed in zip(times, speeds, strict=True)]

        def mean(values: tuple[float, ...]) -> float:
            return float(sum(map(mul, values, weights)) / sum(weights))

        return Leg(
            abs(chord),
            cmath.phase(chord),
            1.4 * sigma / abs(chord),
            total(wheels),
            total(commanded),
            None if None in curvature else mean(curvature),
            mean(swing),
            None if None in yaws else cmath.phase(sum(cmath.exp(1j * yaw) for yaw in yaws)),
        )
