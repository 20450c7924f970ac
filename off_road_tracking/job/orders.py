"""What can be asked of the keeper, by the page, the services and the `job` commands alike."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.formats.points import distances
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job import obstacles
from off_road_tracking.job.folder import BACK, GAPS, KEPT, SHED, Copy, Job
from off_road_tracking.job.ground import Ground
from off_road_tracking.job.keeper import Keeper
from off_road_tracking.job.learnt import by_visit, readable
from off_road_tracking.job.memory import inherit_memory
from off_road_tracking.job.open_job import OpenJob
from off_road_tracking.job.opening import is_far, stated_points
from off_road_tracking.job.recording import last_pose
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.path import Path
from off_road_tracking.path.arcs import Place
from off_road_tracking.wire import topics

if TYPE_CHECKING:
    from off_road_tracking.job.detours import Detour, Detours

Arguments = Mapping[str, Any]

# The settings that `job/new` takes as arguments.
_OF_A_NEW_JOB = (
    *("path.file", "path.track", "path.columns", "path.crs", "path.laps"),
    *("field.boundary", "field.name", "tool.width"),
)


class Orders:
    """Each gives what to tell the operator, or raises `InputError` and leaves all as it was."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper, self._store, self._graph = keeper, keeper.store, keeper.graph
        self._orders: dict[str, Callable[[Arguments], str]] = {
            topics.NEW_JOB: self._new,
            topics.USE_JOB: self._use,
            topics.RENAME_JOB: self._rename,
            topics.REMOVE_JOB: self._remove,
            topics.RUN_JOB_AGAIN: self._again,
            topics.FILL_GAPS: self._fill_gaps,
            topics.TO_THE_SHED: self._to_the_shed,
            topics.BACK_TO_WORK: self._back,
            topics.ADD_OBSTACLE: self._add_obstacle,
            topics.UNDO_OBSTACLE: self._undo_obstacle,
            topics.MARK_SHADOW: self._mark_shadow,
            topics.UNDO_SHADOW: self._undo_shadow,
            topics.LIST_JOBS: self._list,
            topics.SHOW_JOB: self._show,
        }

    def obey(self, order: str, arguments: Arguments) -> str:
        if order not in self._orders:
            raise InputError(f"{order!r:.40} is not an order")
        self._keeper.tend()
        try:
            return self._orders[order](arguments)
        finally:
            self._keeper.tend()

    def _new(self, arguments: Arguments) -> str:
        self._need_rest()
        fresh = {
            name: Config()[name]
            for name in (*_OF_A_NEW_JOB[:-1], "path.nudge_east", "path.nudge_north", "guidance.shift")
        }
        given = {name: arguments[name] for name in (*_OF_A_NEW_JOB, "field.shadows") if name in arguments}
        config, frame = self._graph.config.updated({**fresh, **given}), self._graph.frame
        with self._store.making(arguments.get("name")) as job:
            job.settings = {name: config[name] for name in KEPT}
            job.boundary = job.copy_boundary(config, frame)
            # Shadows belong to the place, so a new job has those in force.
            job.change_shadows(job.copy_shadows(config, frame))
            if config.path.file:
                job.path = job.copy_path(stated_points(config), config.path.file, config.path.laps, frame)
            inherit_memory(job, self._store)
        try:
            if later := self._switch_to(job):
                return later
        except InputError as refusal:
            self._store.remove(job.name)
            raise InputError(str(refusal).replace(job.place(job.path) or "\0", job.path.source)) from None
        boundary = stated_boundary(config)
        return ". ".join([f"{job.name} is made, and in force", *(boundary.notes if boundary else ())])

    def _use(self, arguments: Arguments) -> str:
        """Of the job in force too, which leaves a detour."""
        self._need_rest()
        opened = self._keeper.open
        folder = self._store.folder(arguments.get("name"))
        job = opened.job if opened and opened.job.folder == folder else Job.load(folder)
        return self._switch_to(replace(job, detour=Copy())) or f"{job.name} is in force"

    def _switch_to(self, job: Job) -> str:
        """Gives what to say if it must wait: a simulated world can move to a far field only as it starts."""
        here = self._graph.frame
        if self._store.simulated and here and (origin := job.origin()) and is_far(origin, here):
            self._store.point_at(job.name)
            return f"{job.name} is far from the simulated vehicle; restart the simulation to work on it"
        self._keeper.switch_to(job)
        return ""

    def _rename(self, arguments: Arguments) -> str:
        """`old` is the job in force, unless it is given."""
        old, opened = self._store.folder(arguments.get("old") or self._opened().job.name), self._keeper.open
        if not (opened and opened.job.folder == old):
            return f"{old.name} is now {self._store.rename(old.name, arguments.get('name')).name}"
        self._need_rest()
        job = opened.job
        job.folder = self._store.rename(old.name, arguments.get("name"))
        try:
            self._keeper.switch_to(job)
        except InputError:
            job.folder = self._store.rename(job.name, old.name)
            raise
        return f"{old.name} is now {job.name}"

    def _remove(self, arguments: Arguments) -> str:
        folder, opened = self._store.folder(arguments.get("name")), self._keeper.open
        if opened and opened.job.folder == folder:
            self._need_rest()
            self._keeper.switch_to(None)
        self._store.remove(folder.name)
        return f"{folder.name} is removed"

    def _again(self, arguments: Arguments) -> str:
        """With `ground_only`, the path is left as it is, so that it may be asked while driving."""
        if arguments.get("ground_only") and not self._keeper.open:
            return "There is no covered ground"
        job = self._opened().job
        job.save(as_ended=True)
        afresh = replace(job, run=job.run + 1, carried_over=0.0, under_way=False)
        afresh.counted = afresh.left_plan = (0, 0.0)
        if arguments.get("ground_only"):
            self._keeper.set_open(afresh)
            return f"The covered ground of {job.name} is cleared"
        self._need_rest()
        self._keeper.set_open(None)
        afresh.detour = Copy()
        try:
            afresh.save()  # the `path` node reads its progress from there
            self._keeper.switch_to(afresh)
        except InputError:
            self._keeper.set_open(job)
            raise
        return f"{job.name} starts again, on clean ground"

    def _fill_gaps(self, _: Arguments) -> str:
        self._need_rest()
        progress = self._opened().progress
        if progress.job.has_passes:
            raise InputError("on passes the gaps are worked by driving over them with the tool down")
        if not (gaps := progress.unworked()[0]):
            raise InputError(f"{progress.job.name} has no gaps")
        if not (progress.boundary and self._graph.config.tool.width):
            raise InputError(
                "a way to the gaps needs a boundary and the tool's width; or drive there and engage"
            )
        detours, resume_at = self._detours()
        behind = [gap for gap in gaps if resume_at is None or gap[1] < resume_at + self._lead()]
        detour = detours.over(behind, resume_at)
        left = f"; {detour.missed} cannot be reached" if detour.missed else ""
        return self._lay(GAPS, detour, resume_at, f"over {len(gaps) - detour.missed} gap(s){left}")

    def _to_the_shed(self, _: Arguments) -> str:
        self._need_rest()
        boundary = self._opened().progress.boundary
        if not (boundary and boundary.tracks):
            raise InputError(
                "the job's boundary has no track to a shed; add one with `path boundary --track`"
            )
        detour = self._detours()[0].to_the_shed()
        return self._lay(SHED, detour, None, f"{distances(detour.points.xy)[-1]:,.0f} m to the shed")

    def _back(self, _: Arguments) -> str:
        self._need_rest()
        if self._opened().progress.boundary is None:
            raise InputError("a way back needs a boundary; or drive there and engage")
        detours, resume_at = self._detours()
        if resume_at is None:
            raise InputError("the plan is finished, so there is nothing to go back to")
        if detours.stands_at(resume_at):
            self._keeper.take_detour(Copy())
            return "The vehicle stands where it stopped, and the plan is in force"
        detour = detours.back_to(resume_at)
        way = f"{distances(detour.points.xy)[-1]:,.0f} m back to the work; there, engage again"
        return self._lay(BACK, detour, resume_at, way)

    def _detours(self) -> tuple["Detours", float | None]:
        """From where the vehicle stands, and where along the plan the work would go on."""
        from off_road_tracking.job.detours import Detours  # the planner is slow to import

        config, progress = self._graph.config, self._opened().progress
        job, (frame, vehicle) = progress.job, self._vehicle(progress.ground)
        if not job.path.file:
            raise InputError(f"{job.name} has no path yet")
        if job.has_passes:
            raise InputError("on passes there is no plan to leave and come back to; drive there by hand")
        assert progress.boundary and self._graph.status
        as_kept = config.updated({"path.track": "", "path.columns": "", "path.crs": ""})
        plan, *detour = (
            Path.from_config(as_kept, job.place(copy)).for_vehicle(
                config.updated({"path.laps": copy.laps}), frame
            )
            for copy in (job.path, job.detour)
            if copy.file
        )
        nudge = complex(config.path.nudge_east, config.path.nudge_north)
        start, s = vehicle._replace(position=vehicle.position - nudge), self._graph.status.s or 0.0
        detours = Detours(config, progress.boundary.in_frame(frame), plan, start, [*detour, plan][0], s)
        return detours, progress.resume_at(self._lead())

    def _lead(self) -> float:
        return self._graph.config.tool.point[0]

    def _lay(self, kind: str, detour: "Detour", resume_at: float | None, way: str) -> str:
        copy = self._opened().job.copy_path(detour.points, kind, 1, detour.points.frame)
        self._keeper.take_detour(copy, resume_at)
        return "; ".join([f"The path now leads {way}", *detour.notes])

    def _add_obstacle(self, arguments: Arguments) -> str:
        """A `lap` that was driven round it, or a mark by its `side`, `distance` and `radius`."""
        self._need_rest()
        opened = self._opened()
        if (field := opened.progress.boundary) is None:
            raise InputError("an obstacle needs a boundary to lie in")
        if lap := arguments.get("lap"):
            obstacle = obstacles.driven_round(lap, field)
        else:
            frame, vehicle = self._vehicle()
            field, obstacle = (
                field.in_frame(frame),
                obstacles.marked(vehicle, *map(arguments.get, ("side", "distance", "radius"))),
            )
        job = opened.job
        file = job.write_boundary(obstacles.without(field, obstacle))
        self._change_boundary(job, job.boundary._replace(file=file), [*job.before_obstacles, job.boundary])
        return f"{obstacle.area:.0f} m² are kept out" + "; plan again if the path crosses them" * bool(
            job.path.file
        )

    def _undo_obstacle(self, _: Arguments) -> str:
        self._need_rest()
        job = self._opened().job
        if not job.before_obstacles:
            raise InputError(f"no obstacle has been added to {job.name}")
        self._change_boundary(job, job.before_obstacles[-1], job.before_obstacles[:-1])
        return "The last obstacle is taken back"

    def _change_boundary(self, job: Job, boundary: Copy, before: list[Copy]) -> None:
        self._graph.apply({"field.boundary": job.place(boundary), "field.name": ""}, afresh=False)
        job.boundary, job.before_obstacles = boundary, before

    def _mark_shadow(self, _: Arguments) -> str:
        self._need_rest()
        job, outage, frame = self._opened().job, self._keeper.outage, self._graph.frame
        if frame is None:
            raise InputError("there is no RTK fix")
        shadows, text = outage.added_to_shadows(self._graph.config, frame)
        marked = Copy(job.write_shadows(shadows), job.shadows.source)
        self._graph.apply({"field.shadows": job.place(marked)}, afresh=False)
        job.change_shadows(marked)
        if outage.is_over:
            outage.track = []
        return text

    def _undo_shadow(self, _: Arguments) -> str:
        self._need_rest()
        job = self._opened().job
        if not job.earlier_shadows:
            raise InputError(f"no shadow has been marked in {job.name}")
        self._graph.apply({"field.shadows": job.place(job.earlier_shadows[-1])}, afresh=False)
        job.shadows = job.earlier_shadows.pop()
        return "The last shadow is taken back" if job.shadows.file else "No shadow is marked now"

    def _vehicle(self, ground: Ground | None = None) -> tuple[LocalFrame, Place]:
        """One antenna gives no heading after a restart; `ground` does, if the vehicle has not moved."""
        status, frame = self._graph.status, self._graph.frame
        if not (status and frame and status.reckoning == 0):
            raise InputError("there is no RTK fix")
        if status.x is not None and status.y is not None:
            position = complex(status.x, status.y)
            if status.heading is not None:
                return frame, Place(position, status.heading)
            if ground and (parked := last_pose(ground.rows, frame, self._graph.config, position)):
                return frame, parked
        raise InputError("the heading is not known yet; drive forward a metre")

    def _list(self, _: Arguments) -> str:
        opened = self._keeper.open
        listing = {"jobs": self._store.names(), "in_force": opened and opened.job.name}
        return json.dumps({**listing, "folder": str(self._store.place)})

    def _show(self, _: Arguments) -> str:
        opened = self._opened()
        opened.writer.flush()
        while opened.progress.count_area():
            pass
        with suppress(InputError):
            opened.save()
        opened.progress.find_skips()
        figures = opened.progress.figures(self._graph.config, opened.progress.unworked())
        return json.dumps({**figures, "visits": by_visit(readable(opened.job.memory_file()))})

    def _opened(self) -> OpenJob:
        if self._keeper.open is None:
            raise InputError("no job is in force")
        return self._keeper.open

    def _need_rest(self) -> None:
        status = self._graph.status
        if not self._keeper.started:
            raise InputError(
                self._keeper.problem or "the path node has not been heard; is the whole stack running?"
            )
        if status and (status.state in DRIVING_STATES or self._keeper.recording.under_way):
            if status.work and status.state not in DRIVING_STATES:
                raise InputError("the job cannot change while work is recorded; lift the tool first")
            raise InputError("the job cannot change while driving; pause first")
