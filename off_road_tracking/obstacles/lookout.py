"""Looks along the ground that body and tool will sweep, and says how fast the vehicle may go."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.control.lookout import Lookout, Sighting, silence
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.field.stopping import (
    STEP,
    Braking,
    arc_track,
    pivot_track,
    steered_track,
)
from off_road_tracking.maths import Places
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.obstacles.marks import SILENCE, SKEW, UNHEARD, Obstacles
from off_road_tracking.obstacles.sweep import sweep, swept_shape
from off_road_tracking.reasons import NO_REASON, Reason

_IN_THE_WAY = Reason("obstacle", "an obstacle is in the way")
_UNSEEN = Reason("obstacle_unseen", "an obstacle was in the way, where no scanner sees now")

_SHORT = 1.5  # m ahead of body or tool, at which it waits
_NEAREST = 0.9  # m that any other part may come to what is in the way
_ARRIVED = 0.25  # m from where it waits
_SURPLUS = 2.5  # m looked at beyond that and the braking distance
_ALLOWANCE = 0.03  # m beside the margin, for the errors of scans and steering
_CAUTION, _MOST_CAUTION = 0.015, 0.12  # m more for each metre ahead, and at most, within which it only slows
_CRAWL = 0.7  # m/s, the least to which that slows it
_RECEDING = 0.01  # m


class ScanLookout(Lookout):
    def __init__(self, sources: Sequence[str] = ()) -> None:
        """`sources` are those that are to be heard."""
        self.feed(Obstacles(np.empty(0, complex), np.empty(0), dict.fromkeys(sources, UNHEARD), False))
        self._done_without: set[str] = set()  # sources that were silent when a person engaged
        self._vouched_for: Places = np.empty(0, complex)
        self._unseen_in_the_way: Places = np.empty(0, complex)
        self._asked: tuple[object, ...] = ()
        self._last = Sighting()
        self._direction = 1

    def feed(self, obstacles: Obstacles) -> None:
        self._obstacles, self.has_scans = obstacles, bool(obstacles.sources)

    def objection(self, config: Config, t: float, driving: bool) -> Reason:
        silent = self._silent(t)
        if config.obstacles.required:
            return silence(silent if self.has_scans else {""})
        self._done_without &= silent
        return silence(silent - self._done_without) if driving else NO_REASON

    def warnings(self, config: Config, t: float, driving: bool) -> tuple[Reason, ...]:
        silent, sources = self._silent(t), self._obstacles.sources
        if silent and not config.obstacles.required:
            return (silence(silent).adding("what is in the way may not be seen"),)
        looks = (each.looks_ahead if self._direction > 0 else each.looks_back for each in sources.values())
        if driving and sources and not any(looks):
            return (
                Reason("scanner_averted", f"no scanner looks {'ahead' if self._direction > 0 else 'back'}"),
            )
        return ()

    def engaged(self, t: float) -> None:
        self._done_without = self._silent(t)
        if self._last.reason is _UNSEEN:
            still_known = self._vouched_for[np.isin(self._vouched_for, self._obstacles.places)]
            self._vouched_for, self._asked = np.append(still_known, self._unseen_in_the_way), ()

    def look(
        self,
        config: Config,
        pose: Pose,
        match: Match,
        offset: OffsetProfile,
        command: float,
        pivot: float | None,
    ) -> Sighting:
        if not self.has_scans:
            return Sighting()
        # The status asks several times a cycle.
        asked = (config, pose, self._obstacles, pivot is None)
        if not (self._asked and all(map(operator.is_, asked, self._asked))):
            self._asked, self._direction = asked, match.direction
            self._last = self._sighting(config, pose, match, offset, command, pivot)
        return self._last

    def _silent(self, t: float) -> set[str]:
        return {
            name for name, source in self._obstacles.sources.items() if not abs(t - source.heard) <= SILENCE
        }

    def _sighting(
        self,
        config: Config,
        pose: Pose,
        match: Match,
        offset: OffsetProfile,
        command: float,
        pivot: float | None,
    ) -> Sighting:
        braking, footprint, margin = (
            Braking(config, pose, command),
            swept_shape(config),
            config.obstacles.margin,
        )
        # Beyond the preview the line is a guess, and beyond its range a scanner is.
        sight = min(config.obstacles.range, match.preview.distance.item(-1))
        cap = braking.speed_for(max(sight - _SHORT, STEP))
        # What the tool will touch counts from when the nose comes near it.
        heeded, length = braking.distance + _SURPLUS, float(np.ptp(footprint.boxes[:, :2]))
        ahead = min(heeded + _SHORT + length, sight, math.inf if match.leader else max(match.remaining, STEP))
        places, unseen = self._known(pose)
        if not pose.heading_known:
            pose = replace(pose, x=0.0, y=0.0, heading=0.0)
        near = np.abs(places - complex(pose.x, pose.y)) < ahead + footprint.reach + margin + _NEAREST
        if not near.any():
            return Sighting(cap=cap)
        if pivot is not None:
            track = pivot_track(config, pose, math.copysign(braking.least, pose.speed), pivot)
        elif pose.heading_known:
            track = steered_track(config, pose, match, offset, braking.grip, ahead)
        else:
            track = arc_track(0j, 0.0, 0.0, match.curvature, match.direction * ahead)
        clear = margin + _ALLOWANCE
        passed, travel, gap = sweep(config, pose, track, places[near], clear + _MOST_CAUTION)
        travel *= pivot is None  # a turn on the spot is made whole, or not begun
        closing = gap <= gap[:, :1] + _RECEDING
        closing[:, 0] = False
        doubtful = (closing & (gap < clear + np.minimum(_CAUTION * travel, _MOST_CAUTION))).any(axis=0)
        cap = min(cap, max(braking.speed_for(travel[doubtful].min(initial=sight)), _CRAWL))
        room = float(gap.min(initial=math.inf)) - clear
        touching = closing & (gap < clear)
        contact = travel[touching.argmax(axis=1)]
        free = np.minimum(
            contact - max(_SHORT - margin, _ARRIVED), travel[(gap < max(_NEAREST, clear)).argmax(axis=1)]
        )
        hit = touching.any(axis=1) & (free < heeded)
        if not hit.any():
            return Sighting(cap=cap, room=room)
        places, unseen = places[near][passed[hit]], unseen[near][passed[hit]]
        gap, contact, free = gap[hit], contact[hit], free[hit]
        cap, least = min(cap, _approach(config, pose, braking, free.min())), gap.min(axis=1)
        urgent = bool(((contact < braking.least) & (least <= max(margin - _ALLOWANCE, 0.0))).any())
        # A heading that is a little wrong puts a hedge in the margin, far ahead. It draws back as it nears.
        if cap > _CRAWL and not urgent and (least > np.maximum(clear - SKEW * gap[:, 0], 0.0)).all():
            return Sighting(cap=cap, room=room)
        # What is seen is named before what is only remembered, as of a thing that is partly in view.
        first = int((np.maximum(free, 0.0) + _NEAREST * unseen).argmin())
        self._unseen_in_the_way = places[unseen]
        return Sighting(
            _UNSEEN if unseen[first] else _IN_THE_WAY,
            cap,
            float(gap[first, 0]),
            complex(places[first]) if pose.heading_known else None,
            urgent,
            room,
        )

    def _known(self, pose: Pose) -> tuple[Places, NDArray[np.bool_]]:
        """With which are only remembered; in the frame of `pose`, which may since have found its heading."""
        places, seen, _, on_map = self._obstacles
        unseen = ~(pose.t - seen <= SILENCE)
        if len(self._vouched_for):
            kept = ~(unseen & np.isin(places, self._vouched_for))
            places, unseen = places[kept], unseen[kept]
        if pose.heading_known and not on_map:
            places = complex(pose.x, pose.y) + places * np.exp(1j * pose.heading)
        return (places, unseen) if pose.heading_known or not on_map else (places[:0], unseen[:0])


def _approach(config: Config, pose: Pose, braking: Braking, free: float) -> float:
    """The command that ends at rest after `free`. A drive that lags is going faster than that."""
    speed, left = abs(pose.speed), free
    for _ in range(4):
        command = braking.speed_for(max(left, 0.0))
        left = free - max(speed - command, 0.0) * vehicle_model(config).drive_lag
    return braking.speed_for(left) if left > _ARRIVED else 0.0
