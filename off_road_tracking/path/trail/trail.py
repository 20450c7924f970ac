"""The path of a follower: its leader's trail, and the reasons not to drive on it."""

import cmath
import math
from collections import deque
from dataclasses import replace

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.maths import GRAVITY, Array, wrap
from off_road_tracking.messages import LeaderFix, Match, Pose
from off_road_tracking.path.matching import match_on
from off_road_tracking.path.trail.motion import MAX_SPEED, Sighting
from off_road_tracking.path.trail.track import LeaderTrack
from off_road_tracking.reasons import NO_REASON, Reason

_MAX_WAITING = 1000  # fixes between two updates; older ones are dropped
_EARLY = 0.1  # s by which a stamp may be ahead of the pose, and still be used at once
_CLOCK_SLACK = 0.5  # and still be used at all
_LINED_UP = 0.5  # rad
_MOVING_OFF = 3.0  # m
_LONGEST_LEVER = 4.0  # m
_AT_REST = 0.1  # m/s


class Trail:
    def __init__(self) -> None:
        self._frame: LocalFrame | None = None
        self._waiting: deque[tuple[Sighting, float | None]] = deque(maxlen=_MAX_WAITING)
        self._track: LeaderTrack | None = None
        self._time = -math.inf
        self._s = 0.0
        self._drawn_from = (0j, 0.0)  # the follower's place and lateral offset
        self._driven = False  # on this trail
        self._realigned = False
        self._stamp_lead = 0.0  # of the last fix over the pose, at its arrival

    def feed(self, frame: LocalFrame, fix: LeaderFix) -> None:
        """Fixes may come in any order. One with no real time or place is ignored, as is an unreal speed."""
        if frame != self._frame:
            self._frame, self._track = frame, None
            self._waiting.clear()
        place = (fix.latitude, fix.longitude)
        if on_earth(*place) and math.isfinite(fix.t) and place != (0, 0):
            speed = fix.speed if fix.speed is not None and abs(fix.speed) <= MAX_SPEED else None
            point = complex(*frame.to_local(fix.latitude, fix.longitude))
            self._waiting.append((Sighting(fix.t, point), speed))

    def update(self, config: Config, pose: Pose, driving: bool) -> Match | None:
        """None until a leader has been heard."""
        if pose.t < self._time - 1.0:  # a bag looped
            self._track = None
        self._time = pose.t
        pose = _under_mast(config, pose)
        # A vehicle that is still braking for a fault goes on steering along the trail it has.
        may_redraw = not driving and (abs(pose.speed) < _AT_REST or not self._driven)
        self._take_fixes(config, pose, may_redraw)
        if self._track is None:
            return None
        match = self._match(config, pose, self._track)
        if may_redraw and self._leads_astray(config, pose, match, self._track):
            self._track.draw_line(config, complex(pose.x, pose.y))
            self._begin(config, pose)
            match = self._match(config, pose, self._track)
        self._driven |= driving
        self._track.pass_by(config, self._s)
        return match

    def points(self) -> Array:
        """x and y along the trail, N×2."""
        if self._track is None:
            return np.empty((0, 2))
        curve = self._track.shape.curve
        return np.column_stack([curve.x, curve.y])

    def _begin(self, config: Config, pose: Pose) -> None:
        self._s, self._driven, self._realigned = 0.0, False, False
        self._drawn_from = (complex(pose.x, pose.y), config.steering.lateral_offset)

    def _take_fixes(self, config: Config, pose: Pose, may_redraw: bool) -> None:
        arrived = sorted(self._waiting, key=lambda waiting: waiting[0].t)
        self._waiting.clear()
        for seen, speed in arrived:
            self._stamp_lead = lead = seen.t - pose.t
            track = self._track
            # A stamp from the future would make the true fixes after it look late: it waits its turn.
            if _EARLY < lead <= _CLOCK_SLACK:
                self._waiting.append((seen, speed))
            elif track is None or (may_redraw and _has_jumped(config, track)):
                if lead > _CLOCK_SLACK:  # good for a place, but not for a time
                    seen = Sighting(pose.t - 2 * config.leader.timeout, seen.point)
                self._track = LeaderTrack(config, complex(pose.x, pose.y), seen, speed)
                self._begin(config, pose)
            elif lead <= _EARLY and not self._realigned and _found_its_heading(track):
                self._track = LeaderTrack(config, complex(pose.x, pose.y), seen, speed, self._s)
                self._realigned = True
            elif lead <= _EARLY:
                track.see(config, seen, speed)

    def _match(self, config: Config, pose: Pose, track: LeaderTrack) -> Match:
        curve = track.shape.curve
        foot = curve.project(pose.x, pose.y, self._s)
        self._s = min(foot.s, curve.end)
        leader = track.gap(min(pose.t, track.gate.last.t + config.leader.timeout), foot.s)
        match = match_on(config, curve, pose, foot, last_section=False, end=track.last_heard(), leader=leader)
        problem = self._unheard(config, pose, track) or track.broken or _misplaced(config, pose, match, track)
        return replace(match, problem=problem) if problem else match

    def _unheard(self, config: Config, pose: Pose, track: LeaderTrack) -> Reason:
        age = pose.t - track.gate.last.t
        if age <= config.leader.timeout:
            return NO_REASON
        if self._stamp_lead > _CLOCK_SLACK:
            return Reason(
                "leader_clock", f"the leader's clock is {self._stamp_lead:.1f} s ahead: synchronise the two"
            )
        if track.gate.refused and pose.t - track.gate.refused.t < config.leader.timeout / 2:
            return Reason("leader_jump", "the leader's position jumped")
        if -self._stamp_lead > config.leader.timeout:
            text = f"the leader's fixes arrive {-self._stamp_lead:.1f} s old"
            return Reason("leader_clock", f"{text}: a slow link, or clocks that differ")
        return Reason("leader_silent", f"the leader is silent: no fix for over {config.leader.timeout:g} s")

    def _leads_astray(self, config: Config, pose: Pose, match: Match, track: LeaderTrack) -> bool:
        """Whether, before an engage, the straight line to the leader should replace the trail."""
        here, (drawn_at, drawn_offset) = complex(pose.x, pose.y), self._drawn_from
        offset = config.steering.lateral_offset
        if track.grown < 1.0 and not self._driven and (abs(here - drawn_at) > 0.05 or offset != drawn_offset):
            return True
        off_line = min(abs(match.lateral_error), abs(match.lateral_error - offset))
        off_trail = (
            off_line > config.safety.max_lateral_error
            or abs(match.heading_error) > config.safety.max_heading_error
            or self._s < track.shape.curve.start - 2.0
        )
        detour = not self._driven and _lined_up_after_detour(pose, match, track)
        return bool(track.broken or off_trail or detour or _misplaced(config, pose, match, track))


