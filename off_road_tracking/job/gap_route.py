"""A path from where the vehicle stands over a job's gaps."""

import math

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.field.planning.lines import Line, Machine
from off_road_tracking.field.planning.route import Route
from off_road_tracking.field.planning.swaths import Swath
from off_road_tracking.formats.points import Points
from off_road_tracking.path import Path
from off_road_tracking.path.arcs import Place

_OVERLAP = 0.5  # m of worked ground at each end of a gap
_RUN_UP = 1.5  # turning radii along the plan before a gap, in which the vehicle settles on its line
_LONGEST_LEAD = 20.0  # m, more than any tool is from the axle


def gap_route(
    config: Config,
    boundary: Boundary,
    path: Path,
    gaps: list[tuple[float, float]],
    start: Place,
    resume_at: float | None,
) -> tuple[Points, int]:
    """With the count of gaps that it cannot reach. It ends at `resume_at` along `path`, if that is given.

    All is in the path's frame, without the nudge.
    """
    here = shapely.Point(start.position.real, start.position.imag)
    area = min(polygons_of(boundary.area), key=here.distance).simplify(0.02)
    machine = Machine(config, area, config.tool.width)
    route = Route(machine, area)
    if not route.start_at(start):
        raise InputError("the vehicle cannot drive off from here: it is outside, or too near the boundary")
    missed = 0
    for first, last in gaps:
        swath = _swath(machine, path, first - _OVERLAP, last + _OVERLAP)
        run_ups = ((swath, _RUN_UP * machine.radius), (swath, 0.0), (swath.turned_round(), 0.0))
        missed += not any(route.add_swath(each, run_up) for each, run_up in run_ups)
    if missed == len(gaps):
        raise InputError("the vehicle finds no way to the gaps inside the boundary")
    if resume_at is not None:
        onto = _swath(machine, path, resume_at - _RUN_UP * machine.radius, resume_at)
        route.add_transit(onto.worked)
    return route.points(route.legs, path.frame, "gaps"), missed


def _swath(machine: Machine, path: Path, first: float, last: float) -> Swath:
    """Forward along the path from `first` to `last`, with its section on either side to drive on."""
    curve = next((each for each in path.sections if each.end > (first + last) / 2), path.sections[-1])
    margin = math.ceil((_RUN_UP * machine.radius + _LONGEST_LEAD) / machine.step)
    count = max(math.ceil((last - first) / machine.step), math.ceil(1.5 / machine.step))
    s = (first + last) / 2 + machine.step * (np.arange(-margin, count + margin + 1) - count / 2)
    x, y, heading, _ = np.array([curve.at(each) for each in s.tolist()]).T
    swath = Swath(Line(x + 1j * y, heading), margin, margin + count)
    return swath if curve.direction > 0 else swath.turned_round()
