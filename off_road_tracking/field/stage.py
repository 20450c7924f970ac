"""The path stage in a field: it also checks the path against the boundary, and keeps the progress."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.field.fence import BoundaryFile
from off_road_tracking.messages import Match, Pose
from off_road_tracking.path import Path
from off_road_tracking.path.progress import ProgressStore
from off_road_tracking.path.stage import PathStage
from off_road_tracking.reasons import NO_REASON, Reason

if TYPE_CHECKING:
    from off_road_tracking.field.path_check import Excursion

_UNDER_WAY = 0.5  # m; an excursion that starts within this is one that the vehicle is on
_BRAKING = 10.0  # s after a run, in which a vehicle that moves may still be steered
_AT_REST = 0.1  # m/s


class FieldStage(PathStage):
    def __init__(self, config: Config, path: Path | None = None, store: ProgressStore | None = None) -> None:
        self.boundary_file = BoundaryFile(config)
        self.store = store
        self._last_driven = -math.inf
        self._checked: tuple[object, ...] = ()
        self._excursions: list[Excursion] = []
        super().__init__(config, path)

    def set_path(self, path: Path | None) -> None:
        super().set_path(path)
        self._checked = ()
        if self.store and (progress := self.store.open(self.path)):
            self.resume(progress)

    def update(self, pose: Pose, driving: bool) -> Match | None:
        match = super().update(pose, driving)
        self._last_driven = pose.t if driving else self._last_driven
        # Reading and checking take too long for a cycle under way.
        under_way = driving or (0 <= pose.t - self._last_driven < _BRAKING and abs(pose.speed) > _AT_REST)
        if not under_way:
            self.boundary_file.refresh(self.config, self.frame)
        if match is None or self.path is None:
            return match
        if self.store and pose.heading_known:
            self.store.note(match, under_way)
        if under_way or self.boundary_file.boundary is None:
            return match
        return replace(match, leaves_field=self._leaves_field(self.path, match.s))

    def _leaves_field(self, path: Path, s: float) -> Reason:
        from off_road_tracking.field.guard import LONGEST_RETURN
        from off_road_tracking.field.path_check import excursions

        config, boundary = self.config, self.boundary_file.boundary
        assert boundary
        line = (config.steering.lateral_offset, config.path.nudge_east, config.path.nudge_north)
        checked = (path, boundary, line, config.field.margin, config.steering.law)
        if checked != self._checked:
            self._checked, self._excursions = checked, excursions(path, boundary, config)
        for start, end, x, y in self._excursions:
            leads_in = start < s + _UNDER_WAY and end < min(s + LONGEST_RETURN, path.length - _UNDER_WAY)
            if end > s and not leads_in:
                shifted = ", as it is shifted," if any(line) else ""
                where = f"{start:.0f} m along, at x {x:.0f}, y {y:.0f}"
                return Reason("path_leaves_field", f"the path{shifted} crosses the field's boundary {where}")
        return NO_REASON
