"""What a lost fix leaves in a recorded line: a step back, or a hole."""

import math

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.formats.points import LEG, distances, positions, steps
from off_road_tracking.maths import Array

_REACH = 2.0  # m over which the way of travel is judged, before and after a step
_SAME_WAY = 0.85  # cosine
_SHORTEST_STEP_BACK = 0.25  # m; less is taken for a standstill
_BESIDE = 5  # steps on each side of a hole that must be dense
_HOLE = 5  # times the usual step
_LISTED = 3


def steps_back(xy: Array, speed: Array) -> NDArray[np.bool_]:
    """The points that cover ground again after a single step back; reversing takes several, or says so."""
    again = np.zeros(len(xy), dtype=bool)
    move, step, along = np.diff(xy, axis=0), steps(xy), distances(xy)
    behind = xy - positions(xy, along, along - _REACH)
    behind /= np.maximum(np.hypot(*behind.T), 1e-9)[:, None]
    back = ((move * behind[:-1]).sum(axis=1) < -_SHORTEST_STEP_BACK) & (step < LEG)
    alone = back[1:-1] & ~back[:-2] & (step[:-2] < LEG) & (step[2:] < LEG)
    for i in (np.flatnonzero(alone) + 1).tolist():
        if again[i] or move[i + 1] @ behind[i] < -0.3 * step[i + 1] or (speed[i - 1 : i + 3] < 0).any():
            continue
        past = min(int(along.searchsorted(along[i + 2] + _REACH + LEG)) + 1, len(xy))
        ahead = xy[min(int(along.searchsorted(along[i + 2] + _REACH)), len(xy) - 1)] - xy[i + 2]
        passed = (xy[i + 1 : past] - xy[i]) @ behind[i] > step[i - 1] / 2
        if passed.any() and ahead @ behind[i] > _SAME_WAY * math.hypot(*ahead):
            again[i + 1 : i + 1 + passed.argmax()] = True
    return again


def hole_notes(xy: Array, along: Array) -> list[str]:
    """Long steps in a dense line, but for the straights that a planner draws between its arcs."""
    step, holes = np.diff(along), []
    for i in (np.flatnonzero(step[_BESIDE:-_BESIDE] > LEG) + _BESIDE).tolist():
        beside = np.delete(step[i - _BESIDE : i + _BESIDE + 1], _BESIDE)
        if beside.max() < LEG and step[i] > _HOLE * beside.mean() and not _between_arcs(xy, i):
            holes.append(
                f"a gap of {step[i]:.1f} m in the points, {along[i]:.1f} m along at x {xy[i, 0]:.1f}, "
                f"y {xy[i, 1]:.1f}, is bridged by a straight line"
            )
    more = len(holes) - _LISTED
    return holes[:_LISTED] + [f"and {more} more gap(s)"] * (more > 0)


def _between_arcs(xy: Array, i: int) -> bool:
    moves = np.diff(xy[i - _BESIDE : i + _BESIDE + 2] @ (1, 1j))
    turns = np.angle(moves[1:] / moves[:-1])
    before, joins, after = np.split(turns, [_BESIDE - 1, _BESIDE + 1])
    bending = all(
        abs(np.sign(side).sum()) == len(side) and abs(side.sum()) > 2e-3 for side in (before, after)
    )
    return bending and bool(np.abs(np.sin(joins)).max() < 0.2)
