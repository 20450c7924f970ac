"""Why a field, or a part of it, cannot be worked, or only wastefully."""

import math

import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.field.planning.laps import opened
from off_road_tracking.field.planning.machine import Machine

_LEAST_COVERAGE = 0.8
_MOST_IDLE, _MOST_OVERLAP = 0.45, 0.3  # shares of a plan's length and of its ground that pass without a word
_LISTED = 3  # patches named in the notes


def too_narrow(machine: Machine, boundary: Boundary, field: shapely.Geometry) -> PathError:
    widest, centre = _widest(field)
    return PathError(
        f"this vehicle cannot work the field: it needs {_turning_room(machine):.1f} m to turn round in, "
        f"and the field is {widest:.1f} m across where it is widest, at {boundary.place(*centre)}"
    )


def patches_left(
    machine: Machine, boundary: Boundary, field: shapely.Geometry, covered: shapely.Geometry
) -> list[str]:
    """A note on each of the largest. It refuses a plan that leaves too much."""
    missed = polygons_of(opened(field.difference(covered), machine.width / 4 + machine.clearance))
    large = max(machine.width, machine.radius / 2) * math.pi * machine.radius  # a pass as long as a half turn
    causes = [_cause(machine, boundary, patch, covered) for patch in missed[:_LISTED] if patch.area > large]
    if sum(patch.area for patch in missed) > (1 - _LEAST_COVERAGE) * field.area and causes:
        raise PathError(
            f"this vehicle can work only {covered.area / field.area:.0%} of the field: {causes[0]}"
        )
    return causes


def waste(machine: Machine, idle_share: float, overlap_share: float) -> list[str]:
    if idle_share <= _MOST_IDLE and overlap_share <= _MOST_OVERLAP:
        return []
    return [
        f"the plan is wasteful: {idle_share:.0%} of the driving in the field is idle, and the overlap is "
        f"{overlap_share:.0%}. The vehicle needs {_turning_room(machine):.1f} m to turn round in; "
        "try rows in another direction, or leave cramped parts out of the boundary"
    ]


def _cause(machine: Machine, boundary: Boundary, patch: shapely.Geometry, covered: shapely.Geometry) -> str:
    widest, centre = _widest(patch)
    text = f"{patch.area:,.0f} m² around {boundary.place(*centre)} are left, "
    if widest < _turning_room(machine):
        return text + f"too narrow for a vehicle that needs {_turning_room(machine):.1f} m to turn round in"
    gate = shapely.shortest_line(patch.buffer(-widest / 4), covered).centroid
    needed = 2 * (machine.footprint.half_width + machine.clearance)
    return text + (
        f"because the way in at {boundary.place(gate.x, gate.y)} is too narrow or too crooked; "
        f"driving straight, the vehicle needs {needed:.1f} m"
    )


def _turning_room(machine: Machine) -> float:
    return 2 * (machine.footprint.swept_radius(machine.working_radius) + machine.clearance)


def _widest(area: shapely.Geometry) -> tuple[float, tuple[float, float]]:
    """The diameter and the centre of the largest circle within."""
    low, high = 0.0, math.sqrt(area.area)
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (low, middle) if area.buffer(-middle).is_empty else (middle, high)
    centre = area.buffer(-low).representative_point()
    return 2 * low, (centre.x, centre.y)
