"""Which returns are real, and where they truly are, by comparing each scan with those before it."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from off_road_tracking.field.footprint import coordinates
from off_road_tracking.maths import Array, Places

SAME_PLACE = 0.15  # m

_COMPARED, _AGREEING = 4, 3  # earlier scans; and so many of them must have a return in the same place
_COMPANY, _COMPANIONS = 0.3, 2  # m, and other returns within that, which make a solid thing
_MOVE = 0.5  # m that a solid thing may move from scan to scan
_STANDING = 0.8  # s for which a walker does not stay in one place
_CELL, _MOST_CELLS = 0.07, 3000  # m; the cells grow until there are no more than so many


class Confirmed(NamedTuple):
    indices: NDArray[np.intp]
    places: Places
    standing: NDArray[np.bool_]


class _Past(NamedTuple):
    t: float
    places: Places
    tree: cKDTree
    solid: NDArray[np.bool_]


def thinned(points: Places, blind: Array) -> tuple[Places, Array]:
    """The mean of each cell, and the least of its blind ranges."""
    cell = _CELL
    while True:
        keys = np.floor(points.real / cell).astype(np.int64) * 65536 + np.floor(points.imag / cell).astype(
            np.int64
        )
        order = keys.argsort()
        starts = np.flatnonzero(np.diff(keys[order], prepend=np.iinfo(np.int32).min))
        if len(starts) <= _MOST_CELLS:
            break
        cell *= max(1.3, (len(starts) / _MOST_CELLS) ** 0.5)
    if not len(starts):
        return points, blind
    counts = np.diff(starts, append=len(points))
    means: Places = np.add.reduceat(points[order], starts)
    return means / counts, np.minimum.reduceat(blind[order], starts)


class Confirming:
    """Dust and rain do not come twice in one place, and noise does not err twice the same way."""

    def __init__(self) -> None:
        self._past: deque[_Past] = deque(maxlen=64)

    def add(self, t: float, places: Places) -> Confirmed:
        past, rows = self._past, coordinates(places)
        while past and not (past[0].t <= t and (len(past) <= _COMPARED or t - past[1].t < _STANDING)):
            past.popleft()
        tree = cKDTree(rows, balanced_tree=False)
        solid = np.isfinite(tree.query(rows, [1 + _COMPANIONS], distance_upper_bound=_COMPANY)[0][:, 0])
        agreeing, total = np.zeros(len(places)), np.zeros(len(places), complex)
        followed, moved_from = np.zeros(len(places), bool), places.copy()
        for age, earlier in enumerate(list(past)[: -_COMPARED - 1 : -1]):
            distance, nearest = earlier.tree.query(rows, distance_upper_bound=_MOVE)
            same = distance < SAME_PLACE
            agreeing += same
            total[same] += earlier.places[nearest[same]]
            if age < 2:  # one scan may miss it
                found = solid & ~followed & np.append(earlier.solid, False)[nearest]
                moved_from[found] = earlier.places[nearest[found]]
                followed |= found
        steady = agreeing >= _AGREEING
        indices = np.flatnonzero(steady | followed)
        # A return's own place is left out of its estimate, so a speck beside a hedge is put on the hedge.
        estimates = np.where(agreeing > 0, total / np.maximum(agreeing, 1), moved_from)[indices]
        standing = steady[indices]
        if past and t - past[0].t >= _STANDING:
            standing &= np.isfinite(past[0].tree.query(rows[indices], distance_upper_bound=SAME_PLACE)[0])
        else:
            standing[:] = False
        past.append(_Past(t, places, tree, solid))
        return Confirmed(indices, estimates, standing)
