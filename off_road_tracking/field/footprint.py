"""The ground that the body and the tool stand on, and whether it is inside a boundary."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, Places
from off_road_tracking.models.catalogue import vehicle_model

_TOOL_DEPTH = 0.05  # m each way from its working point, so that it has an area
_TOGETHER = 12  # poses whose common hull is tried first, which is quicker than each alone


@dataclass(frozen=True, eq=False)
class Footprint:
    boxes: Array  # rows of back, front, right and left, from the controlled point

    @classmethod
    def of(cls, config: Config) -> "Footprint":
        """The body, and the tool with the bar that carries it."""
        boxes = [vehicle_model(config.vehicle).outline()]
        tail, nose, _, _ = boxes[0]
        (x, y), reach = config.tool.position, max(config.tool.width / 2, _TOOL_DEPTH)
        if x or y or config.tool.width:
            boxes.append((x - _TOOL_DEPTH, x + _TOOL_DEPTH, min(y - reach, 0.0), max(y + reach, 0.0)))
        if not tail <= x <= nose:
            boxes.append((min(x, 0.0), max(x, 0.0), -_TOOL_DEPTH, _TOOL_DEPTH))
        return cls(np.array(boxes))

    @property
    def corners(self) -> Places:
        """Box × 4, in the vehicle's frame."""
        return self.boxes[:, [0, 1, 1, 0]] + 1j * self.boxes[:, [2, 2, 3, 3]]

    @property
    def reach(self) -> float:
        return float(np.abs(self.corners).max())

    @property
    def half_width(self) -> float:
        return float(np.abs(self.boxes[:, 2:]).max())

    def swept_radius(self, radius: float) -> float:
        """Of the outermost corner, in a turn either way."""
        return float(max(np.abs(self.corners - side * radius).max() for side in (1j, -1j)))

    def placed(self, position: Places, heading: Array) -> Places:
        """Pose × box × 4."""
        return position[:, None, None] + np.exp(1j * heading)[:, None, None] * self.corners


class Room:
    """Where the footprint stays `margin` inside `area`."""

    def __init__(self, area: shapely.Geometry, footprint: Footprint, margin: float) -> None:
        self._footprint = footprint
        self._inside = area.buffer(-margin)
        self._open = area.buffer(-margin - footprint.reach / math.cos(math.pi / 8), quad_segs=2)
        shapely.prepare([self._inside, self._open])

    def fits(self, position: Places, heading: Array) -> NDArray[np.bool_]:
        fits = covers(self._open, position)
        near = np.flatnonzero(~fits)
        corners = self._footprint.placed(position[near], heading[near])
        possible = covers(self._inside, corners).all(axis=(1, 2))
        fits[near[possible]] = self._holds(corners[possible]).all(axis=1)
        return fits

    def fits_all(self, position: Places, heading: Array) -> bool:
        near = ~covers(self._open, position)
        corners = self._footprint.placed(position[near], heading[near])
        return bool(
            covers(self._inside, corners[::5]).all()
            and covers(self._inside, corners).all()
            and self._holds(corners).all()
        )

    def _holds(self, corners: Places) -> NDArray[np.bool_]:
        """A post, or a corner of the field, may reach in between a box's corners."""
        count, boxes = len(corners) // _TOGETHER, corners.shape[1]
        groups = corners[: count * _TOGETHER].swapaxes(0, 1).reshape(boxes, count, 4 * _TOGETHER)
        hulls = shapely.convex_hull(shapely.linestrings(coordinates(groups)))
        held = np.zeros((len(corners), boxes), dtype=bool)
        held[: count * _TOGETHER] = shapely.contains_properly(self._inside, hulls).T.repeat(_TOGETHER, 0)
        held[~held] = shapely.contains_properly(self._inside, shapely.polygons(coordinates(corners[~held])))
        return held


def covers(area: shapely.Geometry, places: Places) -> NDArray[np.bool_]:
    return shapely.contains_xy(area, places.real, places.imag)


def coordinates(places: Places) -> Array:
    return np.stack([places.real, places.imag], axis=-1)


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index of each run of true flags, and the one past its last."""
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0))
    return [(first, past) for first, past in edges.reshape(-1, 2).tolist()]
