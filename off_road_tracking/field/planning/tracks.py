"""A taught track as a line to drive, and the corridor that a machine needs along it."""

import math
from typing import Literal

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_access import called
from off_road_tracking.field.footprint import coordinates, covers, runs
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.formats.points import Points, distances
from off_road_tracking.maths import Places
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.path import Path

_SPARE = 0.2  # m to each side, so that the vehicle can steer onto the track and off it
_SHORTEST = 3.0  # m
_LONGEST = 20_000.0  # m


def track_line(track: Points, machine: Machine) -> Line:
    """From its first point to its last, whichever way the vehicle faced."""
    if distances(track.xy)[-1] > _LONGEST:
        raise PathError(f"{called(track)} is longer than the limit of {_LONGEST / 1000:g} km")
    curve, *others = Path(track, machine.working_radius).sections
    if others:
        raise PathError(
            f"{called(track)} changes direction {curve.length:.0f} m along; teach it with no reversing"
        )
    if curve.length < _SHORTEST:
        raise PathError(f"{called(track)} is shorter than {_SHORTEST:g} m")
    return line_along(curve, curve.start, curve.end, machine.step)


def line_along(curve: Curve, first: float, last: float, step: float) -> Line:
    """In the direction of travel."""
    s = np.linspace(first, last, max(round((last - first) / step), 3) + 1)
    x, y, heading = (np.interp(s, curve.s, values) for values in (curve.x, curve.y, curve.heading))
    return Line(x + 1j * y, heading)


def corridor_width(machine: Machine, curvature: float = 0.0) -> float:
    """For body and tool, as they swing out in such a bend."""
    radius = max(1 / max(curvature, 1e-6), machine.radius)
    return 2 * (machine.footprint.swept_radius(radius) - radius + machine.clearance + _SPARE)


def corridor(line: Line, machine: Machine, width: float | None) -> shapely.Geometry:
    """With no `width`, what the machine needs either way along it, which is more in the bends.

    It goes on past each end only as far as the tail reaches, which may have stood at a wall.
    """
    tail = max(-machine.footprint.boxes[:, 0].min(), 0.0)
    beyond = (tail + machine.clearance + _SPARE) * np.exp(1j * line.heading[[0, -1]])
    whole = np.concatenate([line.places[:1] - beyond[0], line.places, line.places[-1:] + beyond[1]])
    if width:
        return _strip(whole, width, "flat")
    bends = maximum_filter1d(np.abs(line.curvature), math.ceil(1.5 * machine.footprint.reach / line.step))
    least, widths = corridor_width(machine), np.array([corridor_width(machine, each) for each in bends])
    wider = [(a, b) for a, b in runs(widths > least + _SPARE / 2) if b - a > 1]
    strips = [_strip(line.places[a:b], widths[a:b].max(), "round") for a, b in wider]
    widened = shapely.union_all(strips).intersection(_strip(whole, 2 * widths.max(), "flat"))
    return widened.union(_strip(whole, least, "flat"))


def drivable(track: Points, machine: Machine, boundary: Boundary) -> Line:
    """From the shed, less the last metres if the vehicle's nose has no room for them."""
    line = track_line(track, machine)
    good = machine.can_drive(line)
    if good.all():
        return line
    first = int(good.argmin())
    if first > 3 and (len(line) - first) * line.step < machine.footprint.reach + machine.radius:
        return line[:first]
    raise PathError(f"{called(track)} {_fault(line, first, machine, boundary)}")


def _strip(places: Places, width: float, ends: Literal["flat", "round"]) -> shapely.Geometry:
    return shapely.linestrings(coordinates(places)).simplify(0.01).buffer(width / 2, 4, cap_style=ends)


def _fault(line: Line, first: int, machine: Machine, boundary: Boundary) -> str:
    ahead = line[first : first + math.ceil((machine.footprint.reach + machine.radius) / line.step)]
    where = boundary.place(*coordinates(line.places[first]))
    if not covers(boundary.area, ahead.places).all():
        return f"runs through a keep-out or out of the boundary, just after {where}"
    if not covers(machine.area, ahead.places).all():
        return f"runs into the rows, just after {where}; end it on the headland"
    if not machine.fits(line[max(first - 1, 0) : first + 2]):
        return f"leaves too little room beside it for this vehicle and tool, at {where}"
    return (
        f"bends too tightly at {where}: its radius is {1 / np.abs(ahead.curvature).max():.1f} m; "
        f"teach it again with {machine.working_radius:.1f} m or more"
    )
