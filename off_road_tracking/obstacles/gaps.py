"""How far points are from body and tool, at each pose of a track."""

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.field.footprint import Footprint
from off_road_tracking.maths import Array, Places


def gaps(
    footprint: Footprint, points: Places, places: Places, heading: Array, angle: Array | None = None
) -> NDArray[np.float32]:
    """Point × pose; 0 inside. In single precision about the first pose, which is several times as quick."""
    offsets, places = points - places[0], places - places[0]
    rows = np.column_stack([offsets.real, offsets.imag, np.ones(len(points))]).astype(np.float32)
    least = np.full((len(points), len(places)), np.inf, np.float32)
    facing = np.exp(1j * heading)
    swung = facing if angle is None else facing * np.exp(1j * angle)
    for index, (back, front, right, left) in enumerate(footprint.boxes.tolist()):
        way = swung if index >= len(footprint.boxes) - footprint.hinged else facing
        middle = complex((back + front) / 2 - footprint.hinge, (right + left) / 2)
        centre = places + footprint.hinge * facing + middle * way
        along = _beyond(rows, centre, way, (front - back) / 2)
        along += _beyond(rows, centre, 1j * way, (left - right) / 2)
        np.minimum(least, along, out=least)
    return np.sqrt(least, out=least)


def _beyond(rows: NDArray[np.float32], centre: Places, axis: Places, half: float) -> NDArray[np.float32]:
    """The square of how far each point lies past a box's sides, on one axis."""
    past = rows @ np.array([axis.real, axis.imag, -(centre * axis.conjugate()).real], np.float32)
    np.abs(past, out=past)
    past -= half
    np.maximum(past, 0.0, out=past)
    past *= past
    return past
