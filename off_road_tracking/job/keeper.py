"""The one writer of a robot's jobs. It follows the running graph, so the job in force is what is driven."""

import os
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from off_road_tracking.config import Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.field.fence import time_written
from off_road_tracking.field.shadows import shadows_source
from off_road_tracking.file_names import checked, dated
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job import carrying_over
from off_road_tracking.job.folder import KEPT, OF_PASSES, OF_THE_FIELD, Copy, Job
from off_road_tracking.job.memory import inherit_memory, memory_setting, users_memory
from off_road_tracking.job.open_job import OpenJob
from off_road_tracking.job.opening import in_force, opening
from off_road_tracking.job.recording import Recording, Stop
from off_road_tracking.job.shadows import LastOutage
from off_road_tracking.job.store import ASIDE, JobStore
from off_road_tracking.job.track import WORK, Rows, as_rows, sealed
from off_road_tracking.messages import Status
from off_road_tracking.wire.drawing import Drawing

_SKIPS_AT_ONCE = 500  # steps, so that a long backlog holds up no order
_MOST_UNFILED = 100_000  # batches of rows that wait for a job to be made


class Graph(Protocol):
    """What the keeper needs of the running graph."""

    config: Config
    frame: LocalFrame | None
    status: Status | None
    drawing: Drawing | None  # of what the `path` node holds; None until that has spoken

    def apply(self, settings: Mapping[str, Value], afresh: bool) -> None:
        """All or none. It returns once `config` has them. `afresh` has the path read again, or taken away."""


