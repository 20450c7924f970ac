"""A job of 200 ha in the real graph: how soon it opens and draws, and what its saving costs the commands."""

import signal
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from off_road_tracking.bench import browser as browsing
from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import cpu_seconds, megabytes, running
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.config import Config
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.job.export import export
from off_road_tracking.job.record import Record
from off_road_tracking.job.store import JobStore
from off_road_tracking.job.track import ROW, START, TRANSIT, WORK, Rows, sealed
from off_road_tracking.maths import Array
from off_road_tracking.path import Path as DrivenPath
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import time_of

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient

_WIDTH = 6.0  # m
_WORKED = 0.9  # of the plan
_REPEATS = 5
_SPELL = 15.0  # s of driving, with the `job` node running and then frozen, in turn
_OPENING_BOUND = 3.0  # s
_DRAWN = """() => {
  const { points, covered } = document.getElementById("map").dataset;
  return points > 1000 && covered > 500;
}"""


def measure(scope: Scope) -> Findings:
    with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
        config = Config.load("tractor", {**scope.settings, "dashboard.folder": folder, "tool.width": _WIDTH})
        store = JobStore(config, simulated=True)
        length = _make_jobs(config, store, Path(folder))
        start = time.monotonic()
        record = Record.of(store.load("large"), config)
        export(record, Path(folder, "record.zip"))
        exporting = time.monotonic() - start
        job = store.load("large")
        job.counted = (len(record.ground.rows), record.worked.area)  # as the keeper has it after driving
        job.save()
        store.release()
        with running(operated(composed(plans.robot(config, sim=True))).nodes) as client:
            client.wait_for(lambda: client.status.ready and client.diagnostics("dashboard")[1], "the page")
            page = browsing.touch_screen(browser, browsing.TABLET)
            page.goto(client.diagnostics("dashboard")[1]["address"])
            openings = [_opening(client, page) for _ in range(_REPEATS)]
            reloading = max(_reloading(page) for _ in range(_REPEATS))
            page.close()
            saving, frozen, cpu = _command_intervals(client)
            memory = megabytes(client.processes.running["job"].pid)
    findings = Findings()

    def row(what: str, seconds: float) -> list[str]:
        return [
            what,
            findings.checked(seconds <= _OPENING_BOUND, f"{seconds:.1f}", what),
            f"{_OPENING_BOUND:g}",
        ]

    rows = [
        row("Opened and drawn, median (s)", float(np.median(openings))),
        row("Opened and drawn, slowest (s)", max(openings)),
        row("Drawn on a page that opens later, slowest (s)", reloading),
        *(
            [
                f"Between commands, {how}: 99th percentile / longest (ms)",
                f"{np.percentile(each, 99):.0f} / {each.max():.0f}",
                "",
            ]
            for how, each in (("while it saves", saving), ("with the `job` node frozen", frozen))
        ),
        ["The `job` node while driving (% of a core)", f"{cpu:.1f}", ""],
        ["The `job` node's memory (MB)", f"{memory:.0f}", ""],
        [f"The export of {length / 1000:.0f} km (s)", f"{exporting:.0f}", ""],
    ]
    findings.tables["job"] = Table([machine(), "Measured", "Target"], rows)
    return findings


def _make_jobs(config: Config, store: JobStore, folder: Path) -> float:
    """An empty one, and a large one that is nearly done. Gives the length of its track."""
    boundary = Boundary(shapely.box(-20, -20, 1580, 1230), FIELD)
    write_boundary(boundary, file := folder / "large.geojson")
    path = plan_field(boundary, _WIDTH, config).path
    with store.making("empty"):
        pass
    with store.making("large") as job:
        job.settings = {"tool.width": _WIDTH}
        job.boundary = job.copy_boundary(config.updated({"field.boundary": file}), FIELD)
        job.path = job.copy_path(path.points, "plan.csv", 1, FIELD)
        job.track_file().write_bytes(_track(path, job.path.number).tobytes())
    return _WORKED * path.length


def _track(path: DrivenPath, number: int) -> Rows:
    """Written as if it had been driven, with 2 cm of error."""
    parts, noise = [], np.random.default_rng(0)
    for curve in path.sections:
        s = np.arange(curve.start, min(curve.end, _WORKED * path.length), 2.0)
        edges = np.empty(0) if curve.work is None else curve.work
        s = np.union1d(s, edges[edges < _WORKED * path.length])
        x, y, heading = (np.interp(s, curve.s, values) for values in (curve.x, curve.y, curve.heading))
        rows, error = np.zeros(len(s), ROW), noise.normal(0, 0.02, len(s))
        rows["latitude"], rows["longitude"] = FIELD.to_geodetic(
            x - error * np.sin(heading), y + error * np.cos(heading)
        )
        rows["time"], rows["heading"], rows["error"], rows["worst"] = (
            1.8e9 + s / 2,
            heading,
            error,
            abs(error),
        )
        rows["width"], rows["s"], rows["along"], rows["path"] = _WIDTH, s, s, number
        rows["kind"] = np.where(edges.searchsorted(s) % 2, WORK, TRANSIT)
        parts.append(rows)
    parts[0]["kind"][0] = START
    return sealed(np.concatenate(parts))


def _opening(client: "GraphClient", page: Any) -> float:
    """Seconds from the touch on Open until the path and the worked ground are on the map."""
    for name in ("empty", "large"):
        page.wait_for_selector("body:not(.lost) #busy", state="hidden")
        page.tap("[data-panel=job]")
        page.evaluate("document.getElementById('step-field').open = true")
        page.select_option("#jobs", name)
        start = time.monotonic()
        page.tap("#use-job")
        page.wait_for_selector("[data-open=drive]")
        page.wait_for_function(
            _DRAWN if name == "large" else "() => document.getElementById('map').dataset.points < 1"
        )
        seconds = time.monotonic() - start
        client.spin(3.0)
    return seconds


def _reloading(page: Any) -> float:
    start = time.monotonic()
    page.reload()
    page.evaluate("document.getElementById('zoom-all').click()")
    page.wait_for_function(_DRAWN)
    return time.monotonic() - start


def _command_intervals(client: "GraphClient") -> tuple[Array, Array, float]:
    """In ms, by the controller's own stamps, with the `job` node running and frozen; and its CPU."""
    stamps: list[float] = []
    client.watch(topics.CONTROLLER_COMMAND, lambda message: stamps.append(time_of(message)))
    client.trigger(topics.PUT_BACK)
    client.spin(10.0)
    client.engage()
    client.wait_for(lambda: client.status.work, "the tool")
    node, spells, used = client.processes.running["job"], [], 0.0
    for number in range(2 * _REPEATS):
        node.send_signal(signal.SIGSTOP if number % 2 else signal.SIGCONT)
        client.spin(2.0)  # in which it catches up
        stamps.clear()
        before = cpu_seconds(node.pid)
        client.spin(_SPELL)
        used += cpu_seconds(node.pid) - before
        spells.append(1e3 * np.diff(stamps))
    client.wait_for(lambda: client.status.state == "tracking", "it to be driving still", 1.0)
    return np.concatenate(spells[::2]), np.concatenate(spells[1::2]), 100 * used / (_REPEATS * _SPELL)