def _under_mast(config: Config, pose: Pose) -> Pose:
    """On a slope the leader's antenna passed downhill of its wheels: so must the point that follows it."""
    lean = config.leader.antenna[2] / GRAVITY
    if not lean:
        return pose
    return replace(pose, x=pose.x + lean * pose.gravity_x, y=pose.y + lean * pose.gravity_y)


def _has_jumped(config: Config, track: LeaderTrack) -> bool:
    refused = track.gate.refused
    return refused is not None and refused.t - track.gate.last.t > config.leader.timeout


def _found_its_heading(track: LeaderTrack) -> bool:
    """A leader with one antenna sends that antenna until it has moved off, then leaps to its axle."""
    refused, last = track.gate.refused, track.gate.last
    if refused is None or not 0 < track.grown < _MOVING_OFF:
        return False
    return refused.t - last.t > 0.25 and abs(refused.point - last.point) < _LONGEST_LEVER


def _sight(pose: Pose, track: LeaderTrack) -> complex:
    """The leader's last position from the follower: ahead, and to the left."""
    x, y, _, _ = track.shape.curve.at(track.last_heard())
    return complex(x - pose.x, y - pose.y) / cmath.rect(1.0, pose.heading)


def _lined_up_after_detour(pose: Pose, match: Match, track: LeaderTrack) -> bool:
    """A leader that drove about, then parked ahead and facing the same way, has not been showing the way."""
    assert match.leader is not None
    sight, facing = _sight(pose, track), wrap(track.shape.curve.heading.item(-1) - pose.heading)
    lined_up = pose.heading_known and max(abs(cmath.phase(sight)), abs(facing)) < _LINED_UP
    return lined_up and match.leader.speed < _AT_REST and match.remaining > 2 * abs(sight)


def _misplaced(config: Config, pose: Pose, match: Match, track: LeaderTrack) -> Reason:
    sight = _sight(pose, track)
    assert match.leader is not None
    # Across a hairpin or a loop the leader is nearer than along its trail.
    apart = min(match.leader.distance, abs(sight) + match.leader.distance - match.remaining)
    nearest = config.leader.nearest(config.vehicle.wheelbase)
    if apart < nearest:
        return Reason("leader_too_close", f"the leader is too close: within {nearest:.1f} m")
    if pose.heading_known and not track.grown and sight.real < 0:
        return Reason("leader_behind", "the leader is behind")
    return NO_REASON
