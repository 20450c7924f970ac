"""Where a pass ends in a field, and the turns that fit there."""

import math
from functools import cache

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import Footprint, covers
from off_road_tracking.field.planning import turns
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.path.arcs import Place
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.path import turn_radius

_NOTICE_TIME, _LEAST_NOTICE = 8.0, 10.0  # s and m before the last place for a turn
_STEP = 0.5  # m
_SKEW = 1.5  # the tangent of the most by which a headland slants from square
_ALIGNING = 2.0  # m in which a vehicle with one antenna finds its heading


class Headland:
    """It takes long to build, so that is done only while the stack does not steer."""

    def __init__(self, config: Config, boundary: Boundary | None) -> None:
        self.machine: Machine | None = None
        self._in_the_open: Machine | None = None
        self.refusal = ""  # why there is no machine to plan a turn with
        try:
            self.machine = self._in_the_open = Machine.in_the_open(config)
            if boundary:
                self.machine = Machine(config, boundary.area, config.tool.width)
        except PathError as error:
            self.refusal = str(error)
        footprint = Footprint.of(config)
        self._half_width, self._around = footprint.half_width, footprint.reach + _ALIGNING
        self._by_hand = footprint.swept_radius(turn_radius(config)) + config.field.margin
        self._area = boundary.area if boundary else None
        shapely.prepare(self._area)
        self.room = cache(self._room)

    def has_room_all_round(self, place: complex) -> bool:
        circle = shapely.Point(place.real, place.imag).buffer(self._around, 4)
        return self._area is None or self._area.contains(circle)

    def distance(self, curve: Curve, s: float, speed: float, across: float, nudge: complex) -> float | None:
        """From `s` to where a turn onto a pass `across` away must begin, if that is to be announced now."""
        if self._area is None:
            return None
        (depth, width), notice = self.room(across), max(_NOTICE_TIME * speed, _LEAST_NOTICE)
        ahead = np.arange(0.0, notice + depth + _SKEW * width, _STEP)
        x, y, heading = (np.interp(s + ahead, curve.s, each) for each in (curve.x, curve.y, curve.heading))
        lanes = np.array([[self._half_width], [-self._half_width], [width], [-width]])
        inside = covers(self._area, x + 1j * y + nudge + 1j * lanes * np.exp(1j * heading))
        leaving = inside[:, :-1] & ~inside[:, 1:]
        ends = np.where(leaving.any(axis=1), _STEP * leaving.argmax(axis=1), math.inf)
        own = float(ends[:2].min())
        # Towards a slanting edge a turn has less room than the pass; an edge alongside is no headland.
        left = max(float(ends.min()), own - _SKEW * width) - depth
        return max(math.floor(left), 0.0) if left < notice else None

    def _room(self, across: float) -> tuple[float, float]:
        """That a turn takes, ahead of where it begins and to its side."""
        machine = self._in_the_open
        line = machine and turns.as_driven(machine, Place(0j, 0.0), Place(1j * across, math.pi))
        if not (machine and line):
            return self._by_hand, self._by_hand + across
        corners = machine.swept(line)
        return float(corners.real.max()) + machine.clearance, float(corners.imag.max()) + machine.clearance
