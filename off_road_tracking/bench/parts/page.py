"""The operator's page in a real browser: the delay of a stop, the node's cost, and a long path."""

import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from off_road_tracking.bench import browser as browsing
from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import cpu_seconds, megabytes, running
from off_road_tracking.bench.parts import page_flood
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.operated import operated
from off_road_tracking.config import Config
from off_road_tracking.maths import Array
from off_road_tracking.messages import Command
from off_road_tracking.wire import joints, topics

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient

_STOPS_PER_SEED = 40
_CPU_TIME = 30.0  # s
_LONG_PATH = 100_000.0  # m
_REPEATS = 5  # of the drawing and of the lost link
_STOP_BOUND, _CPU_BOUND, _DRAWING_BOUND, _LOST_BOUND = 100.0, 10.0, 2.0, 1.0  # ms, % of a core, s, s

_DRAWN = "() => document.getElementById('map').dataset.points > 1000"


class _Rig:
    """A simulated robot in real time, with a phone and a tablet on its page."""

    def __init__(self, client: "GraphClient", browser: Any) -> None:
        client.wait_for(lambda: client.status.ready and client.diagnostics("dashboard")[1], "the page")
        self.address = client.diagnostics("dashboard")[1]["address"]
        self.node = client.processes.running["dashboard"]
        self._client = client
        self._commands: list[tuple[float, Command]] = []  # and when each arrived
        self.phone, self.tablet = (
            browsing.touch_screen(browser, s) for s in (browsing.PHONE, browsing.TABLET)
        )
        for page in (self.phone, self.tablet):
            page.goto(self.address)
            page.wait_for_selector("body:not(.lost)")
        client.watch(
            topics.VEHICLE_COMMAND,
            lambda message: self._commands.append((time.monotonic(), joints.decode_command(message))),
        )

    def cpu(self) -> float:
        """Per cent of a core, while the vehicle drives."""
        self._client.engage()
        self._client.spin(3.0)
        start, used = time.monotonic(), cpu_seconds(self.node.pid)
        self._client.spin(_CPU_TIME)
        return 100 * (cpu_seconds(self.node.pid) - used) / (time.monotonic() - start)

    def stops(self, count: int) -> Array:
        """Milliseconds from before the browser is given the touch to the arrival of the idle command."""
        box, client, delays = self.phone.locator("#stop").bounding_box(), self._client, []
        with ThreadPoolExecutor(1) as listener:
            for wait in np.random.default_rng(0).uniform(0.1, 0.2, count):  # at any phase of the cycle
                self._commands.clear()
                while not (self._commands and self._commands[-1][1].speed > 0):
                    client.engage()
                    client.spin(wait)
                self._commands.clear()
                heard = listener.submit(client.wait_for, self._stopped, "the stop")
                touched = time.monotonic()
                self.phone.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
                heard.result()
                delays.append(1e3 * (self._stopped() - touched))
                client.spin(0.1)  # the stop's second copy must not meet the next engage
        return np.array(delays)

    def lost_link(self) -> float:
        """Seconds from freezing the node to the words on the page."""
        self.phone.wait_for_selector("body:not(.lost)")
        start = time.monotonic()
        self.node.send_signal(signal.SIGSTOP)
        self.phone.wait_for_function("() => document.body.classList.contains('lost')")
        seconds = time.monotonic() - start
        self.node.send_signal(signal.SIGCONT)
        return seconds

    def choose(self, name: str) -> None:
        self.phone.wait_for_selector("body:not(.lost)")
        self.phone.tap("[data-panel=job]")
        self.phone.evaluate("document.getElementById('step-plan').open = true")
        self.phone.select_option("#paths", name)
        self.phone.tap("#choose")
        self.phone.wait_for_function(_DRAWN)

    def drawing(self) -> float:
        """Seconds from opening the page to the whole path on its map."""
        start = time.monotonic()
        self.tablet.goto(self.address)
        self.tablet.evaluate("document.getElementById('zoom-all').click()")
        self.tablet.wait_for_function(_DRAWN)
        self.tablet.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        return time.monotonic() - start

    def _stopped(self) -> float:
        return next(
            (t for t, command in self._commands if command.state == "idle" and not command.speed), 0.0
        )


def measure(scope: Scope) -> Findings:
    with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
        short, long = (
            _weaving(Path(folder, "short.csv"), 600.0),
            _weaving(Path(folder, "long.csv"), _LONG_PATH),
        )
        config = Config().updated({**scope.settings, "dashboard.folder": folder, "path.file": str(short)})
        with running(operated(plans.robot(config, sim=True)).nodes) as client:
            rig = _Rig(client, browser)
            cpu, memory = rig.cpu(), megabytes(rig.node.pid)
            calm = rig.stops(_STOPS_PER_SEED * scope.seeds)
            with subprocess.Popen([sys.executable, "-m", page_flood.__name__, rig.address]) as flood:
                try:
                    client.spin(2.0)
                    flooded = rig.stops(_STOPS_PER_SEED * scope.seeds)
                finally:
                    flood.kill()
            lost = max(rig.lost_link() for _ in range(_REPEATS))
            rig.choose(long.name)
            drawing = max(rig.drawing() for _ in range(_REPEATS))
    findings = Findings()

    def row(what: str, value: float, bound: float, digits: int = 0) -> list[str]:
        return [what, findings.checked(value <= bound, f"{value:.{digits}f}", what), f"{bound:g}"]

    rows = [
        ["Stop, median (ms)", f"{np.median(calm):.0f}", ""],
        row("Stop, 99th percentile (ms)", float(np.percentile(calm, 99)), _STOP_BOUND),
        ["Stop during a flood, median (ms)", f"{np.median(flooded):.0f}", ""],
        row("Stop during a flood, 99th percentile (ms)", float(np.percentile(flooded, 99)), _STOP_BOUND),
        row("The node with two pages open (% of a core)", cpu, _CPU_BOUND, 1),
        ["The node's memory (MB)", f"{memory:.0f}", ""],
        row("A lost link is shown, slowest (s)", lost, _LOST_BOUND, 2),
        row("A 100 km path is drawn, slowest (s)", drawing, _DRAWING_BOUND, 2),
    ]
    findings.tables["page"] = Table([machine(), "Measured", "Target"], rows)
    return findings


def _weaving(file: Path, length: float) -> Path:
    """A spiral that weaves all the way, so that none of it can be drawn as one straight line."""
    s = np.arange(0.0, length, 0.5)
    radius = np.sqrt(100.0**2 + 6.0 * s / np.pi)  # the turns are 6 m apart
    place = (radius + np.sin(s / 8)) * np.exp(2j * np.pi * (radius - 100.0) / 6.0) - 100.0
    np.savetxt(file, np.column_stack([place.real, place.imag]), "%.3f", ",", header="x,y", comments="")
    return file
