"""`path line`: a reference line for passes, from a point and a bearing or from a boundary."""

import argparse
import math

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import polygons_of
from off_road_tracking.field.boundary_files import read_as_stated
from off_road_tracking.field.planning import laps
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.formats.points import Points, origin
from off_road_tracking.formats.reading import about_file
from off_road_tracking.path import Path
from off_road_tracking.path.path import stated_frame

_FARTHER = np.arange(0.0, 3.0, 0.2)  # m inside the planner's lap, tried in turn
_LENGTH = 100.0  # m, of a straight one; its passes have no end


def reference_line(args: argparse.Namespace, config: Config) -> Path:
    if args.boundary:
        return _outer_lap(args.boundary, config)
    latitude, longitude, bearing = args.at
    if not abs(bearing) <= 360:
        raise PathError(f"--at: {bearing:g} is not a bearing in degrees")
    with about_file("--at"):
        frame = origin(latitude, longitude)
    east, north = (_LENGTH * way(math.radians(bearing)) for way in (math.sin, math.cos))
    return Path(Points.local([0.0, east], [0.0, north], frame=frame).in_frame(stated_frame(config)))


def _outer_lap(file: str, config: Config) -> Path:
    """It keeps body and tool inside at the corners too."""
    if not config.worked_width:
        raise PathError("give the tool's width, as the setting tool.width")
    boundary = read_as_stated(file, config).in_frame(stated_frame(config))
    with about_file(file):
        area = polygons_of(boundary.work_area)[0].simplify(0.02)
        machine = Machine(config, area, config.worked_width)
        region = laps.outer_lap(machine, area, lambda share: None)
        if region.is_empty:
            raise PathError("the field is too narrow for a lap with this vehicle and tool")
    ring = _two_way(machine, region)
    lead = math.ceil(machine.transition / machine.step)
    places = ring.round_from(-lead, len(ring) + 2 * lead + 1).averaged(machine.transition).places[lead:-lead]
    return Path(Points.local(np.real(places), np.imag(places), frame=boundary.frame), machine.radius)


def _two_way(machine: Machine, region: shapely.Geometry) -> Line:
    """The planner's lap, drawn in until it fits driven either way. Failing that, as much of it as can be."""
    best, most = laps.ring_lines(region, machine.step)[0], 0.0
    for inset in _FARTHER.tolist():
        inner = laps.rounded(region.buffer(-inset), machine.working_radius) if inset else region
        if inner.is_empty or most == 1.0:
            break
        ring = laps.ring_lines(inner, machine.step)[0]
        ring = laps.mended(machine, laps.mended(machine, ring).turned_round()).turned_round()
        share = min(laps.workable(machine, each).mean() for each in (ring, ring.turned_round()))
        best, most = (ring, share) if share > most else (best, most)
    return best
