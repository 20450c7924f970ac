"""The path stage in a field: it checks the path against the boundary, keeps the progress, or gives passes."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.fence import BoundaryFile
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Match, Pose
from off_road_tracking.path import Path
from off_road_tracking.path.progress import ProgressStore
from off_road_tracking.path.stage import PathStage
from off_road_tracking.reasons import NO_REASON, Reason

if TYPE_CHECKING:
    from off_road_tracking.field.guidance.passes import Passes
    from off_road_tracking.field.path_check import Excursion

_UNDER_WAY = 0.5  # m; an excursion that starts within this is one that the vehicle is on
_BRAKING = 10.0  # s after a run, in which a vehicle that moves may still be steered
_AT_REST = 0.1  # m/s
_RESPACED = Reason("path_changed", "the passes were changed while driving")


class FieldStage(PathStage):
    def __init__(self, config: Config, path: Path | None = None, store: ProgressStore | None = None) -> None:
        self.boundary_file = BoundaryFile(config)
        self.store = store
        self.idle = True  # its owner says whether the controller is
        self.under_way = False  # driving, or braking after it
        self._last_driven = -math.inf
        self._is_job = self._is_kept = False
        self._checked: tuple[object, ...] = ()
        self._excursions: list[Excursion] = []
        self._spacing = config.guidance.spacing  # as it was when the run began
        super().__init__(config, path)

    def load(self, path: Path | None) -> None:
        super().load(path)
        self._is_job = self._is_kept = True
        self._open_store()

    def set_path(self, path: Path | None, keep: bool = True) -> None:
        """The progress is kept only of a path that comes at rest, and until another replaces it under way."""
        super().set_path(path)
        if self.store:
            self.store.close(forget=self.under_way and not self._is_job)
        self._is_job, self._is_kept = False, keep and not self.under_way
        self._open_store()

    def set_frame(self, frame: LocalFrame) -> None:
        if frame != self.frame:
            super().set_frame(frame)
            self._open_store()

    def _take(self, path: Path | None) -> None:
        super()._take(path)
        self._checked = ()
        self.passes: Passes | None = None
        self._no_passes = NO_REASON

    def _open_store(self) -> None:
        if self.store and self._is_kept and (progress := self.store.open(self.path)):
            self.resume(progress)

    def update(self, pose: Pose, driving: bool) -> Match | None:
        self._last_driven = pose.t if driving else self._last_driven
        # Reading and checking take too long for a cycle under way.
        braking = self.config.actuator.sets_speed and abs(pose.speed) > _AT_REST
        self.under_way = under_way = driving or (braking and 0 <= pose.t - self._last_driven < _BRAKING)
        if not under_way:
            self.boundary_file.refresh(self.config, self.frame)
            self._spacing = self.config.guidance.spacing
        match = self._match_pass(pose, driving) if self._spacing[0] and self.path else None
        if match is None:
            self.passes, match = None, super().update(pose, driving)
        if match is None or self.path is None:
            return match
        if self._spacing != self.config.guidance.spacing:
            return replace(match, problem=_RESPACED)
        if self._spacing[0]:
            return match if self.passes else replace(match, problem=self._no_passes)
        if self.store and pose.heading_known:
            self.store.note(match, under_way)
        if under_way or self.boundary_file.boundary is None:
            return match
        return replace(match, leaves_field=self._leaves_field(self.path, match.s))

    def guided(self) -> "Passes":
        if self.passes is None:
            raise PathError(
                self._no_passes or "there are no passes: they need a line, guidance.width and a fix"
            )
        return self.passes

    def _match_pass(self, pose: Pose, driving: bool) -> Match | None:
        assert self.path
        if self.passes is None and not self._no_passes:
            from off_road_tracking.field.guidance.passes import Passes  # it needs shapely

            try:
                self.passes = Passes(self.config, self.path)
            except PathError as error:
                self._no_passes = Reason("line_unusable", str(error))
        if self.passes is None:
            return None
        pose = self.nudge.unshifted(self.config, pose, driving)
        return self.passes.update(
            self.config, pose, driving, self.idle, self.boundary_file.boundary, self.nudge.shift
        )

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
