"""One look of a scanner: what stands up, in the vehicle's frame, and where it could have seen something."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from transforms3d.euler import euler2mat

from off_road_tracking.config.obstacles import ObstacleSettings, Scanner
from off_road_tracking.errors import InputError
from off_road_tracking.maths import Array, Places

SECTORS = 360
MOST_POINTS = 1_000_000  # in one scan


class View(NamedTuple):
    origin: complex
    sectors: NDArray[np.bool_]  # the bearings from there at which it sees, from −π

    def covers(self, points: Places, blind: Array | float = 0.0) -> NDArray[np.bool_]:
        """What lies in an outermost sector may be partly beyond it."""
        offsets = points - self.origin
        inner = self.sectors & np.roll(self.sectors, 2) & np.roll(self.sectors, -2)
        covered: NDArray[np.bool_] = inner[sector_of(offsets.real, offsets.imag)] & (np.abs(offsets) > blind)
        return covered


@dataclass(frozen=True, slots=True)
class Scan:
    t: float
    points: Places
    source: str = ""
    view: View | None = None  # None where it is not known
    blind: Array | float = 0.0  # the range within which each point would pass under the beams


@dataclass(frozen=True, slots=True)
class LaserScan:
    """As the ROS message."""

    t: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Array


def sector_of(x: NDArray[np.floating], y: NDArray[np.floating]) -> NDArray[np.intp]:
    return ((np.arctan2(y, x) + math.pi) * (SECTORS / math.tau)).astype(np.intp) % SECTORS


def check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"a scan of {count:,} points is over the limit of {MOST_POINTS:,}")


def planar_scan(t: float, points: ArrayLike, source: str = "") -> Scan:
    """From rows of x and y. Those that are not finite are beams with no return."""
    try:
        rows = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise InputError("feed_obstacles: points must be rows of two numbers") from None
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise InputError(f"feed_obstacles: points must be N × 2, not {' × '.join(map(str, rows.shape)) or 1}")
    rows = rows.reshape(-1, 2)
    check_size(len(rows))
    x, y = rows.T
    finite = np.isfinite(x) & np.isfinite(y)
    return Scan(t, x[finite] + 1j * y[finite], source)


def laser_scan(settings: ObstacleSettings, scanner: Scanner, laser: LaserScan) -> Scan:
    """A plane cannot tell rising ground from a wall. A beam that is tilted down meets the ground, though."""
    check_size(len(laser.ranges))
    if not math.isfinite(laser.angle_min + laser.angle_increment):
        raise InputError("its angles are not finite")
    angles = laser.angle_min + laser.angle_increment * np.arange(len(laser.ranges))
    beams = euler2mat(*scanner.mounting)[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
    # By REP 117 −inf is too close to measure, which is no reason to drive on.
    ranges = np.where(laser.ranges == -math.inf, laser.range_min, laser.ranges)
    hit = (ranges >= laser.range_min) & (ranges < laser.range_max) & (ranges > 0)
    x, y, z = np.array(scanner.position)[:, None] + beams[:, hit] * ranges[hit]
    standing = (z >= min(settings.min_height, scanner.position[2]) - 1e-6) & (
        z <= max(settings.max_height, scanner.position[2])
    )
    spread = math.ceil(abs(laser.angle_increment) * SECTORS / math.tau / 2)
    view = View(complex(*scanner.position[:2]), filled(sector_of(beams[0], beams[1]), spread))
    return Scan(laser.t, (x + 1j * y)[standing], scanner.topic, view, laser.range_min)


def filled(sectors: NDArray[np.intp], spread: int) -> NDArray[np.bool_]:
    """These, and the gaps between them of up to twice `spread`."""
    seen = np.bincount(sectors, minlength=SECTORS) > 0
    shifts = range(-min(spread, 15), min(spread, 15) + 1)
    grown = np.any([np.roll(seen, shift) for shift in shifts], axis=0)
    closed: NDArray[np.bool_] = np.all([np.roll(grown, shift) for shift in shifts], axis=0)
    return closed
