"""Which returns are real, and where they truly are, by comparing each scan with those before it."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from off_road_tracking.field.footprint import coordinates
from off_road_tracking.maths import Array, Places

SAME_PLACE = 0.15  # m

_RECENT, _ALL = range(1, 5), range(1, 12)  # the ages of the scans that are compared
_OF_RECENT, _OF_ALL, _OF_ALL_FAR = 3, 4, 2  # so many of those must have a return in the same place
_FAR = 8.0  # m, beyond which a post may be thinner than the gap between two beams
_STANDING = 0.8  # s for which a walker does not stay in one place
_COMPANY = 0.3  # m between the returns of one thing
_FASTEST, _LEAST_MOVE = 4.5, 0.5  # m/s and m, from scan to scan
_DUSTY = 1.5  # m from the vehicle, within which specks are dense enough to come in pairs
_LINGER, _LINGER_RANGE = 0.3, 10.0  # s for which a return may be missed; and m at which that is doubled
FLICKERING = 1.2  # s, the same for one that has been missed before
_CELL, _MOST_CELLS = 0.07, 3000  # m; the cells grow until there are no more than so many


class Confirmed(NamedTuple):
    indices: NDArray[np.intp]
    places: Places
    standing: NDArray[np.bool_]
    linger: Array


class _Past(NamedTuple):
    t: float
    places: Places
    tree: cKDTree
    pairs: cKDTree  # of the returns that are not steady, those with another beside them
    solid: cKDTree  # those with two, and those that were confirmed


def thinned(points: Places, blind: Array) -> tuple[Places, Array]:
    """The mean of each cell, and the least of its blind ranges."""
    cell = _CELL
    while True:
        keys = (np.floor(points.real / cell) * 65536 + np.floor(points.imag / cell)).astype(np.int64)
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

    def add(self, t: float, places: Places, ranges: Array, gaps: Array) -> Confirmed:
        """`ranges` are from the controlled point, and `gaps` from the vehicle's outline."""
        past = self._past
        while past and not (past[0].t <= t and (len(past) <= len(_ALL) or t - past[2].t < _STANDING)):
            past.popleft()
        agreeing, estimates = self._agreement(places, _RECENT)
        steady, is_whole = agreeing >= _OF_RECENT, agreeing == len(_RECENT)
        rest = np.flatnonzero(~steady)
        earlier = self._agreement(places[rest], _ALL[len(_RECENT) :])[0]
        steady[rest] = agreeing[rest] + earlier >= np.where(ranges[rest] > _FAR, _OF_ALL_FAR, _OF_ALL)
        # What moves, or has just come, must show as a group apart from all that is steady.
        loose = np.flatnonzero(~steady)
        company = tree_of(places[loose]).query(
            coordinates(places[loose]), [2, 3], distance_upper_bound=_COMPANY
        )[0]
        pairs, solid = (loose[np.isfinite(column)] for column in company.T)
        moving = np.zeros(len(places), bool)
        moving[pairs] = self._follow(t, places[pairs], gaps[pairs] > _DUSTY)
        standing = np.zeros(len(places), bool)
        for old in [scan for scan in past if t - scan.t >= _STANDING][-3:]:
            unsure = np.flatnonzero(steady & ~standing)
            standing[unsure] = is_within(old.tree, places[unsure], _COMPANY)
        groups = tree_of(places[pairs]), tree_of(places[np.union1d(solid, np.flatnonzero(moving))])
        past.append(_Past(t, places, tree_of(places), *groups))
        linger = np.maximum(_LINGER * (1 + ranges / _LINGER_RANGE), FLICKERING * (steady & ~is_whole))
        confirmed = np.flatnonzero(steady | moving)
        return Confirmed(confirmed, estimates[confirmed], standing[confirmed], linger[confirmed])

    def _follow(self, t: float, places: Places, clear_of_dust: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether a solid thing was near each in one of the last two scans, or a pair in both."""
        last = list(self._past)[-2:]
        solid, paired = np.zeros(len(places), bool), clear_of_dust & (len(last) == 2)
        for earlier in last:
            move = max(_FASTEST * (t - earlier.t), _LEAST_MOVE)
            solid |= is_within(earlier.solid, places, move)
            paired &= is_within(earlier.pairs, places, move)
        return solid | paired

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


def is_within(tree: cKDTree, places: Places, distance: float) -> NDArray[np.bool_]:
    return np.isfinite(tree.query(coordinates(places), distance_upper_bound=distance)[0])
