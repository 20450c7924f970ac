"""Paths: from a planner, for display, and without loss for a replay."""

import dataclasses
import json
import math

import numpy as np

from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.path import Path
from off_road_tracking.wire import topics
from off_road_tracking.wire.estimates import MOST_POSES, encode_path
from off_road_tracking.wire.fields import Fields, Message
from off_road_tracking.wire.topics import Topic

_SPACING = 0.25
_STEP = 0.3  # m; a path must be longer than this to be driven


def encode_route(t: float, path: Path, prefix: str = "") -> list[tuple[Topic, Fields]]:
    return [
        (topics.PATH_POINTS, encode_points(path)),
        (topics.PATH, encode_path(t, shown_poses(path), prefix)),
    ]


def shown_poses(path: Path) -> Array:
    poses = path.poses(max(_SPACING, path.length / MOST_POSES))
    return poses[np.linspace(0, len(poses) - 1, min(len(poses), MOST_POSES)).round().astype(int)]


def encode_points(path: Path) -> Fields:
    """One row a point, before smoothing. The rows' label holds what is said of them all, as JSON."""
    points = path.points
    origin = dataclasses.astuple(points.frame) if points.frame else None
    marks = {"is_edge": points.is_edge, "pivot_angle": path.pivot_angle}
    about = json.dumps(
        {"name": points.name, "origin": origin, **{key: mark for key, mark in marks.items() if mark}}
    )
    stated = {"work": points.work, "wait": points.wait}
    actions = {name: column for name, column in stated.items() if column is not None}
    names = ["x", "y", "speed", *actions]
    data = np.column_stack([points.xy, points.speed, *actions.values()])
    dimensions = [
        {"label": about, "size": len(data), "stride": data.size},
        {"label": ",".join(names), "size": len(names), "stride": len(names)},
    ]
    return {"layout": {"dim": dimensions}, "data": data.ravel()}


def decode_route(message: Message, frame: LocalFrame | None = None) -> Path:
    """From `path/points`. `frame` serves a path that had no origin of its own."""
    about = json.loads(message.layout.dim[0].label)
    names = message.layout.dim[1].label.split(",")
    data = np.array(message.data).reshape(-1, len(names))
    columns = dict(zip(names, data.T, strict=True))
    frame = LocalFrame(*about["origin"]) if about["origin"] else frame
    points = Points(
        data[:, :2].copy(), data[:, 2].copy(), frame, about["name"], is_edge=about.get("is_edge", False)
    )
    return Path(
        points.with_actions(columns.get("work"), columns.get("wait")), pivot_angle=about.get("pivot_angle")
    )


def is_a_step(poses: Array) -> bool:
    """Whether a planner's poses all lie at their end."""
    return bool((np.hypot(*(poses[:, :2] - poses[-1, :2]).T) < _STEP).all())


def is_last_step(poses: Array, path: Path) -> bool:
    """Whether they are only what is left of `path` at its very end."""
    return is_a_step(poses) and math.dist(poses[-1, :2], path.points.xy[-1]) < _STEP


def planned_path(poses: Array, frame: LocalFrame | None) -> Path:
    """From a planner's rows of x, y and yaw. It is driven in reverse where the poses face against it.

    Many planners leave the orientations unset, so they count only if nearly all lie along the path.
    """
    x, y, yaw = poses.T
    steps = np.diff(x + 1j * y)
    moved = np.flatnonzero(np.abs(steps) > 1e-6)
    facing = np.cos(np.angle(steps[moved]) - yaw[moved + 1])
    direction = None
    if yaw[1:-1].any() and len(moved) and np.mean(np.abs(facing) > 0.8) > 0.9:
        arrival = np.minimum(np.searchsorted(moved + 1, np.arange(len(x))), len(moved) - 1)
        direction = np.where(facing[arrival] < 0, -1.0, 1.0)
    return Path.from_xy(x, y, direction=direction, frame=frame)
