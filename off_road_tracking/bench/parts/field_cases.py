"""Seeded fields of every size, each with a machine, a width and a count of laps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import scale

from off_road_tracking.config import Config
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.sim.scenarios.random_fields import random_field

HECTARES, WIDTHS = (0.05, 60.0), (0.5, 24.0)

# Each with its preset, its tool's position, and the narrowest and the widest tool that it takes.
MACHINES = {
    "Tractor, tool behind": ("tractor", (-2.2, 0.0), 2.0, 24.0),
    "Tractor, tool at the axle": ("tractor", (0.0, 0.0), 2.0, 24.0),
    "Robot, tool ahead": ("car_like", (2.0, 0.0), 1.0, 4.0),
    "Two axles": ("four_wheel_steer", (0.0, 0.0), 0.5, 4.0),
}
_ACROSS = 15  # widths, at the least
_LONGEST = 200_000.0  # m of rows
_MOST_LAPS = 8


class FieldCase(NamedTuple):
    machine: str
    config: Config
    boundary: Boundary
    laps: int | None

    @property
    def is_convex(self) -> bool:
        return bool(self.boundary.area.area > 0.999 * self.boundary.area.convex_hull.area)


def field_case(seed: int) -> FieldCase:
    """One in four is convex, and every other leaves the count of laps to the planner."""
    random = np.random.default_rng([seed, 1])

    def drawn(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    while True:
        boundary = random_field(seed, drawn(*HECTARES))
        if seed % 4 == 0:
            hull = boundary.area.convex_hull
            factor = math.sqrt(boundary.area.area / hull.area)
            boundary = replace(boundary, area=scale(hull, factor, factor, origin=(0, 0)))
        corners = shapely.get_coordinates(shapely.oriented_envelope(boundary.area)) @ (1, 1j)
        widest = min(np.abs(np.diff(corners)).min() / _ACROSS, WIDTHS[1])
        narrowest = max(boundary.area.area / _LONGEST, WIDTHS[0])
        if narrowest < widest:
            break
    width = round(drawn(narrowest, widest), 2)
    suited = [name for name, (*_, least, most) in MACHINES.items() if least <= width <= most]
    name = suited[random.integers(len(suited))]
    preset, position, *_ = MACHINES[name]
    laps = int(random.integers(_MOST_LAPS + 1)) if random.random() < 0.5 else None
    return FieldCase(
        name, Config.load(preset, {"tool.width": width, "tool.position": position}), boundary, laps
    )
