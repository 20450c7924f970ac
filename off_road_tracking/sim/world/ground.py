"""The ground: its height, and its grip, by place."""

import math
import random
from dataclasses import dataclass

from off_road_tracking.config.setting import setting
from off_road_tracking.maths import clip

_FAR = 1e7
_BUMP_WAVELENGTHS = (3.1, 4.3, 5.9, 7.7, 10.1, 13.0)
_GRIP_WAVELENGTHS = (6.0, 13.0, 29.0)
_PATCH_EDGE = 0.3


@dataclass(frozen=True)
class Slope:
    """A hillside. Slopes add up; `foot` and `top` are measured uphill from the origin."""

    angle_deg: float = setting(0.0, "Steepness.", "°", (0.0, 35.0))
    uphill_deg: float = setting(90.0, "The way up, counter-clockwise from east.", "°", (-360.0, 360.0))
    foot: float = setting(-_FAR, "Where it starts.", "m", (-_FAR, _FAR))
    top: float = setting(_FAR, "Where it ends.", "m", (-_FAR, _FAR))
    rounding: float = setting(6.0, "Width over which foot and top are rounded.", "m", (0.5, 1000.0))


@dataclass(frozen=True)
class Patch:
    """A rectangle of another surface. Later patches lie on earlier ones."""

    friction: float = setting(1.0, "Friction coefficient.", "", (0.02, 2.0))
    stiffness: float = setting(20.0, "Cornering stiffness over load.", "1/rad", (0.3, 60.0))
    west: float = setting(-_FAR, "Smallest x.", "m", (-_FAR, _FAR))
    east: float = setting(_FAR, "Largest x.", "m", (-_FAR, _FAR))
    south: float = setting(-_FAR, "Smallest y.", "m", (-_FAR, _FAR))
    north: float = setting(_FAR, "Largest y.", "m", (-_FAR, _FAR))


@dataclass(frozen=True)
class Ground:
    """The defaults are grass."""

    friction: float = setting(0.65, "Friction coefficient.", "", (0.02, 2.0))
    stiffness: float = setting(7.0, "Cornering stiffness over load.", "1/rad", (0.3, 60.0))
    variation: float = setting(
        0.1, "Relative RMS of stiffness from place to place; friction varies half as much.", "", (0.0, 0.3)
    )
    roughness_deg: float = setting(0.5, "RMS roll from bumps.", "°", (0.0, 5.0))
    slopes: tuple[Slope, ...] = ()
    patches: tuple[Patch, ...] = ()
    seed: int = setting(
        0, "Of its bumps, ruts and grip, the same in every run; 0 takes the run's.", "", (0, 1e9)
    )

    @property
    def surfaces(self) -> tuple[Patch, ...]:
        return Patch(self.friction, self.stiffness), *self.patches


class Terrain:
    """One seeded draw of a `Ground`."""

    def __init__(self, ground: Ground, seed: int = 0) -> None:
        self.ground, self.seed = ground, seed
        draw = random.Random(f"terrain {seed}")
        # Evenly spread directions give the same roll on every heading: n waves of slope a have a²·n/4.
        steepness = math.radians(ground.roughness_deg) * 2 / math.sqrt(len(_BUMP_WAVELENGTHS))
        self._bumps = [
            (kx, ky, phase, steepness / math.hypot(kx, ky))
            for kx, ky, phase in _waves(_BUMP_WAVELENGTHS, draw)
        ]
        self._grip_waves = _waves(_GRIP_WAVELENGTHS, draw)
        self._grip_amplitude = ground.variation * math.sqrt(2 / len(_GRIP_WAVELENGTHS))
        self._hills = [
            (
                math.cos(math.radians(slope.uphill_deg)),
                math.sin(math.radians(slope.uphill_deg)),
                math.tan(math.radians(slope.angle_deg)),
                _hillside(0.0, slope)[0],
                slope,
            )
            for slope in ground.slopes
        ]

    def surface(self, x: float, y: float) -> tuple[float, float, float]:
        """The height, and its gradient to the east and to the north."""
        height = east = north = 0.0
        for kx, ky, phase, amplitude in self._bumps:
            angle = kx * x + ky * y + phase
            height += amplitude * math.sin(angle)
            rise = amplitude * math.cos(angle)
            east += kx * rise
            north += ky * rise
        for cos, sin, grade, at_origin, slope in self._hills:
            run, share = _hillside(cos * x + sin * y, slope)
            height += grade * (run - at_origin)
            east += grade * share * cos
            north += grade * share * sin
        return height, east, north

    def lay(self, x: float, y: float, heading: float) -> tuple[float, float, float]:
        """Height, roll and pitch of a body that lies on the ground here."""
        z, east, north = self.surface(x, y)
        cos, sin = math.cos(heading), math.sin(heading)
        pitch = -math.atan(east * cos + north * sin)
        return z, math.atan((north * cos - east * sin) * math.cos(pitch)), pitch

    def grip(self, x: float, y: float) -> tuple[float, float]:
        """The friction coefficient, and the cornering stiffness over load."""
        friction, stiffness = self.ground.friction, self.ground.stiffness
        for patch in self.ground.patches:
            inside = min(x - patch.west, patch.east - x, y - patch.south, patch.north - y)
            share = clip(inside / _PATCH_EDGE + 0.5, 0.0, 1.0)
            friction += share * (patch.friction - friction)
            stiffness += share * (patch.stiffness - stiffness)
        change = 0.0
        for kx, ky, phase in self._grip_waves:
            change += math.sin(kx * x + ky * y + phase)
        change *= self._grip_amplitude
        return friction * (1 + change / 2), stiffness * (1 + change)


def _waves(wavelengths: tuple[float, ...], draw: random.Random) -> list[tuple[float, float, float]]:
    first = draw.uniform(0, math.pi)
    directions = [first + math.pi * index / len(wavelengths) for index in range(len(wavelengths))]
    draw.shuffle(directions)
    return [
        (math.tau / length * math.cos(way), math.tau / length * math.sin(way), draw.uniform(0, math.tau))
        for length, way in zip(wavelengths, directions, strict=True)
    ]


def _hillside(uphill: float, slope: Slope) -> tuple[float, float]:
    """The horizontal run climbed so far, and the share of the full grade here."""
    if slope.foot + slope.rounding < uphill < slope.top - slope.rounding:
        return uphill - slope.foot, 1.0
    run = share = 0.0
    for sign, edge in ((1, slope.foot), (-1, slope.top)):
        past = uphill - edge
        part = clip(past / slope.rounding + 0.5, 0.0, 1.0)
        run += sign * (past if part == 1.0 else slope.rounding * part * part / 2)
        share += sign * part
    return run, share
