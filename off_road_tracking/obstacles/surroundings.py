"""The obstacles stage: puts scans on the map, and remembers what has passed out of sight."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import coordinates
from off_road_tracking.maths import Array, Places
from off_road_tracking.messages import Pose, Situation
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.obstacles.confirming import SAME_PLACE, Confirming, thinned, tree_of
from off_road_tracking.obstacles.expected import gap_to_own, of_leader, own_shape
from off_road_tracking.obstacles.marks import MARK, SILENCE, UNHEARD, Marks, Obstacles, Source
from off_road_tracking.obstacles.scan import SECTORS, Scan, sector_of

_LINGER, _LINGER_RANGE = 0.3, 10.0  # s for which a return may be missed; and m at which that is doubled
_AT_REST = 0.05  # m/s and rad/s
_CLOSE_UP = 0.2  # m from the vehicle's own returns; whoever comes this near may next be taken for them
_SKEW = 0.04  # rad by which a mark may be misplaced, as when the heading had just been found
_REPEATED = 0.1  # m
_KEPT_FOR = 30.0  # m driven since a mark was last seen
_MOST_MARKS = 4000  # of one source
_SURE_VIEW = math.radians(45)  # each side of the nose or the tail, where a scan does not say what it covers
_AHEAD = 2.0  # m from an end, at which a scanner must see to count as looking that way


class Surroundings:
    """Until the heading is known there is no map to put anything on, and all is in the vehicle's frame."""

    def __init__(self, sources: Sequence[str] = ()) -> None:
        self.sources = dict.fromkeys(sources, UNHEARD)
        self._memories: dict[str, tuple[Confirming, Marks]] = {}
        self._situations: deque[Situation] = deque(maxlen=64)
        self._driven, self._moved = 0.0, -math.inf

    def obstacles(self) -> Obstacles:
        marks = np.concatenate([np.empty(0, MARK), *(marks for _, marks in self._memories.values())])
        on_map = bool(self._situations) and self._situations[-1].pose.heading_known
        return Obstacles(marks["place"], marks["unseen"], dict(self.sources), on_map)

    def feed_situation(self, situation: Situation) -> None:
        pose = situation.pose
        if not math.isfinite(pose.t + pose.x + pose.y + pose.heading + pose.speed + pose.yaw_rate):
            return
        if self._situations:
            last = self._situations[-1].pose
            self._driven += abs(pose.speed * (pose.t - last.t))
            if pose.heading_known != last.heading_known or pose.t < last.t - SILENCE:
                self._change_frame(pose)
        if max(abs(pose.speed), abs(pose.yaw_rate)) > _AT_REST:
            self._moved = pose.t
        self._situations.append(situation)

    def feed_scan(self, config: Config, scan: Scan) -> None:
        if not math.isfinite(scan.t):
            return
        back, front, _, _ = vehicle_model(config).outline()
        ends = np.array([front + _AHEAD, back - _AHEAD], complex)
        self.sources[scan.source] = Source(
            scan.t, *(scan.view.covers(ends).tolist() if scan.view else (True, True))
        )
        situation = min(self._situations, key=lambda each: abs(each.pose.t - scan.t), default=None)
        if situation is None or abs(situation.pose.t - scan.t) > SILENCE:
            return
        pose, settings = situation.pose, config.obstacles
        place, facing = _frame_at(pose, scan.t)
        wanted = np.abs(scan.points) < settings.range + own_shape(config).reach
        points, blind = thinned(scan.points[wanted], np.broadcast_to(scan.blind, wanted.shape)[wanted])
        places = place + facing * points
        foreign = gap_to_own(config, pose, points) > settings.own_margin
        foreign &= ~of_leader(config, pose, situation.match, places)
        scan = replace(scan, points=points[foreign], blind=blind[foreign])
        confirming, marks = self._memories.get(scan.source) or (Confirming(), np.empty(0, MARK))
        confirmed = confirming.add(scan.t, places[foreign], np.abs(scan.points))
        new = np.zeros(len(confirmed.indices), MARK)
        new["place"], new["standing"] = confirmed.places, confirmed.standing
        new["seen"], new["driven"], new["blind"] = scan.t, self._driven, blind[foreign][confirmed.indices]
        new["range"] = np.abs(scan.points[confirmed.indices])
        marks = marks[self._driven - marks["driven"] < _KEPT_FOR]
        points = (marks["place"] - place) / facing
        in_view = _in_view(config, scan, points, marks["blind"])
        superseded, repeated = _seen_again(marks, new, in_view)
        kept = ~superseded & self._is_remembered(config, pose, scan, marks, points, in_view)
        marks = np.append(new[~repeated], marks[kept])
        if len(marks) > _MOST_MARKS:
            marks = marks[np.abs(marks["place"] - place).argpartition(_MOST_MARKS)[:_MOST_MARKS]]
        self._memories[scan.source] = (confirming, marks)

    def _is_remembered(
        self, config: Config, pose: Pose, scan: Scan, marks: Marks, points: Places, in_view: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """What stood still and is not seen again is gone only if it would have been seen."""
        marks["unseen"] = np.abs(scan.t - marks["seen"]) > _LINGER * (1 + np.abs(points) / _LINGER_RANGE)
        at_rest = marks["seen"] > self._moved  # it was seen from just where the vehicle is now
        close_up = gap_to_own(config, pose, points) < config.obstacles.own_margin + _CLOSE_UP
        out_of_sight = ~(at_rest | in_view) | _hidden(scan, points)
        kept: NDArray[np.bool_] = ~marks["unseen"] | (marks["standing"] & out_of_sight)
        return kept | (close_up & (marks["standing"] | at_rest))

    def _change_frame(self, pose: Pose) -> None:
        """What was in the vehicle's frame goes onto the map. Nothing else is of any use now."""
        place, facing = _frame_at(pose, pose.t)
        found = pose.heading_known and not self._situations[-1].pose.heading_known
        for source, (_, marks) in self._memories.items():
            marks["place"] = place + facing * marks["place"]
            self._memories[source] = (Confirming(), marks[~marks["unseen"] & found])
        self._situations.clear()


def _frame_at(pose: Pose, t: float) -> tuple[complex, complex]:
    """The vehicle's place, and its heading as a unit vector."""
    if not pose.heading_known:
        return 0j, 1 + 0j
    dt = t - pose.t
    moved = complex(pose.speed, pose.lateral_speed) * cmath.rect(dt, pose.heading + pose.yaw_rate * dt / 2)
    return complex(pose.x, pose.y) + moved, cmath.rect(1.0, pose.heading + pose.yaw_rate * dt)


def _seen_again(
    marks: Marks, new: Marks, in_view: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which old marks give way to new ones, and which new ones only repeat old ones, which are refreshed.

    A standing one that is leaving the view stays, or a thing would shrink to the last of it that is seen.
    """
    reach = SAME_PLACE + _SKEW * marks["range"]
    distance, nearest = tree_of(new["place"]).query(
        coordinates(marks["place"]), distance_upper_bound=reach.max(initial=1)
    )
    found = distance < reach
    superseded = found & (~marks["standing"] | (in_view & np.append(new["standing"], False)[nearest]))
    refreshed = found & ~superseded
    for name in ("seen", "driven"):
        marks[name][refreshed] = new[name][nearest[refreshed]]
    distance, _ = tree_of(marks["place"][refreshed]).query(
        coordinates(new["place"]), distance_upper_bound=_REPEATED
    )
    return superseded, np.isfinite(distance)


def _in_view(config: Config, scan: Scan, points: Places, blind: Array) -> NDArray[np.bool_]:
    if scan.view:
        return scan.view.covers(points, blind)
    back, front, _, _ = vehicle_model(config).outline()
    ahead: NDArray[np.bool_] = np.abs(np.angle(points - front)) < _SURE_VIEW
    return ahead | (np.abs(np.angle(back - points)) < _SURE_VIEW)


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
