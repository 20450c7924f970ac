"""What stands up from the ground in a cloud of points."""

import numpy as np
from numpy.typing import NDArray
from transforms3d.euler import euler2mat

from off_road_tracking.config.obstacles import ObstacleSettings, Scanner
from off_road_tracking.maths import Array
from off_road_tracking.obstacles.scan import SECTORS, Scan, View, check_size, filled, sector_of

_RING = 0.3  # m of range in a cell
_STEEPEST = 0.45  # the grade, against the vehicle's own plane, that still counts as ground
_ROUGHNESS = 0.08  # m between cells, besides that
_BEYOND = 5.0  # m past obstacles.range, which counts from the controlled point


def cloud_scan(settings: ObstacleSettings, scanner: Scanner, t: float, points: NDArray[np.floating]) -> Scan:
    """`points` are three rows, of x, y and z in the scanner's frame."""
    check_size(points.shape[1])
    with np.errstate(invalid="ignore", over="ignore"):
        x, y, z = euler2mat(*scanner.mounting).astype(np.float32) @ points.astype(np.float32, copy=False)
        ranges, farthest = np.sqrt(x * x + y * y), settings.range + _BEYOND
    valid = (ranges > 0.01) & (ranges < farthest) & np.isfinite(z)  # some drivers give zeros for no return
    x, y, z, ranges = x[valid], y[valid], z[valid] + scanner.position[2], ranges[valid]
    sectors, rings = sector_of(x, y), int(farthest / _RING) + 2
    cells = (ranges / _RING).astype(np.intp) * SECTORS + sectors
    lowest = np.full(rings * SECTORS, np.inf, np.float32)
    np.minimum.at(lowest, cells, z)
    ground, first = _ground(lowest.reshape(rings, SECTORS))
    height = z - ground.ravel()[cells]
    standing = (height > settings.min_height) & (height < settings.max_height)
    # The lowest beam meets the ground at `first`, and what is lower than that beam is not seen.
    blind = first[sectors[standing]]
    if scanner.position[2] > settings.min_height:
        blind *= np.maximum(1 - (height[standing] - settings.min_height) / scanner.position[2], 0.0)
    origin = complex(*scanner.position[:2])
    places = origin + x[standing].astype(float) + 1j * y[standing]
    # A cloud that comes with its ground taken out says nothing of where the scanner looks.
    has_ground = np.mean(np.abs(height) < settings.min_height / 3) > 0.2 if len(height) else False
    if not has_ground:
        return Scan(t, places, scanner.topic)
    return Scan(t, places, scanner.topic, View(origin, filled(sectors, 2)), blind)


def _ground(lowest: NDArray[np.float32]) -> tuple[Array, Array]:
    """Its height in each cell, followed outward from under the wheels; and the range where it is first met.

    A cell's lowest point is ground if a slope could lead there from the last that was.
    """
    ground, level = np.zeros(lowest.shape), np.zeros(SECTORS)
    last, first = np.zeros(SECTORS), np.zeros(SECTORS)
    for ring in np.flatnonzero(np.isfinite(lowest).any(axis=1)).tolist():
        distance = (ring + 1) * _RING
        is_ground = np.abs(lowest[ring] - level) < _ROUGHNESS + _STEEPEST * (distance - last)
        level = ground[ring] = np.where(is_ground, lowest[ring], level)
        last[is_ground] = distance
        first[is_ground & (first == 0) & (np.abs(level) < _RING)] = distance
    return ground, first
