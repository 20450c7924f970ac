"""Scans from their ROS messages, and what the `obstacles` node hands to the controller."""

import json

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config.obstacles import ObstacleSettings, Scanner
from off_road_tracking.errors import InputError
from off_road_tracking.maths import Array
from off_road_tracking.obstacles.cloud import cloud_scan
from off_road_tracking.obstacles.marks import Obstacles, Source
from off_road_tracking.obstacles.scan import LaserScan, Scan, check_size, laser_scan
from off_road_tracking.wire.fields import BODY_FRAME, Fields, Message, header, time_of

_FLOATS = {7: "f4", 8: "f8"}  # by `PointField.datatype`
_LASER = ("angle_min", "angle_increment", "range_min", "range_max")


def decode_scan(settings: ObstacleSettings, scanner: Scanner, message: Message) -> Scan:
    """Of a `LaserScan` or a `PointCloud2`."""
    if hasattr(message, "ranges"):
        ranges = np.asarray(message.ranges, np.float32).astype(float)
        laser = LaserScan(
            time_of(message), ranges=ranges, **{name: getattr(message, name) for name in _LASER}
        )
        return laser_scan(settings, scanner, laser)
    points = _cloud_points(message)
    if message.header.frame_id.rpartition("/")[2] == BODY_FRAME:
        points -= np.array(scanner.position, np.float32)[:, None]
        scanner = scanner._replace(mounting=(0.0, 0.0, 0.0))
    return cloud_scan(settings, scanner, time_of(message), points)


def encode_laser(laser: LaserScan, frame_id: str) -> Fields:
    last = laser.angle_min + laser.angle_increment * (len(laser.ranges) - 1)
    fields = {name: getattr(laser, name) for name in (*_LASER, "ranges")}
    return {"header": header(laser.t, frame_id), "angle_max": last, **fields}


def encode_cloud(t: float, points: Array, frame_id: str) -> Fields:
    """From rows of x, y and z; padded to 16 bytes each, as most drivers do."""
    data = np.column_stack([points, np.zeros(len(points))]).astype("<f4")
    fields = [
        {"name": name, "offset": 4 * index, "datatype": 7, "count": 1} for index, name in enumerate("xyz")
    ]
    layout = {"height": 1, "width": len(data), "point_step": 16, "row_step": data.nbytes}
    return {"header": header(t, frame_id), "fields": fields, "data": data.view(np.uint8).ravel(), **layout}


def _cloud_points(cloud: Message) -> NDArray[np.float32]:
    check_size(count := cloud.height * cloud.width)
    points, fields = np.empty((3, count), np.float32), {field.name: field for field in cloud.fields}
    for row, name in zip(points, "xyz" if count else "", strict=False):
        if name not in fields or fields[name].datatype not in _FLOATS:
            raise InputError(f"it has no field {name} of FLOAT32 or FLOAT64")
        kind = (">" if cloud.is_bigendian else "<") + _FLOATS[fields[name].datatype]
        strides = (cloud.row_step, cloud.point_step)
        try:
            values = np.ndarray((cloud.height, cloud.width), kind, cloud.data, fields[name].offset, strides)
        except (TypeError, ValueError):
            raise InputError(f"its {len(cloud.data):,} bytes are too few for its {count:,} points") from None
        with np.errstate(over="ignore", invalid="ignore"):
            row.reshape(values.shape)[:] = values
    return points


def encode_obstacles(obstacles: Obstacles) -> Fields:
    """Rows of x, y and when it was seen. The label holds the rest, as JSON."""
    places, seen, sources, on_map = obstacles
    label = json.dumps([sources, on_map])
    rows = np.column_stack([places.real, places.imag, seen])
    return {
        "layout": {"dim": [{"label": label, "size": len(rows), "stride": rows.size}]},
        "data": rows.ravel(),
    }


def decode_obstacles(message: Message) -> Obstacles:
    sources, on_map = json.loads(message.layout.dim[0].label)
    x, y, seen = np.asarray(message.data, float).reshape(-1, 3).T
    return Obstacles(x + 1j * y, seen, {name: Source(*each) for name, each in sources.items()}, on_map)