class Keeper:
    """`feed` is for the graph's thread, and never waits. All else is for one other thread."""

    def __init__(
        self,
        graph: Graph,
        store: JobStore,
        launched: Config,
        progress_file: str = "off",
        restores: bool = True,
    ) -> None:
        self.graph, self.store, self.launched = graph, store, launched
        self.open: OpenJob | None = None
        self.recording, self.outage = Recording(), LastOutage()
        self.started = False
        self.problem = self._unopened = ""
        self._progress_file, self._restores = progress_file, restores
        self._unfiled: deque[Rows | Stop] = deque(maxlen=_MOST_UNFILED)
        self._filing = threading.Lock()
        self._has_work = False  # among what is unfiled
        # What was last taken into the job.
        self._seen = graph.config
        self._boundary: tuple[object, ...] | None = None
        self._shadows: tuple[object, ...] | None = None
        self._drawing: Drawing | None = None
        self._path_file = ""
        self._lent = False

    def feed(self, status: Status, time: float) -> None:
        config, frame, opened = self.graph.config, self.graph.frame, self.open
        if frame is None or _is_aside(config):
            return
        self.outage.feed(config, frame, status)
        on_path = self.graph.drawing is self._drawing and status.pass_number is None
        path = opened.path_number if opened and on_path else 0
        rows, stop = self.recording.feed(config, frame, status, time, path)
        with self._filing:
            keep = self.open.add if self.open and not self._unfiled else self._unfiled.append
            if rows and not self.open:
                self._has_work |= bool(config.path.file) or any(row.kind == WORK for row in rows)
                if not self._has_work:
                    self._unfiled.clear()
            if rows:
                keep(as_rows(rows))
            if stop and (self.open or self._has_work):
                keep(stop)

    def tend(self) -> None:
        """Call it a few times a second. What fails is a `problem`, and is tried again."""
        try:
            if not self.started:
                self._start()
            if self.started:
                self._follow()
                self._name_memory()
            self.problem = self._unopened
        except (InputError, OSError) as error:
            self.problem = f"the job is not saved: {error}"

    def shown(self) -> dict[str, Any] | None:
        return (
            {**self.open.shown(self.graph.config), "outage": bool(self.outage.track)} if self.open else None
        )

    def switch_to(self, job: Job | None) -> None:
        """Nothing changes if the graph refuses it. None leaves no job in force."""
        self.store.claim()
        nothing = Job(Path(), settings={name: self.launched[name] for name in KEPT})
        memory = memory_setting(job, self.graph.config, self.store)
        self.graph.apply(in_force(job or nothing, self.launched) | memory, afresh=True)
        self._unfiled.clear()
        self._unopened = ""
        self.set_open(job)
        if job:
            self._point()

    def take_detour(self, detour: Copy, resume_at: float | None = None) -> None:
        """In place of the plan, which will go on at `resume_at`. An empty one brings the plan back."""
        assert self.open
        job, progress = self.open.job, self.open.progress
        left_plan = (len(progress.ground.rows) if progress.ground else 0, resume_at or progress.s)
        changed = replace(job, detour=detour, left_plan=left_plan)
        self.graph.apply(in_force(changed, self.launched), afresh=True)
        job.detour, job.left_plan, progress.detour_length = detour, left_plan, 0.0
        self.open.save()

    def set_open(self, job: Job | None) -> None:
        with self._filing:
            before, self.open = self.open, None
        if before:
            with suppress(InputError):  # on a full disk, another job can still be opened or removed
                before.close()
        config = self._seen = self.graph.config
        self._boundary, self._drawing, self._has_work = None, None, False
        self._path_file, self._shadows = config.path.file, None
        if job:
            job.settings = {name: config[name] for name in KEPT}
            job.launched = {name: self.launched[name] for name in (*KEPT, *OF_THE_FIELD)}
            self.open = OpenJob(job)

    def close(self) -> None:
        self.tend()
        self.set_open(None)
        self.store.release()

    def _start(self) -> None:
        """It waits for the `path` node, which may have been given a path that this node was not."""
        config, drawing = self.graph.config, self.graph.drawing
        if drawing is None or drawing.file != config.path.file:
            return
        carrying_over.carry_covered_over(config, self.store)
        carrying_over.keep_progress_file(self._progress_file, self.store)
        found, unopened = None, ""
        try:
            found = opening(config, self.store) if self._restores else None
        except InputError as error:
            unopened = f"a job is not in force: {error}"
        if found:
            self.store.claim()
            if changes := {name: value for name, value in found.settings.items() if config[name] != value}:
                self.graph.apply(changes, afresh=False)
        self.set_open(found and found.job)
        self._has_work = bool(self._unfiled)
        self.started, self._unopened = True, unopened

    def _follow(self) -> None:
        config, drawing = self.graph.config, self.graph.drawing
        if _is_aside(config) or drawing is None:
            return
        chosen = any(
            config[name] != self._seen[name] for name in ("field.boundary", "tool.width", *OF_PASSES)
        )
        chosen |= bool(config.path.file) and drawing.file == config.path.file != self._path_file
        if self.open is None and (chosen or self._has_work):
            self._make_job(config, drawing)
        if (opened := self.open) is None:
            return
        with self._filing:
            while self._unfiled:
                opened.add(self._unfiled.popleft())
        opened.take_in()
        job = opened.job
        job.under_way = self.recording.under_way
        job.settings |= {name: config[name] for name in KEPT if config[name] != self._seen[name]}
        job.users_memory = users_memory(config, self.store)
        is_taken_up = chosen or job.under_way
        # The launch's boundary becomes a job's own only once that is worked on inside it.
        self._lent = not (is_taken_up or job.boundary.file)
        try:
            self._adopt_files(opened, config, drawing)
            self._adopt_shadows(job, config)
        finally:
            opened.save()
        if is_taken_up:
            self._point()
        self._seen = config
        opened.progress.count_area()
        opened.progress.find_skips(_SKIPS_AT_ONCE)
        is_back = not job.under_way and opened.path_number and opened.progress.is_back()
        if is_back and not opened.shown(config)["finished"]:
            self.take_detour(Copy())

    def _name_memory(self) -> None:
        """For a job that made itself, and once the user's own file is taken away."""
        config = self.graph.config
        wanted = memory_setting(self.open.job if self.open else None, config, self.store)
        if wanted["memory.file"] != config.memory.file:
            self.graph.apply(wanted, afresh=False)

    def _adopt_files(self, opened: OpenJob, config: Config, drawing: Drawing) -> None:
        """The boundary comes first, so that no path is ever kept without its own."""
        boundary = (config.field.boundary, config.field.name, config.path.crs, time_written(config))
        is_gone = config.field.boundary and boundary[-1] is None  # the job's copy is then all that is left
        if boundary != self._boundary and not (is_gone or self._lent):
            opened.adopt_boundary(config, self.graph.frame)
            self._boundary = boundary
        if drawing is self._drawing and config.path.file == self._path_file:
            return
        if drawing.file == config.path.file and (drawing.frame or not drawing.file):
            opened.adopt_path(config, drawing)
            self._drawing, self._path_file = drawing, drawing.file
        else:  # a planner's path has displaced the job's for now, or the two nodes are yet to agree
            opened.path_number = 0

    def _adopt_shadows(self, job: Job, config: Config) -> None:
        """A file that cannot be read leaves the job's copy as it is; the `localization` node warns of it."""
        if self.graph.frame is None:
            return
        source = shadows_source(config)
        if source != self._shadows and config.field.shadows != job.place(job.shadows):
            with suppress(SettingError):
                job.change_shadows(job.copy_shadows(config, self.graph.frame))
        self._shadows = source

    def _make_job(self, config: Config, drawing: Drawing) -> None:
        """For work that is begun with no job in force."""
        try:
            name = checked(Path(config.field.boundary or config.path.file).stem.strip())
        except InputError:
            name = dated("job")
        with self.store.making(self.store.free_name(name)) as job:
            pass
        self.set_open(job)
        assert self.open
        self._lent = False
        self._adopt_files(self.open, config, drawing)
        if self._restores and config.job.restore:
            inherit_memory(job, self.store)
        if job.path.file:
            earlier = carrying_over.earlier_progress(config, self.store, job.path.number)
            with self._filing:
                rows = [item for item in self._unfiled if not isinstance(item, Stop)]
                for each in rows:
                    each["path"] = job.path.number
                    sealed(each)
            job.carried_over = min([earlier, *(float(each["s"][0]) for each in rows[:1])])

    def _point(self) -> None:
        if self.open and self.open.job.name != self.store.last():
            self.store.point_at(self.open.job.name)


def _is_aside(config: Config) -> bool:
    folder = os.path.join(os.path.expanduser(config.dashboard.folder), ASIDE)
    return bool(config.path.file) and os.path.dirname(config.path.file) == os.path.abspath(folder)
