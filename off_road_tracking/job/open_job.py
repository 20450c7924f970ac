"""The job in force: it takes in the track, the stops and what the operator changes, and saves them."""

import math
import os
import time
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import Copy, Job
from off_road_tracking.job.opening import stated_points
from off_road_tracking.job.plan import Plan
from off_road_tracking.job.progress import Progress
from off_road_tracking.job.recording import Stop
from off_road_tracking.job.track import Rows, TrackWriter, read_track
from off_road_tracking.wire.drawing import Drawing

_CUT = "the power was cut, or the stack ended, while it drove"
_SAVE_PERIOD = 60.0  # s, of the counted area alone, which the track can give again
_MOST_GAPS_DRAWN, _MOST_GAP_POINTS = 300, 3000


class OpenJob:
    """`add` is for any thread, and never waits. All else is for the keeper's."""

    def __init__(self, job: Job) -> None:
        rows, end = read_track(job.track_file())
        self.job, self.progress = job, Progress(job, rows)
        self.path_number = 0  # of the path that the `path` node holds, if that is this job's
        self.last_time = float(np.nan_to_num(rows["time"]).max(initial=0.0))  # of the rows that it had
        self.writer = TrackWriter(job.track_file(), end)
        self._added: deque[Rows | Stop] = deque()
        self._saved, self._saved_at = "", time.monotonic()
        self._shown: tuple[object, dict[str, Any]] = (None, {})
        if job.under_way and len(rows):
            t, latitude, longitude = (float(rows[name][-1]) for name in ("time", "latitude", "longitude"))
            job.add_stop(Stop(t if math.isfinite(t) else time.time(), latitude, longitude, "cut", _CUT))
        job.under_way = False

    def add(self, item: Rows | Stop) -> None:
        if not isinstance(item, Stop):
            self.writer.add(item)
        self._added.append(item)

    def take_in(self) -> None:
        rows = []
        while self._added:
            item = self._added.popleft()
            self.job.add_stop(item) if isinstance(item, Stop) else rows.append(item)
        if rows:
            self.progress.extend(np.concatenate(rows))

    def save(self, at_once: bool = False) -> None:
        """If anything has changed."""
        now = time.monotonic()
        state = repr(replace(self.job, counted=(0, 0.0)))
        if state != self._saved or at_once or (self.job.under_way and now - self._saved_at > _SAVE_PERIOD):
            self.job.save()
            self._saved, self._saved_at = state, now

    def close(self) -> None:
        self.writer.close()
        self.take_in()
        self.save(at_once=True)

    def adopt_boundary(self, config: Config, frame: LocalFrame | None) -> None:
        job = self.job
        if config.field.boundary != job.place(job.boundary):
            job.boundary, job.before_obstacles = job.copy_boundary(config, frame), []
        self.progress.boundary = job.read_boundary()

    def adopt_path(self, config: Config, drawing: Drawing) -> None:
        """`drawing` is of `path.file`."""
        job, file = self.job, config.path.file
        if file and file == job.place(job.detour):
            self.path_number, self.progress.detour_length = job.detour.number, drawing.length
            return
        path = job.path
        if (file, config.path.laps) != (job.place(path), path.laps):
            source = path.source if file == job.place(path) else file
            path = (
                job.copy_path(stated_points(config), source, config.path.laps, drawing.frame)
                if file
                else Copy()
            )
        if path.number != job.path.number:
            job.carried_over, job.left_plan = 0.0, (0, 0.0)
        job.path, job.detour = path, Copy()
        self.path_number = path.number
        self.progress.line = Plan(drawing.table, drawing.frame) if file and drawing.frame else None
        if self.progress.line:
            job.keep_plan(self.progress.line)

    def shown(self, config: Config) -> dict[str, Any]:
        """The progress, and what the page needs to draw the job."""
        progress, job = self.progress, self.job
        state = (
            repr(job),
            progress.boundary,
            progress.ground and len(progress.ground.rows),
            progress.plan,
            progress.skips.shapes,
            config,
        )
        if state != self._shown[0]:
            gaps, ahead = progress.unworked()
            longest = sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS_DRAWN]
            lines = [progress.in_degrees(gap).round(8) for gap in longest]
            lines += progress.skips_in_degrees()[:_MOST_GAPS_DRAWN]
            stride = 1 + sum(map(len, lines)) // _MOST_GAP_POINTS
            more = {
                "folder": os.fspath(job.folder),
                "obstacles": len(job.before_obstacles),
                "shadows": len(job.earlier_shadows),
                "track": job.track_file().name,
                "gap_lines": [[*line[:-1:stride].tolist(), line[-1].tolist()] for line in lines],
            }
            self._shown = (state, {**progress.figures(config, (gaps, ahead)), **more})
        return {**self._shown[1], "track_bytes": self.writer.end}
