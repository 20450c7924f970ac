"""Keeps body and tool inside one boundary. See docs/methods/field.md.

Every cycle it finds a track along which the vehicle could brake to rest inside. When the line ahead gives
none, the vehicle is stopped along the last one found, so no new path, offset or leader can steer it out.
"""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.control.fence import NO_ROOM_TO_PIVOT, Verdict
from off_road_tracking.control.offset import OffsetProfile
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.clearance import Clearance
from off_road_tracking.field.drift import Drift
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.field.stopping import (
    STEP,
    Braking,
    Track,
    arc_track,
    crab_angle,
    drifting_track,
    hitch_angles,
    pivot_track,
    steered_track,
)
from off_road_tracking.maths import Array, wrap
from off_road_tracking.messages import Match, Pose
from off_road_tracking.models.tool import axle_offset, holds_tool
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.matching import match_on
from off_road_tracking.reasons import NO_REASON, Reason

LONGEST_RETURN = 100.0  # m that a vehicle may drive outside, on its way back in

_CRAWL = 0.5  # m/s, the least to which it is slowed
_RETURN_SPEED = 1.0  # m/s
_BLIND_SPEED = 0.3  # m/s, near the boundary until the heading is known
_SWING = 0.5  # m by which a vehicle outside may get farther out, as its tail does when it turns in
_JITTER = 0.03  # m by which one inside the margin may get nearer
_FIRST_LOOK = 1.0  # m ahead that must be free to engage
_CYCLE = 0.15  # s
_CORNER_SPEED = 1.5  # of a corner of the footprint in a turn, over the axle's
_DRIFT, _DRIFT_WITHOUT_GYRO = 0.05, 0.2  # m of error for each metre of dead reckoning
_CAUTION = 0.01  # m more room for each metre ahead, or it slows: the fixes may be lost at any time
_FIRST_MOVE = 0.15  # m, which show roughly where a vehicle with no heading points
_MISALIGNED = math.radians(30)


class _Moment(NamedTuple):
    config: Config
    pose: Pose
    match: Match
    offset: OffsetProfile
    braking: Braking


