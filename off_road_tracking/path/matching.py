"""The pose as seen from a curve: the same for a fixed path and for a leader's trail."""

import math
from functools import lru_cache

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, clip, interp, interpolated, wrap
from off_road_tracking.messages import LeaderGap, Match, Pose, Preview
from off_road_tracking.models.catalogue import max_decel, vehicle_model
from off_road_tracking.models.tool import axle_offset, holds_implement, reach_along
from off_road_tracking.models.trailer import crab_along, tool_pose
from off_road_tracking.path.curve import Curve, Foot

_PREVIEW_STEP = 0.1  # m
_PREVIEW_TIME = 4.5  # s
_MAX_PREVIEW_SAMPLES = 600
_WORK_REACH = 200.0  # m either way within which the switch's edges are given: the longest lag, at any speed


def match_on(
    config: Config,
    curve: Curve,
    pose: Pose,
    foot: Foot,
    section: int = 0,
    last_section: bool = True,
    *,
    end: float | None = None,
    leader: LeaderGap | None = None,
) -> Match:
    """The match of `pose`, whose projection on `curve` is `foot`. A trail gives its own `end`."""
    sign, reach = curve.direction, vehicle_model(config).front_reach
    nose = foot.heading if sign > 0 else foot.heading + math.pi
    heading_error, front = 0.0, foot
    if pose.heading_known:
        heading_error = wrap(pose.heading - nose)
        front = curve.project(
            pose.x + reach * math.cos(pose.heading),
            pose.y + reach * math.sin(pose.heading),
            foot.s + sign * reach * math.cos(heading_error),
        )
    preview = _preview(config, curve, foot.s, abs(pose.speed))
    return Match(
        s=clip(foot.s, curve.start, curve.end),
        lateral_error=sign * foot.lateral,
        heading_error=heading_error,
        front_error=sign * front.lateral,
        curvature=sign * foot.curvature,
        preview=preview,
        remaining=(curve.end if end is None else end) - foot.s,
        leader=leader,
        direction=sign,
        section=section,
        last_section=last_section,
        line_heading=nose,
        tool_error=_tool_error(config, curve, pose, foot),
        work=None if curve.work is None else _work_around(axle_work(config, curve, curve.work), foot.s),
        axle_shift=_axle_shift(config, pose, nose, preview, sign),
    )


def axle_work(config: Config, curve: Curve, edges: Array) -> Array:
    """Where the axle is when the tool gets to each of the switch's edges."""
    return edges - curve.direction * config.tool.point[0]


def _work_around(edges: Array, s: float) -> tuple[float, ...]:
    first, past = edges.searchsorted((s - _WORK_REACH, s + _WORK_REACH)).tolist()
    return tuple((edges[first - first % 2 : past + past % 2] - s).tolist())


def _tool_error(config: Config, curve: Curve, pose: Pose, foot: Foot) -> float | None:
    if not (any(config.tool.point) and pose.heading_known):
        return None
    hitch_angle = pose.implement.angle if pose.implement else None
    place, _ = tool_pose(config, pose.x, pose.y, pose.heading, hitch_angle, pose.roll)
    near = foot.s + curve.direction * config.tool.point[0]
    return curve.direction * curve.project(place.real, place.imag, near).lateral


def _axle_shift(config: Config, pose: Pose, nose: float, preview: Preview, direction: int) -> float:
    if not holds_implement(config, direction):
        return 0.0
    near = slice(int(preview.distance.searchsorted(reach_along(config))))
    distance, curvature = preview.distance[near], preview.curvature[near]
    crab = crab_along(pose, nose, distance, curvature)
    return interpolated(
        0.0, distance, axle_offset(config, distance, curvature, direction, None, implement_crab=crab)[0]
    )


def _preview(config: Config, curve: Curve, s: float, speed: float) -> Preview:
    fastest = max(speed, config.speed.cruise)
    margin = config.vehicle.wheelbase + 2.0 + reach_along(config)
    braking = fastest**2 / (2 * max_decel(config)) + fastest * (1 + vehicle_model(config).drive_lag)
    ahead = max(braking, fastest * _PREVIEW_TIME) + margin
    step = _PREVIEW_STEP * math.ceil((margin + ahead) / (_PREVIEW_STEP * _MAX_PREVIEW_SAMPLES))
    distance = _distances(step, math.ceil(margin / step), math.ceil(ahead / step))
    along = s + distance
    curvature = interp(along, curve.s, curve.curvature)
    if curve.direction < 0:
        curvature = -curvature
    if curve.speed is None:
        return Preview(distance, curvature, _level(len(distance), config.speed.cruise))
    return Preview(distance, curvature, interp(along, curve.s, curve.speed))


@lru_cache(maxsize=8)
def _distances(step: float, behind: int, ahead: int) -> Array:
    return _shared(step * np.arange(-behind, ahead + 1, dtype=float))


@lru_cache(maxsize=8)
def _level(count: int, value: float) -> Array:
    return _shared(np.full(count, value))


def _shared(values: Array) -> Array:
    values.flags.writeable = False
    return values
