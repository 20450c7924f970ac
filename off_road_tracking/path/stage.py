"""The path stage: keeps the vehicle's progress, and says how it stands to the path."""

import math
from dataclasses import replace

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import wrap
from off_road_tracking.messages import LeaderFix, Match, Pose
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.path.handover import takeover
from off_road_tracking.path.matching import match_on
from off_road_tracking.path.nudge import Nudge
from off_road_tracking.path.path import Path, stated_frame
from off_road_tracking.path.search import RUN_UP, Progress, Search
from off_road_tracking.path.trail.trail import Trail
from off_road_tracking.path.waits import Waits
from off_road_tracking.reasons import Reason

_ARRIVED = 0.15  # m from a section's end
_AT_REST = 0.05  # m/s
_MOVED = 0.2  # m or rad since the last search, after which it searches again
_TAKEN_AWAY = 2.0  # m or rad from where a run came to rest, after which its progress is only a hint
_LEAST_SKIP = 5.0  # m; a shorter one is the way to rest
_SKIP_TOLD = 30.0  # m into a run for which it is said what that skipped


class PathStage:
    def __init__(self, config: Config, path: Path | None = None) -> None:
        self.config = config
        self.frame = stated_frame(config)
        self.trail = Trail()
        self.nudge = Nudge()
        self._engaged = False  # at the last update, on whatever path
        self._next: tuple[float, Path] | None = None  # the `s` at which a path takes over
        self.load(path)

    def set_frame(self, frame: LocalFrame) -> None:
        if frame != self.frame:
            self.frame = frame
            self._take(self.path)

    def load(self, path: Path | None) -> None:
        """The path of a job, which counts at once. None follows a leader."""
        self._take(path)

    def set_path(self, path: Path | None) -> None:
        """A planner's. One that agrees with the present path waits until a cusp or a corner is behind."""
        if path and self.path and self._engaged and self._following:
            path = path.for_vehicle(self.config, self.frame)
            if (s := takeover(self.path.sections, self._progress, path.points)) is not None:
                self._next = (s, path)
                return
        self._take(path)

    @property
    def stopped_at(self) -> Progress | None:
        return self._stopped_at

    def _take(self, path: Path | None) -> None:
        """A frame, once there is one, stays."""
        if path is not None:
            path = path.for_vehicle(self.config, self.frame)
            self._search = Search(path.sections, vehicle_model(self.config).can_pivot)
            self.frame = path.frame
        self.path = path
        self._next = None
        self._progress: Progress = Progress(0, 0.0)
        self._stopped_at: Progress | None = None  # where the last run left off
        self._anchor: Pose | None = None  # where the progress was last certain
        self._driving = False
        self._following: bool = False
        self._skip = (0.0, 0.0)  # from and to, along the path
        self._time = -math.inf
        self._waits = Waits()

    def resume(self, progress: Progress | None) -> None:
        """Of several passes by the vehicle, it takes that nearest to `progress`. None starts over."""
        self._stopped_at, self._anchor = progress, None

    def feed_leader(self, fix: LeaderFix) -> None:
        if self.path is None and self.frame is not None:
            self.trail.feed(self.frame, fix)

    def update(self, pose: Pose, driving: bool) -> Match | None:
        self._engaged = driving
        if self.path is None:
            return self.trail.update(self.config, pose, driving)
        pose = self.nudge.unshifted(self.config, pose, driving)
        self._hand_over(pose, driving)
        sections = self.path.sections
        self._place(pose, driving, self.path.length)
        index, s = self._progress
        curve = sections[index]
        foot = curve.project(pose.x, pose.y, s)
        arrived = self._end_of(index) - foot.s < _ARRIVED and abs(pose.speed) < _AT_REST
        arrived = arrived and self._waits.upcoming(index, curve, foot.s) is None
        if arrived and index + 1 < len(sections) and foot.s - curve.end < RUN_UP:
            index += 1
            curve = sections[index]
            foot = curve.project(pose.x, pose.y, curve.start)
        self._progress = Progress(index, min(max(foot.s, curve.start - RUN_UP), curve.end + RUN_UP))
        if not (driving and self._following):
            self._skip = ((self._stopped_at or self._progress).s, self._progress.s)
        if driving and pose.heading_known:
            self._stopped_at, self._anchor, self._following = self._progress, pose, True
        match = match_on(
            self.config, curve, pose, foot, index, index + 1 == len(sections), end=self._end_of(index)
        )
        if not match.last_section and sections[index + 1].direction == curve.direction:
            match = replace(match, ends_in_corner=True)
        if max(curve.start - foot.s, foot.s - curve.end) > max(RUN_UP, self.config.safety.max_lateral_error):
            end = 0 if foot.s < curve.start else -1
            distance = math.hypot(pose.x - curve.x[end], pose.y - curve.y[end])
            text = f"too far from the path: {distance:.1f} m from its {'end' if end else 'start'}"
            match = replace(match, problem=Reason("far_from_path", text))
        if curve.waits:
            match = self._waits.applied(match, curve, foot.s, pose, driving)
        left_at, resumed_at = self._skip
        if resumed_at - left_at > _LEAST_SKIP and foot.s < resumed_at + _SKIP_TOLD:
            match = replace(match, skipped=resumed_at - left_at)
        if not driving and match.last_section and match.remaining < _ARRIVED and match.next_wait is None:
            match = replace(match, at_end=self._start_near(pose, self.path.length) is None)
        return match

    def _hand_over(self, pose: Pose, driving: bool) -> None:
        if not (self._next and self.path):
            return
        (s, path), (section, reached) = self._next, self._progress
        if not self._following:  # the vehicle was taken elsewhere
            self._take(path)
        elif reached > s:
            direction = self.path.sections[section].direction
            self._take(path)
            self._progress = self._stopped_at = self._search.find(pose, None, direction)
            self._anchor, self._following, self._driving = pose, True, driving

    def _end_of(self, index: int) -> float:
        """At a corner, a vehicle that is held beside the path turns where the two lines beside it meet."""
        assert self.path
        curve, offset = self.path.sections[index], self.config.steering.lateral_offset
        following = self.path.sections[index + 1 : index + 2]
        if not (offset and following and following[0].direction == curve.direction):
            return curve.end
        turn = wrap(following[0].heading.item(0) - curve.heading.item(-1))
        early = curve.direction * offset * math.tan(turn / 2)
        return curve.end - (early if abs(early) < RUN_UP - _ARRIVED else 0.0)

    def _place(self, pose: Pose, driving: bool, length: float) -> None:
        """Searches the whole path, unless the vehicle has been followed to where it is."""
        engaged, self._driving = driving and not self._driving, driving
        finished = self._stopped_at is not None and length - self._stopped_at.s < _ARRIVED
        if pose.t < self._time - 1.0 or (engaged and finished):  # a bag looped, or a new run begins
            self._stopped_at = self._anchor = None
        self._time = pose.t
        anchor = self._anchor
        if anchor is not None and anchor.heading_known == pose.heading_known:
            if self._following and driving and not engaged:
                return
            turned = abs(wrap(pose.heading - anchor.heading)) if pose.heading_known else 0.0
            moved = max(math.hypot(pose.x - anchor.x, pose.y - anchor.y), turned)
            if moved < (_TAKEN_AWAY if self._following else _MOVED):
                return
        start = self._start_near(pose, length) if finished else None
        self._progress = start or self._search.find(pose, self._stopped_at)
        self._anchor, self._following = pose, False

    def _start_near(self, pose: Pose, length: float) -> Progress | None:
        """Where a new run would begin, if the vehicle is at the path's start."""
        found = self._search.find(pose, None)
        return found if found.section == 0 and found.s < min(RUN_UP, length - _ARRIVED) else None
