"""The obstacles stage: puts each scanner's returns on the map, by the pose at their time."""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.messages import Pose, Situation
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.obstacles.confirming import thinned
from off_road_tracking.obstacles.expected import gap_to_own, of_leader, own_shape
from off_road_tracking.obstacles.marks import SILENCE, UNHEARD, Obstacles, Source
from off_road_tracking.obstacles.scan import Scan
from off_road_tracking.obstacles.scan_memory import ScanMemory, Vantage

_AT_REST = 0.05  # m/s and rad/s
_AHEAD = 2.0  # m from an end, at which a scanner must see to count as looking that way


class Surroundings:
    """Until the heading is known there is no map to put anything on, and all is in the vehicle's frame."""

    def __init__(self, sources: Sequence[str] = ()) -> None:
        self.sources = dict.fromkeys(sources, UNHEARD)
        self._memories: dict[str, ScanMemory] = defaultdict(ScanMemory)
        self._situations: deque[Situation] = deque(maxlen=64)
        self._driven, self._moved = 0.0, -math.inf

    def obstacles(self) -> Obstacles:
        places = np.concatenate([np.empty(0, complex), *(each.places for each in self._memories.values())])
        seen = np.concatenate([np.empty(0), *(each.seen for each in self._memories.values())])
        on_map = bool(self._situations) and self._situations[-1].pose.heading_known
        return Obstacles(places, seen, dict(self.sources), on_map)

    def feed_situation(self, situation: Situation) -> None:
        pose = situation.pose
        if not math.isfinite(pose.t + pose.x + pose.y + pose.heading + pose.speed + pose.yaw_rate):
            return
        last = self._situations[-1].pose if self._situations else pose
        self._driven += abs(pose.speed * (pose.t - last.t))
        if pose.heading_known and not last.heading_known:
            self._situations.clear()
            for memory in self._memories.values():
                memory.move(*_frame_at(pose, pose.t))
        elif pose.heading_known != last.heading_known or pose.t < last.t - SILENCE:
            self._situations.clear()
            self._memories.clear()
        if max(abs(pose.speed), abs(pose.yaw_rate)) > _AT_REST:
            self._moved = pose.t
        self._situations.append(situation)

    def feed_scan(self, config: Config, scan: Scan) -> None:
        """One that was overtaken on its way is passed over, unless the clock has been set back."""
        heard = self.sources.get(scan.source, UNHEARD).heard
        now = self._situations[-1].pose.t if self._situations else scan.t
        if not math.isfinite(scan.t) or scan.t < heard < now + SILENCE:
            return
        back, front, _, _ = vehicle_model(config).outline()
        looks = (
            scan.view.covers(np.array([front + _AHEAD, back - _AHEAD], complex))
            if scan.view
            else (True, True)
        )
        self.sources[scan.source] = Source(scan.t, *map(bool, looks))
        situation = min(self._situations, key=lambda each: abs(each.pose.t - scan.t), default=None)
        if situation is None or abs(situation.pose.t - scan.t) > SILENCE:
            return
        pose, settings = situation.pose, config.obstacles
        at = Vantage(pose, *_frame_at(pose, scan.t), self._driven, self._moved)
        wanted = np.abs(scan.points) < settings.range + own_shape(config).reach
        points, blind = thinned(scan.points[wanted], np.broadcast_to(scan.blind, wanted.shape)[wanted])
        gaps = gap_to_own(config, pose, points)
        foreign = (gaps > settings.own_margin) & ~of_leader(
            config, pose, situation.match, at.place + at.facing * points
        )
        scan = replace(scan, points=points[foreign], blind=blind[foreign])
        self._memories[scan.source].add(config, at, scan, gaps[foreign])


def _frame_at(pose: Pose, t: float) -> tuple[complex, complex]:
    """The vehicle's place, and its heading as a unit vector."""
    if not pose.heading_known:
        return 0j, 1 + 0j
    dt = t - pose.t
    moved = complex(pose.speed, pose.lateral_speed) * cmath.rect(dt, pose.heading + pose.yaw_rate * dt / 2)
    return complex(pose.x, pose.y) + moved, cmath.rect(1.0, pose.heading + pose.yaw_rate * dt)
