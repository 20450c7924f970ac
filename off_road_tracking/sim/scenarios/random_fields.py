"""Seeded fields of any shape, to try the planner and the boundary on."""

import math

import numpy as np
import shapely

from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.sim.scenarios.scenario import FIELD

_HOLE_ROOM = 4.0  # m that a hole keeps from the outline


def random_field(seed: int, hectares: float | None = None) -> Boundary:
    """From 0.5 to 20 ha unless stated: polygons convex and not, notched plots and fields with curved sides.

    Half of them have up to three holes: posts, ponds and buildings.
    """
    random = np.random.default_rng(seed)
    drawn = math.exp(random.uniform(math.log(0.5), math.log(20.0)))
    area = 1e4 * (hectares or drawn)
    outline = (_polygon, _notched, _curved)[seed % 3](random)
    outline = (outline.real * random.uniform(1.0, 2.0) + 1j * outline.imag) * np.exp(
        1j * random.uniform(0, 7)
    )
    field = shapely.Polygon(np.column_stack([outline.real, outline.imag]))
    field = shapely.transform(field, lambda xy: xy * math.sqrt(area / field.area))
    for _ in range(random.integers(1, 4) * (random.random() < 0.5)):
        size = random.choice([0.3, random.uniform(0.02, 0.08) * math.sqrt(area)])
        for x, y in random.uniform(field.bounds[:2], field.bounds[2:], (30, 2)):
            hole = shapely.Point(x, y).buffer(size, quad_segs=int(random.choice([1, 6])))
            if field.contains(hole.buffer(_HOLE_ROOM)):
                field = field.difference(hole)
                break
    return Boundary(polygons_of(field)[0], FIELD, f"field {seed}")


def _polygon(random: np.random.Generator) -> np.ndarray:
    count = int(random.integers(4, 13))
    angles = (np.arange(count) + random.uniform(-0.3, 0.3, count)) * math.tau / count
    return random.uniform(0.5, 1.0, count) * np.exp(1j * angles)


def _notched(random: np.random.Generator) -> np.ndarray:
    """An L or a U, a little out of square."""
    left, depth = random.uniform(0.3, 0.45), random.uniform(0.25, 0.6)
    notch = [1 + (1 - depth) * 1j] if random.random() < 0.5 else [1 + 1j, 0.7 + 1j, 0.7 + (1 - depth) * 1j]
    corners = np.array([0, 1, *notch, left + (1 - depth) * 1j, left + 1j, 1j])
    return corners + random.uniform(-0.04, 0.04, (len(corners), 2)) @ (1, 1j)


def _curved(random: np.random.Generator) -> np.ndarray:
    angles = np.linspace(0, math.tau, 300, endpoint=False)
    waves = sum(random.uniform(0, 0.4 / k) * np.cos(k * angles + random.uniform(0, 7)) for k in range(2, 7))
    return (1 + waves) * np.exp(1j * angles)
