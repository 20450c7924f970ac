"""What the map says of the line ahead."""

import cmath
import math
import zlib
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, clip
from off_road_tracking.memory.ground_map import SPACING, GroundMap, Line, smoothed
from off_road_tracking.messages import Match
from off_road_tracking.models.catalogue import vehicle_model

_BEHIND = 8  # stations
_NOISE, _NOISE_TIME = 0.005, 1.5  # m that one visit's error is chance; and s over which its size is judged
_BRIDGED = 0.5  # m each way; the tool never switches at quite the same place, and a hole would be a kink
_EDGE = 0.15  # m, over which the end of what is known is rounded


class Recalled(NamedTuple):
    travel: Array
    error: Array
    slope: Array
    rocking: Array
    visits: Array
    grip: float  # the lowest; infinite where none is known

    def at(self, travel: float) -> tuple[float, float, float]:
        """The error, the rocking and the visits."""
        place = clip((travel - self.travel.item(0)) / SPACING, 0.0, len(self.travel) - 1.001)
        index, share = int(place), place % 1
        error, rocking = (
            (1 - share) * each.item(index) + share * each.item(index + 1)
            for each in (self.error, self.rocking)
        )
        return error, rocking, self.visits.item(round(place))


def rigs(config: Config, direction: int) -> tuple[int, int]:
    """With the tool up and down. What one machine has learnt is of no use to another."""
    vehicle, tool = config.vehicle, config.tool
    machine = (
        vehicle_model(config).has_steered_axle,
        vehicle.wheelbase,
        vehicle.steers_rear,
        direction,
        tool.point,
        tool.width,
    )
    code = zlib.crc32(repr(machine).encode()) & 0xFFFE
    return code, code + 1


def line_ahead(
    up_and_down: tuple[int, int], match: Match, travel: float, foot: complex, way: complex, reach: float
) -> Line:
    """From `foot` on the line that is held, where it runs along `way`."""
    preview = match.preview
    distance = SPACING * np.arange(-_BEHIND, min(reach, preview.distance.item(-1)) / SPACING + 1)
    curvature = match.direction * np.interp(distance, preview.distance, preview.curvature)
    course = SPACING * (curvature.cumsum() - curvature / 2)
    course += cmath.phase(way) - course[_BEHIND]
    steps = SPACING * np.exp(1j * course)
    places = steps.cumsum() - steps / 2
    down = np.searchsorted((-math.inf,) if match.work is None else match.work, distance, "right") % 2
    rig = np.array(up_and_down, np.uint16)[down]
    return Line(travel + distance, foot + places - places[_BEHIND], course, curvature, rig)


def recall(ground: GroundMap, line: Line, speed: float) -> Recalled | None:
    found = ground.along(line)
    if not len(found.travel):
        return None
    samples, known = found.samples, found.covers(line.travel, _BRIDGED)
    error, weight, rocking, visits = (
        np.interp(line.travel, found.travel, samples[name].astype(float))
        for name in ("error", "weight", "rocking", "visits")
    )
    # What is no larger than chance is left alone, as by a Wiener filter.
    power = smoothed(error * error, _NOISE_TIME * speed)
    error = smoothed(error * known * power / (power + _NOISE**2 / np.maximum(weight, 1.0)), _EDGE)
    here = min(int(found.travel.searchsorted(line.travel[_BEHIND])), len(samples) - 1)
    slope = np.append(error[2:] - error[:-2], 0.0) / (2 * SPACING)
    grip = float(np.fmin.reduce(samples["grip"][here:], initial=np.inf))
    return Recalled(line.travel, error, np.append(0.0, slope), rocking * known, visits * known, grip)
