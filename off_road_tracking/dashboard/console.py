"""Every order of the page by name, and the frame that each page is sent."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from off_road_tracking.dashboard.bags import Bags
from off_road_tracking.dashboard.calibration import Calibration
from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.downloads import Downloads
from off_road_tracking.dashboard.driving import FRESH, Driving
from off_road_tracking.dashboard.fields import Fields
from off_road_tracking.dashboard.files import Files
from off_road_tracking.dashboard.folder import MAX_UPLOAD, Folder
from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.dashboard.jobs import Jobs
from off_road_tracking.dashboard.layers import DrivenTrack, Layers
from off_road_tracking.dashboard.pacing import Pacer
from off_road_tracking.dashboard.passes import Passes
from off_road_tracking.dashboard.paths import Paths
from off_road_tracking.dashboard.remembered import Remembered
from off_road_tracking.dashboard.view import plain, view
from off_road_tracking.dashboard.worked import Worked
from off_road_tracking.errors import InputError
from off_road_tracking.field.boundary import rings_of
from off_road_tracking.field.shadows import ShadowFile
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.store import JobStore
from off_road_tracking.resources import share_directory
from off_road_tracking.wire import topics
from off_road_tracking.wire.drawing import drawn_rings

Order = Mapping[str, Any]  # `name`, the `page` that gave it, the frame it had `seen`, and any arguments

_ORDER_PERIOD = 0.1  # s; every node works on each change of a setting, so no flood may reach them
_LOADING = 60.0  # s
_SAMPLE = "Sample field.geojson"
_HALTS = {"stop": topics.DISENGAGE, "release": topics.DISENGAGE, "pause": topics.PAUSE}


class Console:
    """Orders run in three lanes, so that none waits for a slower kind.

    A stop or a pause goes out at once. Driving orders keep their sequence. Other tasks run one at a time.
    """

    def __init__(self, graph: Graph, store: JobStore) -> None:
        samples = {_SAMPLE: share_directory() / "config" / "sample_field.geojson"} if store.simulated else {}
        self.folder, self.layers = Folder(graph.config.dashboard.folder, samples), Layers()
        self.downloads = Downloads(self.folder, store)
        self.operator_heard = -math.inf
        self._graph, self._track, self._simulated = graph, DrivenTrack(self.layers), store.simulated
        self._frame: LocalFrame | None = None
        self._job: object = None
        self._commands = Commands()
        self._driving = driving = Driving(graph)
        self._paths = paths = Paths(graph, self.folder, self._commands)
        self._worked, self._shadows = Worked(self.layers), ShadowFile()
        self._remembered = remembered = Remembered(graph, self.layers)
        fields, jobs = Fields(graph, self.folder, self._commands, paths), Jobs(graph, self.folder)
        self._bags = bags = Bags(graph, self.folder)
        files = Files(graph, self.folder, bags)
        self.calibration = calibration = Calibration(
            graph, self.folder, self._commands, paths, bags, store.place.parent
        )
        self._driving_lane, self._task_lane = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._pacer = Pacer(_ORDER_PERIOD)
        self._task, self._task_lock = "", threading.Lock()
        self._driving_orders: dict[str, Callable[[Order], str]] = {
            "engage": lambda order: driving.engage(order["page"], order["seen"]),
            "faster": lambda _: driving.change_speed(1),
            "slower": lambda _: driving.change_speed(-1),
            "skip": lambda order: driving.set_skip(order.get("count")),
            **dict.fromkeys(topics.PASS_SERVICES, lambda order: driving.on_pass(order["name"])),
            **{
                service: lambda order: driving.nudge(order["name"])
                for service in (topics.NUDGE_LEFT, topics.NUDGE_RIGHT, topics.RESET_NUDGE)
            },
        }
        # With what the page says while each runs.
        self._tasks: dict[str, tuple[str, Callable[[Order], str]]] = {
            "choose": (
                "loading the path",
                partial(files.tried, lambda order: paths.choose(order.get("file"), order)),
            ),
            topics.START_TEACHING: (
                "starting to teach",
                lambda order: paths.start_teaching(order.get("file")),
            ),
            topics.STOP_TEACHING: ("saving the path", lambda _: paths.stop_teaching()),
            topics.MARK_A: ("marking A", lambda _: paths.mark("A")),
            topics.MARK_B: ("marking B", lambda _: paths.mark("B")),
            "passes": (
                "laying out the passes",
                partial(files.tried, Passes(graph, self.folder, self._commands, paths).choose),
            ),
            topics.MAKE_ROWS: ("making the rows", self._make_rows),
            "boundary": (
                "reading the boundary",
                partial(
                    files.tried,
                    lambda order: fields.choose(order.get("file"), order.get("field", ""), order.get("crs")),
                ),
            ),
            "tool": (
                "setting the tool",
                lambda order: fields.set_tool(order.get("width"), order.get("overlap")),
            ),
            topics.NEW_JOB: ("making the job", partial(files.tried, jobs.new)),
            topics.USE_JOB: (
                "opening the job",
                lambda order: jobs.order(topics.USE_JOB, name=order.get("job")),
            ),
            topics.RENAME_JOB: (
                "renaming the job",
                lambda order: jobs.order(topics.RENAME_JOB, name=order.get("job")),
            ),
            topics.REMOVE_JOB: (
                "removing the job",
                lambda order: jobs.order(topics.REMOVE_JOB, name=order.get("job")),
            ),
            topics.RUN_JOB_AGAIN: ("starting again", lambda _: jobs.order(topics.RUN_JOB_AGAIN)),
            topics.FILL_GAPS: ("finding a way over the gaps", lambda _: jobs.order(topics.FILL_GAPS)),
            topics.TO_THE_SHED: ("finding a way to the shed", lambda _: jobs.order(topics.TO_THE_SHED)),
            topics.BACK_TO_WORK: ("finding a way back", lambda _: jobs.order(topics.BACK_TO_WORK)),
            topics.ADD_OBSTACLE: ("adding the obstacle", jobs.add_obstacle),
            topics.UNDO_OBSTACLE: ("taking the obstacle back", lambda _: jobs.order(topics.UNDO_OBSTACLE)),
            topics.MARK_SHADOW: ("marking the shadow", lambda _: jobs.order(topics.MARK_SHADOW)),
            topics.UNDO_SHADOW: ("taking the shadow back", lambda _: jobs.order(topics.UNDO_SHADOW)),
            "remember": ("switching the memory", lambda order: remembered.switch(order.get("enabled"))),
            topics.CLEAR_MEMORY: ("forgetting the ground", lambda _: remembered.forget()),
            "remove_file": ("removing the file", lambda order: files.remove(order.get("file"))),
            "remove_bag": ("removing the bag", lambda order: files.remove_bag(order.get("file"))),
            topics.DROP_CALIBRATION: ("dropping the calibration", lambda _: calibration.drop()),
            topics.PLAN_FIELD: ("planning the field", fields.plan),
            topics.CLEAR_COVERED: ("clearing the covered ground", lambda _: jobs.clear_covered()),
            topics.START_BAG: ("starting the bag", lambda _: bags.start()),
            topics.STOP_BAG: ("saving the bag", lambda _: bags.stop()),
            topics.START_CALIBRATION: ("laying the drive out", lambda _: calibration.lay_out()),
            topics.ANALYSE_CALIBRATION: ("analysing the drive", lambda _: calibration.analyse()),
            topics.ACCEPT_CALIBRATION: ("applying the calibration", lambda _: calibration.accept()),
            topics.DISCARD_CALIBRATION: ("ending the calibration", lambda _: calibration.discard()),
        }
        if self._simulated:
            self._driving_orders["by_hand"] = lambda order: driving.by_hand(
                order.get("ahead"), order.get("left"), order["seen"]
            )
            self._tasks[topics.PUT_BACK] = (
                "putting it back",
                lambda _: answered(graph.trigger(topics.PUT_BACK), "simulator", _LOADING),
            )

    def give(self, order: Order) -> "Future[str]":
        """Returns at once. The future holds what to tell the operator, or an `InputError`."""
        name = order["name"]
        if name in _HALTS:
            halt = self._driving.halt(_HALTS[name], is_stop=name == "stop")
            if self._simulated and name != "release":
                self._graph.drive_by_hand(0.0, 0.0)
            return halt
        if name in self._driving_orders:
            return self._driving_lane.submit(self._drive, order)
        with self._task_lock:
            if name in self._tasks and not self._task:
                self._task = self._tasks[name][0]
                return self._task_lane.submit(self._work, partial(self._tasks[name][1], order))
            refused: Future[str] = Future()
            cause = f"wait: still {self._task}" if name in self._tasks else f"{name!r:.40} is not an order"
        refused.set_exception(InputError(cause))
        return refused

    def hear(self, page: str, seen: float) -> None:
        """A page that is in view has shown the frame of that time."""
        if _is_fresh(seen) and self._driving.is_operator(page):
            self.operator_heard = time.monotonic()

    def follow(self, watched: bool = True) -> None:
        """Call it whenever the readings are new, whether or not a page is open."""
        readings = self._graph.readings
        job = readings.job and (readings.job["name"], readings.job["run"])
        if (readings.frame, job) != (self._frame, self._job):
            self._frame, self._job = readings.frame, job
            self._track.clear()
        if watched:
            self._worked.follow(readings.job, readings.frame)
            self._draw_shadows(readings.frame)
            self._remembered.follow(readings.frame)
        if status := readings.status:
            self._driving.follow(status)
            if status.x is not None and status.y is not None:
                self._track.extend(status.x, status.y)

    def frame(self) -> dict[str, Any]:
        config, readings, bag = self._graph.config, self._graph.readings, self._bags.recording
        marks = self._paths.marks.items()
        return {
            **view(config, readings, self._driving.stopped),
            "now": time.monotonic(),
            "layers": self.layers.versions,
            "busy": self._task and self._task + self._commands.progress(),
            "max_upload": MAX_UPLOAD,
            "teaching": readings.value("path", "taught length"),
            "taught": self._paths.taught,
            "marks": {letter: plain(readings.frame.to_local(*at)) for letter, at in marks if readings.frame},
            "rows": {"width": config.dashboard.row_width, "count": config.dashboard.row_count},
            "calibration": self.calibration.shown(),
            "covering": plain(self._worked.recent(config, readings.status)),
            "memory": self._remembered.shown(),
            "by_hand": self._simulated and "simulator" in readings.reports,
            "bag": bag.name if bag else "",
        }

    def close(self) -> None:
        self._commands.close()
        self._bags.close()
        self._worked.close()
        self._remembered.close()
        self.downloads.close()
        for lane in (self._driving_lane, self._task_lane):
            lane.shutdown(wait=False, cancel_futures=True)

    def _draw_shadows(self, frame: LocalFrame | None) -> None:
        drawn = self._shadows.shadows
        self._shadows.refresh(self._graph.config, frame)
        if (shadows := self._shadows.shadows) is not drawn:
            self.layers.put("shadows", drawn_rings(rings_of(shadows.area) if shadows else []))

    def _drive(self, order: Order) -> str:
        if not _is_fresh(order["seen"]):
            raise InputError("the order came too late; the link is slow")
        if order["name"] == "engage" and (task := self._task):
            raise InputError(f"wait: still {task}")  # it may be about to change the path
        time.sleep(self._pacer.wait())
        return self._driving_orders[order["name"]](order)

    def _work(self, task: Callable[[], str]) -> str:
        try:
            time.sleep(self._pacer.wait())
            return task()
        finally:
            self._task = ""

    def _make_rows(self, order: Order) -> str:
        stated = {f"dashboard.row_{name}": order[name] for name in ("width", "count") if name in order}
        valid = self._graph.config.updated(stated)
        answered(self._graph.set_on("dashboard", {name: valid[name] for name in stated}), "dashboard")
        return self._paths.make_rows()


def _is_fresh(seen: float) -> bool:
    return 0 <= time.monotonic() - seen < FRESH
