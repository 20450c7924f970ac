"""One scanner's marks on the map: each lasts until it is seen to be gone."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import coordinates
from off_road_tracking.maths import Array, Places
from off_road_tracking.messages import Pose
from off_road_tracking.obstacles.confirming import FLICKERING, SAME_PLACE, Confirming, is_within, tree_of
from off_road_tracking.obstacles.expected import gap_to_own, own_shape
from off_road_tracking.obstacles.marks import SKEW
from off_road_tracking.obstacles.scan import SECTORS, Scan, sector_of

_MARK = np.dtype(
    [
        ("place", complex),
        ("seen", float),  # when it last was
        ("driven", float),  # the distance that the vehicle had covered by then
        ("range", float),  # from which
        ("blind", float),  # as in `Scan`
        ("linger", float),  # for how long it may be missed
        ("standing", bool),  # it stood still, so it is there until it is seen to be gone
    ]
)
_CLOSE_UP = 0.2  # m from the vehicle's own returns; whatever comes this near may next be taken for them
_REPEATED = 0.1  # m
_KEPT_FOR = 30.0  # m driven since a mark was last seen
_MOST_MARKS = 4000
_SURE_VIEW = math.radians(45)  # each side of an end of the rig, where a scan does not say what it covers


class Vantage(NamedTuple):
    """The vehicle at the time of a scan."""

    pose: Pose
    place: complex
    facing: complex
    driven: float
    moved: float  # when it last did


class ScanMemory:
    def __init__(self) -> None:
        self._marks = np.empty(0, _MARK)
        self._confirming, self._t = Confirming(), -math.inf
        self._has_looked = [False, False]  # ahead and back, as its returns show

    @property
    def places(self) -> Places:
        return self._marks["place"]

    @property
    def seen(self) -> Array:
        return np.where(self._is_missed(), -math.inf, self._t)

    def move(self, place: complex, facing: complex) -> None:
        """From the vehicle's frame onto the map."""
        self._marks, self._confirming = self._marks[~self._is_missed()], Confirming()
        self._marks["place"] = place + facing * self._marks["place"]

    def add(self, config: Config, at: Vantage, scan: Scan, gaps: Array) -> None:
        """`scan` is thinned, and has none of the expected returns. `gaps` are those from the vehicle."""
        places, ranges, self._t = at.place + at.facing * scan.points, np.abs(scan.points), scan.t
        indices, estimates, standing, linger = self._confirming.add(scan.t, places, ranges, gaps)
        new = np.zeros(len(indices), _MARK)
        new["place"], new["standing"], new["linger"] = estimates, standing, linger
        new["range"], new["blind"] = ranges[indices], np.broadcast_to(scan.blind, ranges.shape)[indices]
        new["seen"], new["driven"] = scan.t, at.driven
        self._marks = marks = self._marks[at.driven - self._marks["driven"] < _KEPT_FOR]
        points = (marks["place"] - at.place) / at.facing
        in_view = self._in_view(config, scan, points, scan.points[indices])

        # A standing mark that is leaving the view stays, or a thing would shrink to the last that is seen.
        reach = SAME_PLACE + SKEW * marks["range"]
        distance, nearest = tree_of(estimates).query(
            coordinates(marks["place"]), distance_upper_bound=reach.max(initial=1)
        )
        found = distance < reach
        superseded = found & (~marks["standing"] | (in_view & np.append(standing, False)[nearest]))
        glimpsed = ~found
        glimpsed[glimpsed] = is_within(tree_of(places), marks["place"][glimpsed], SAME_PLACE)
        refreshed = (found & ~superseded) | glimpsed
        marks["seen"][refreshed], marks["driven"][refreshed] = scan.t, at.driven
        marks["linger"][glimpsed & marks["standing"]] = FLICKERING
        new = new[~is_within(tree_of(marks["place"][refreshed & marks["standing"]]), estimates, _REPEATED)]

        at_rest = marks["seen"] > at.moved  # it was seen from just where the vehicle is now
        out_of_sight = ~(at_rest | in_view) | _hidden(scan, points)
        close_up = gap_to_own(config, at.pose, points) < config.obstacles.own_margin + _CLOSE_UP
        kept = ~superseded & (~self._is_missed() | close_up | (marks["standing"] & out_of_sight))
        self._marks = marks = np.append(new, marks[kept])
        if len(marks) > _MOST_MARKS:
            self._marks = marks[np.abs(marks["place"] - at.place).argpartition(_MOST_MARKS)[:_MOST_MARKS]]

    def _is_missed(self) -> NDArray[np.bool_]:
        missed: NDArray[np.bool_] = np.abs(self._t - self._marks["seen"]) > self._marks["linger"]
        return missed

    def _in_view(self, config: Config, scan: Scan, points: Places, returns: Places) -> NDArray[np.bool_]:
        if scan.view:
            return scan.view.covers(points, self._marks["blind"])
        boxes, in_view = own_shape(config).boxes, np.zeros(len(points), bool)
        for index, (end, way) in enumerate(((boxes[:, 1].max(), 1), (boxes[:, 0].min(), -1))):
            self._has_looked[index] |= bool((np.abs(np.angle(way * (returns - end))) < _SURE_VIEW).any())
            in_view |= self._has_looked[index] & (np.abs(np.angle(way * (points - end))) < _SURE_VIEW)
        return in_view


def _hidden(scan: Scan, points: Places) -> NDArray[np.bool_]:
    """Behind a return, as a post's own far side is."""
    if not scan.view:
        return np.zeros(len(points), bool)
    returns, offsets = scan.points - scan.view.origin, points - scan.view.origin
    nearest = np.full(SECTORS, np.inf)
    np.minimum.at(nearest, sector_of(returns.real, returns.imag), np.abs(returns))
    nearest = np.min([np.roll(nearest, shift) for shift in (-1, 0, 1)], axis=0)
    hidden: NDArray[np.bool_] = np.abs(offsets) > nearest[sector_of(offsets.real, offsets.imag)]
    return hidden
