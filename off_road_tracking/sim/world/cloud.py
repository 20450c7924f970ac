"""A spinning lidar's cloud, of ground and upright cylinders."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import Array

_RANGES = np.arange(0.25, 60.0, 0.25)  # m at which a beam is tried against the ground


class Cylinder(NamedTuple):
    centre: complex
    radius: float
    top: float  # above the ground
    bottom: float = 0.0


def spinning_cloud(
    ground: Callable[[Array, Array], Array],
    cylinders: Sequence[Cylinder],
    height: float,
    beams: tuple[int, int] = (32, 1024),
    seed: int = 0,
) -> Array:
    """Rows of x, y and z from a level scanner `height` above the origin. A beam with no return gives NaN."""
    rings, bearings = np.meshgrid(
        np.tan(np.radians(np.linspace(-25.0, 10.0, beams[0]))),
        np.linspace(-math.pi, math.pi, beams[1], False),
    )
    rise, way = rings.ravel(), np.exp(1j * bearings.ravel())
    reach, before = np.full(len(way), np.inf), np.full(len(way), height)
    for distance in _RANGES.tolist():
        above = height + rise * distance - ground(distance * way.real, distance * way.imag)
        met = (above <= 0) & np.isinf(reach)
        reach[met], before = distance + _RANGES[0] * above[met] / (before - above)[met], above
    for centre, radius, top, bottom in cylinders:
        along = (centre / way).real
        inside = radius**2 - (centre / way).imag ** 2
        entry = along - np.sqrt(np.maximum(inside, 0.0))
        above = height + rise * entry - ground(np.array(centre.real), np.array(centre.imag))
        reach = np.where(
            (inside > 0) & (entry > 0) & (bottom < above) & (above < top), np.minimum(reach, entry), reach
        )
    reach = np.where(np.isinf(reach), np.nan, reach) + np.random.default_rng(seed).normal(0.0, 0.02, len(way))
    return np.column_stack([reach * way.real, reach * way.imag, reach * rise])