class Guard:
    def __init__(self, boundary: Boundary, config: Config) -> None:
        self._clearance = Clearance(boundary, Footprint.of(config))
        self._floor: float | None = None  # the clearance to keep while it is less than the margin
        self._returned = 0.0  # m driven meanwhile
        self._start = self._place = 0j
        self._last_safe: _Moment | None = None
        self._escape: Curve | None = None
        self._escaped = 0.0  # m along it
        self._reason = NO_REASON
        self._straying, self._adrift = Drift(), False
        self._room = math.inf  # the least on the tracks of this cycle

    def refusal(self, config: Config, pose: Pose, match: Match, offset: OffsetProfile) -> Reason:
        pose = _assumed(config, pose, match, None)
        braking = Braking(config, pose, 0.0)
        ahead = max(braking.distance, min(_FIRST_LOOK, match.remaining), STEP)
        if self._clearance.is_open(complex(pose.x, pose.y), ahead + config.field.margin):
            return NO_REASON
        floor = self._first_floor(config, pose)
        ahead = max(ahead, min(3 * _SWING, match.remaining)) if floor is not None else ahead
        moment = _Moment(config, pose, match, offset, braking)
        if (
            self._free(_track(moment, ahead), moment, config.field.margin if floor is None else floor)
            == math.inf
        ):
            return NO_REASON
        if floor is not None and floor < 0:
            return Reason(
                "outside_boundary",
                f"{-floor - _SWING:.1f} m outside the field's boundary, and the line leads farther out",
            )
        return Reason("boundary_ahead", "the field's boundary is just ahead")

    def engaged(self, config: Config, pose: Pose, match: Match) -> None:
        self._start = self._place = complex(pose.x, pose.y)
        self._floor, self._returned = self._first_floor(config, _assumed(config, pose, match, None)), 0.0
        self._last_safe, self._escape, self._reason = None, None, NO_REASON
        self._straying, self._adrift = Drift(), False

    def clears_pivot(self, config: Config, pose: Pose, angle: float) -> bool:
        return self._swings_clear(config, pose, angle, self._first_floor(config, pose))

    def watch(
        self,
        config: Config,
        pose: Pose,
        match: Match | None,
        offset: OffsetProfile,
        command: float,
        pivot: float | None = None,
    ) -> Verdict:
        if match is None or self._reason:
            return Verdict(self._reason, 0.0, self._escape_match(config, pose), self._adrift)
        if pivot is not None:
            self._last_safe, self._straying = None, Drift()
            if not self._swings_clear(config, pose, pivot, self._floor):
                self._reason = NO_ROOM_TO_PIVOT
            return Verdict(self._reason)
        pose = _assumed(config, pose, match, self._start)
        place, margin = complex(pose.x, pose.y), config.field.margin
        moment = _Moment(config, pose, match, offset, braking := Braking(config, pose, command))
        ahead, drift = braking.distance + STEP, _drift(pose, braking.distance)
        cap = self._room = math.inf
        self._straying.add(place, match.lateral_error - offset.here()[0] - _held_offset(config, match))
        if self._clearance.is_open(
            place, (1 + _CAUTION) * ahead + margin + float(np.max(drift)) + pose.drift_along
        ):
            self._floor = None
        else:
            cap = self._look_ahead(moment, ahead, drift)
        if self._reason:
            return Verdict(self._reason, 0.0, self._escape_match(config, pose), self._adrift)
        self._last_safe, self._escape, self._place = moment, None, place
        return Verdict(cap=cap, room=self._room)

    def _look_ahead(self, moment: _Moment, ahead: float, drift: Array | float) -> float:
        """The highest speed; it sets the reason if the vehicle must stop."""
        config, pose, match, _, braking = moment
        place, margin = complex(pose.x, pose.y), config.field.margin
        self._come_in(config, pose)
        needed = margin if self._floor is None else self._floor
        track = _track(moment, ahead)
        free = self._free(track, moment, needed + drift)
        if pose.drift_along:  # in a shadow it may be well ahead of its estimate, or behind
            shift = cmath.rect(pose.drift_along, pose.heading)
            shifted = (track._replace(places=track.places + each) for each in (shift, -shift))
            free = min(free, *(self._free(each, moment, needed + drift) for each in shifted))
        # Past a cusp, or the end of a leader's trail, the line is only a guess: that slows, and no more.
        known = match.remaining - STEP if config.actuator.sets_speed else math.inf
        if self._returned > LONGEST_RETURN:
            self._reason = Reason(
                "outside_boundary", f"not back inside the field's boundary after {LONGEST_RETURN:.0f} m"
            )
        elif self._floor is None and not self._clearance.is_inside(place):
            self._reason = Reason("outside_boundary", "outside the field's boundary")
        elif free < max(known, braking.least + _CYCLE * abs(pose.speed)):
            allowance = ", allowing for dead reckoning" if pose.fix_problem else ""
            text = f"it would cross the field's boundary in {free:.1f} m{allowance}"
            self._reason = Reason("boundary_ahead", text)
        if not pose.heading_known:
            return _BLIND_SPEED
        if derivatives := self._straying.derivatives():
            if pose.has_encoder and abs(pose.speed) > _CRAWL:  # then a turn back shows before the track does
                slope, bend = derivatives
                turning = pose.yaw_rate / pose.speed - match.curvature
                derivatives = (slope, bend if bend * turning > 0 else 0.0)
            drifting = drifting_track(
                config, pose, match, moment.offset, derivatives, min(ahead, max(match.remaining, STEP))
            )
            free = min(free, adrift := self._free(drifting, moment, needed))
            self._adrift = adrift < braking.least + _CYCLE * abs(pose.speed)
            if self._adrift and not self._reason:
                text = f"it is leaving its line, and would cross the field's boundary in {adrift:.1f} m"
                self._reason = Reason("boundary_ahead", text)
        # Slow enough to stop even if the steering stays as it is.
        travel = match.direction * min(ahead, max(match.remaining, STEP) if not match.leader else ahead)
        held = arc_track(place, pose.heading, crab_angle(pose), match.curvature, travel)
        caution = needed + _CAUTION * STEP * np.arange(len(held.places))
        free = min(free, self._free(held, moment, caution))
        return min(max(braking.speed_for(free), _CRAWL), math.inf if self._floor is None else _RETURN_SPEED)

    def _free(self, track: Track, moment: _Moment, needed: Array | float) -> float:
        """How far along `track` the clearance stays above `needed`."""
        needed, angle = np.resize(needed, len(track.places)), hitch_angles(moment.config, moment.pose, track)
        most = max(float(needed.max()), 0.0) + _CORNER_SPEED * STEP
        if needed.min() <= 0:
            gaps = self._clearance.signed(*track, most, angle)
        else:
            gaps = self._clearance.gaps(*track, most, moment.match.direction * STEP, angle)
        short, self._room = gaps <= needed, min(self._room, float((gaps - needed).min()))
        if not short.any():
            return math.inf
        last = int(short.argmax()) - 1
        return STEP * last + min((gaps - needed).item(last) / _CORNER_SPEED, STEP) if last >= 0 else 0.0

    def _swings_clear(self, config: Config, pose: Pose, angle: float, floor: float | None) -> bool:
        needed, travel = config.field.margin if floor is None else floor, Braking(config, pose, 0.0).least
        track, place = (
            pivot_track(config, pose, math.copysign(travel, pose.speed), angle),
            complex(pose.x, pose.y),
        )
        if self._clearance.is_open(place, float(np.abs(track.places - place).max()) + config.field.margin):
            return True
        return bool(self._clearance.signed(*track, max(needed, 0.0) + STEP, None).min() > needed)

    def _present(self, config: Config, pose: Pose) -> float:
        here = Track(np.array([complex(pose.x, pose.y)]), np.array([pose.heading]))
        return self._clearance.signed(
            *here, config.field.margin + 1.0, hitch_angles(config, pose, here)
        ).item()

    def _first_floor(self, config: Config, pose: Pose) -> float | None:
        gap = self._present(config, pose)
        if gap > config.field.margin + _JITTER:
            return None
        return max(gap - _JITTER, 0.0) if gap > 0 else gap - _SWING

    def _come_in(self, config: Config, pose: Pose) -> None:
        """What a vehicle on its way in has gained, it may not lose again."""
        if self._floor is not None:
            gap = self._present(config, pose)
            self._returned += abs(complex(pose.x, pose.y) - self._place) * (abs(pose.speed) > 0.05)
            self._floor = max(self._floor, min(gap - _SWING, config.field.margin))
            if gap > config.field.margin + 3 * _JITTER:
                self._floor = None

    def _escape_match(self, config: Config, pose: Pose) -> Match | None:
        safe = self._last_safe
        if safe is None or not pose.heading_known or pose.speed * safe.match.direction <= 0:
            return None
        if self._escape is None:
            places = _track(safe, safe.braking.distance + 4 * STEP).places
            self._escape, self._escaped = (
                Curve.through(
                    places.real.astype(float), places.imag.astype(float), None, safe.match.direction
                ),
                0.0,
            )
        foot = self._escape.project(pose.x, pose.y, self._escaped)
        self._escaped = foot.s
        match = match_on(config, self._escape, pose, foot)
        return replace(
            match,
            section=safe.match.section,
            remaining=math.inf,
            last_section=False,
            work=(),
            is_for_axle=True,
        )


