"""Returns that are no obstacle: those of the vehicle itself, and of its leader."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.maths import Array, Places
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.obstacles.gaps import gaps

_TOOL_DEPTH = 0.5  # m each way from a mounted tool's working point
_LEADER_LARGER = 1.0  # m at each end than this vehicle, unless its tail is stated
_LEADER_WIDER = 0.7  # m at each side
_TRAIL_STEP = 0.25  # m


@lru_cache(maxsize=2)
def own_shape(config: Config) -> Footprint:
    """The footprint, with the depth of a mounted tool and the swing of steered wheels."""
    footprint, vehicle, boxes = Footprint.of(config), config.vehicle, []
    x, y = config.tool.point
    if (x or y or config.tool.width) and not config.tool.is_towed:
        reach = config.tool.width / 2
        boxes.append((x - _TOOL_DEPTH, x + _TOOL_DEPTH, min(y - reach, 0.0), max(y + reach, 0.0)))
    if vehicle_model(config).has_steered_axle:
        for axle, stop in ((vehicle.wheelbase, vehicle.max_steer_front), (0.0, vehicle.max_steer_rear)):
            radius = vehicle.tyre_radius * math.cos(stop)
            side = (vehicle.track + vehicle.tyre_width * math.cos(stop)) / 2 + vehicle.tyre_radius * math.sin(
                stop
            )
            boxes.append((axle - radius, axle + radius, -side, side))
    return replace(footprint, boxes=np.vstack([*boxes, footprint.boxes]))


def gap_to_own(config: Config, pose: Pose, points: Places) -> Array:
    """Of points in the vehicle's frame. It is only exact within 2 m."""
    shape, found = own_shape(config), np.full(len(points), np.inf)
    near = np.abs(points) < shape.reach + 2.0
    angle = np.array([pose.implement.angle]) if pose.implement else None
    found[near] = gaps(shape, points[near], np.zeros(1, complex), np.zeros(1), angle)[:, 0]
    return found


def of_leader(config: Config, pose: Pose, match: Match | None, places: Places) -> NDArray[np.bool_]:
    """Which places, in the frame of the marks, lie on the trail where the leader should be."""
    if not (match and match.leader and len(places)):
        return np.zeros(len(places), bool)
    boxes = Footprint.of(config).boxes
    tail = config.obstacles.leader_tail or _LEADER_LARGER - boxes[:, 0].min()
    distance = np.arange(0.0, match.leader.distance + boxes[:, 1].max() + _LEADER_LARGER, _TRAIL_STEP)
    curvature = np.interp(distance, match.preview.distance, match.preview.curvature)
    place, line_heading = (complex(pose.x, pose.y), match.line_heading) if pose.heading_known else (0j, 0.0)
    heading = line_heading + _TRAIL_STEP * (np.cumsum(curvature) - curvature)
    steps = _TRAIL_STEP * np.exp(1j * heading)
    foot = place - 1j * match.lateral_error * np.exp(1j * line_heading)
    on = distance >= match.leader.distance - tail
    if not on.any():
        return np.zeros(len(places), bool)
    side = np.abs(boxes[:, 2:]).max() + _LEADER_WIDER
    slices = Footprint(np.array([(0.0, 3 * _TRAIL_STEP, -side, side)]))
    inside: NDArray[np.bool_] = (
        gaps(slices, places, (foot + np.cumsum(steps) - steps)[on], heading[on]).min(axis=1) == 0
    )
    return inside
