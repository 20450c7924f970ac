"""Where a pass ends in a field, and the turns that fit there."""

import math

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import Footprint, covers
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.path import turn_radius

_NOTICE_TIME, _LEAST_NOTICE = 8.0, 10.0  # s and m before the last place for a turn
_STEP = 0.5  # m
_ALIGNING = 2.0  # m in which a vehicle with one antenna finds its heading


class Headland:
    """It takes long to build, so that is done only while the stack does not steer."""

    def __init__(self, config: Config, boundary: Boundary | None) -> None:
        self.machine: Machine | None = None
        self.refusal = ""  # why there is no machine to plan a turn with
        try:
            self.machine = (
                Machine(config, boundary.area, config.tool.width) if boundary else Machine.in_the_open(config)
            )
        except PathError as error:
            self.refusal = str(error)
        footprint, radius = Footprint.of(config), turn_radius(config)
        self._half_width, self._around = footprint.half_width, footprint.reach + _ALIGNING
        self._area = boundary.area if boundary else None
        shapely.prepare(self._area)
        self.depth = footprint.swept_radius(radius) + config.field.margin  # of a turn, from the rear axle
        if machine := self.machine:
            self.depth = machine.footprint.swept_radius(machine.radius) + machine.clearance
            self.depth += machine.transition / 2

    def has_room_all_round(self, place: complex) -> bool:
        return self._area is None or self._area.contains(
            shapely.Point(place.real, place.imag).buffer(self._around, 4)
        )

    def distance(self, curve: Curve, s: float, speed: float, nudge: complex) -> float | None:
        """From `s` to the last place for a turn, if the driver should now be told of it."""
        if self._area is None:
            return None
        ahead = np.arange(0.0, max(_NOTICE_TIME * speed, _LEAST_NOTICE) + self.depth, _STEP)
        x, y, heading = (np.interp(s + ahead, curve.s, each) for each in (curve.x, curve.y, curve.heading))
        sides = np.array([[1j], [-1j]]) * self._half_width * np.exp(1j * heading)
        inside = np.logical_and(*covers(self._area, x + 1j * y + nudge + sides))
        leaving = np.flatnonzero(inside[:-1] & ~inside[1:])
        return max(math.floor(ahead.item(leaving[0]) - self.depth), 0.0) if len(leaving) else None