def _track(moment: _Moment, travel: float) -> Track:
    config, pose, match, offset, braking = moment
    if pose.heading_known:
        return steered_track(config, pose, match, offset, braking.grip, travel)
    return arc_track(complex(pose.x, pose.y), pose.heading, 0.0, match.curvature, match.direction * travel)


def _held_offset(config: Config, match: Match) -> float:
    """How far the axle is meant to be off the line, so that the tool is on it."""
    if config.tool.is_towed or not holds_tool(config):
        return match.axle_shift
    preview = match.preview
    lateral, _ = axle_offset(config, preview.distance, preview.curvature, match.direction, match.work)
    return float(np.interp(0.0, preview.distance, lateral))


def _drift(pose: Pose, distance: float) -> Array | float:
    """How wrong the position may be at each pose of a track, if no fix comes."""
    if not pose.fix_problem:
        return pose.drift
    past = 0.0 if pose.in_shadow else abs(pose.speed) * (pose.t - pose.fix_time)
    reckoned = past + STEP * np.arange(math.ceil(distance / STEP) + 3)
    return pose.drift + reckoned * (_DRIFT if pose.has_gyro else _DRIFT_WITHOUT_GYRO)


def _assumed(config: Config, pose: Pose, match: Match, start: complex | None) -> Pose:
    """With no heading yet, the vehicle is taken to point along the line until its first move belies that."""
    if pose.heading_known:
        return pose
    antenna, heading = complex(pose.x, pose.y), match.line_heading
    if start is not None and abs(antenna - start) > _FIRST_MOVE:
        moved = cmath.phase((antenna - start) * match.direction)
        heading = moved if abs(wrap(moved - heading)) > _MISALIGNED else heading
    axle = antenna - complex(*config.gnss.antenna[:2]) * cmath.rect(1.0, heading)
    return replace(pose, x=axle.real, y=axle.imag, heading=heading)
