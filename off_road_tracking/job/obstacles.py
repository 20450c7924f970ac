"""Obstacles that the operator adds to a job's boundary."""

import cmath
import math
from dataclasses import replace

import shapely

from off_road_tracking.config.setting import Setting
from off_road_tracking.errors import InputError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.path.arcs import Place

_SIDES = {"ahead": 0.0, "left": math.pi / 2, "behind": math.pi, "right": -math.pi / 2}
_SIDE = Setting("ahead", "", choices=tuple(_SIDES))
_DISTANCE = Setting(0.0, "", "m", (0.0, 100.0))
_RADIUS = Setting(1.0, "", "m", (0.1, 100.0))


def marked(vehicle: Place, side: object, distance: object, radius: object) -> shapely.Geometry:
    """A circle whose middle is at that `distance` from the controlled point."""
    away, size = (
        float(str(kind.parse(name, value)))
        for kind, name, value in ((_DISTANCE, "distance", distance), (_RADIUS, "radius", radius))
    )
    middle = vehicle.position + cmath.rect(away, vehicle.heading + _SIDES[str(_SIDE.parse("side", side))])
    return shapely.Point(middle.real, middle.imag).buffer(size, quad_segs=8)


def driven_round(lap: str, field: Boundary) -> shapely.Geometry:
    """All inside the track of the controlled point."""
    return read_boundary(lap).in_frame(field.frame).area


def without(field: Boundary, obstacle: shapely.Geometry) -> Boundary:
    if not field.area.intersection(obstacle).area:
        raise InputError("that obstacle is outside the field, or is kept out already")
    if field.work_area.intersection(obstacle).area > field.work_area.area / 2:
        raise InputError("that obstacle would take over half of the field")
    return replace(field, area=field.area.difference(obstacle))
