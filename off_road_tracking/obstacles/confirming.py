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
_FAR = 8.0  # m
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
    solid: cKDTree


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

    def add(self, t: float, places: Places, ranges: Array) -> Confirmed:
        past = self._past
        while past and not (past[0].t <= t and (len(past) <= _COMPARED or t - past[1].t < _STANDING)):
            past.popleft()
        agreeing, estimates = self._agreement(places, range(1, _COMPARED + 1))
        steady = agreeing >= _AGREEING
        # Far off, a post is thinner than the gap between two beams, and most scans miss it.
        far = np.flatnonzero(~steady & (ranges > _FAR))
        steady[far] = agreeing[far] + self._agreement(places[far], range(_COMPARED + 1, 3 * _COMPARED))[0] > 1
        # What moves, or has just come, must be solid apart from all that is steady.
        loose = np.flatnonzero(~steady)
        rows = coordinates(places[loose])
        company = tree_of(places[loose]).query(rows, [1 + _COMPANIONS], distance_upper_bound=_COMPANY)[0]
        solid, confirmed = loose[np.isfinite(company[:, 0])], steady.copy()
        for earlier in list(past)[-2:]:  # one scan may miss it
            confirmed[solid] |= _distance(earlier.solid, places[solid]) < _MOVE
        standing = np.zeros(len(places), bool)
        if past and t - past[0].t >= _STANDING:
            standing[steady] = _distance(past[0].tree, places[steady]) < _COMPANY
        past.append(_Past(t, places, tree_of(places), tree_of(places[solid])))
        return Confirmed(np.flatnonzero(confirmed), estimates[confirmed], standing[confirmed])

    def _agreement(self, places: Places, ages: range) -> tuple[Array, Places]:
        """In how many of those scans there is a return at each place, and their mean.

        The return's own place is left out of that, so a speck on a hedge's face is put on the hedge.
        """
        agreeing, total, rows = np.zeros(len(places)), np.zeros(len(places), complex), coordinates(places)
        for earlier in (self._past[-age] for age in ages if age <= len(self._past)):
            distance, nearest = earlier.tree.query(rows, distance_upper_bound=SAME_PLACE)
            same = np.isfinite(distance)
            agreeing += same
            total[same] += earlier.places[nearest[same]]
        return agreeing, np.where(agreeing > 0, total / np.maximum(agreeing, 1), places)


def tree_of(places: Places) -> cKDTree:
    return cKDTree(coordinates(places), balanced_tree=False)


def _distance(tree: cKDTree, places: Places) -> Array:
    found: Array = tree.query(coordinates(places), distance_upper_bound=_MOVE)[0]
    return found
