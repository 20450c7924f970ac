"""The path stage: keeps the vehicle's progress, and says how it stands to the path."""

import math
from dataclasses import replace

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import wrap
from off_road_tracking.messages import LeaderFix, Match, Pose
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


class PathStage:
    def __init__(self, config: Config, path: Path | None = None) -> None:
        self.config = config
        self.frame = stated_frame(config)
        self.trail = Trail()
        self.nudge = Nudge()
        self.set_path(path)

    def set_frame(self, frame: LocalFrame) -> None:
        if frame != self.frame:
            self.frame = frame
            self.set_path(self.path)

    def set_path(self, path: Path | None) -> None:
        """None follows a leader. A frame, once there is one, stays."""
        if path is not None:
            path = path.for_vehicle(self.config, self.frame)
            self._search = Search(path.sections)
            self.frame = path.frame
        self.path = path
        self._progress = Progress(0, 0.0)
        self._stopped_at: Progress | None = None  # where the last run left off
        self._anchor: Pose | None = None  # where the progress was last certain
        self._driving = self._following = False
        self._time = -math.inf
        self._waits = Waits()

    def resume(self, progress: Progress) -> None:
        """Where the path passes the vehicle more than once, the pass nearest to `progress` is taken."""
        self._stopped_at, self._anchor = progress, None

    def feed_leader(self, fix: LeaderFix) -> None:
        if self.path is None and self.frame is not None:
            self.trail.feed(self.frame, fix)

    def update(self, pose: Pose, driving: bool) -> Match | None:
        if self.path is None:
            return self.trail.update(self.config, pose, driving)
        sections = self.path.sections
        pose = self.nudge.unshifted(self.config, pose, driving)
        self._place(pose, driving, self.path.length)
        index, s = self._progress
        curve = sections[index]
        foot = curve.project(pose.x, pose.y, s)
        arrived = curve.end - foot.s < _ARRIVED and abs(pose.speed) < _AT_REST
        arrived = arrived and self._waits.upcoming(index, curve, foot.s) is None
        if arrived and index + 1 < len(sections) and foot.s - curve.end < RUN_UP:
            index += 1
            curve = sections[index]
            foot = curve.project(pose.x, pose.y, curve.start)
        self._progress = Progress(index, min(max(foot.s, curve.start - RUN_UP), curve.end + RUN_UP))
        if driving and pose.heading_known:
            self._stopped_at, self._anchor, self._following = self._progress, pose, True
        match = match_on(self.config, curve, pose, foot, index, index + 1 == len(sections))
        if max(curve.start - foot.s, foot.s - curve.end) > max(RUN_UP, self.config.safety.max_lateral_error):
            end = 0 if foot.s < curve.start else -1
            distance = math.hypot(pose.x - curve.x[end], pose.y - curve.y[end])
            text = f"too far from the path: {distance:.1f} m from its {'end' if end else 'start'}"
            match = replace(match, problem=Reason("far_from_path", text))
        return self._waits.applied(match, curve, foot.s, pose, driving) if curve.waits else match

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
        self._progress = self._search.find(pose, None if finished else self._stopped_at)
        self._anchor, self._following = pose, False
