"""Kills and freezes each process of the real graph at speed, in real time."""

import signal
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import course_file, running
from off_road_tracking.bench.scope import Scope
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import ROBOT, composed
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient

_SPEED = 3.0  # m/s
_AT_REST = 0.05  # m/s


def measure(scope: Scope) -> Findings:
    scenario = Scenario(course=Course.of([Piece(length=600 * _SPEED)]))
    scenario = scenario.telling({"speed.cruise": _SPEED, **scope.settings})
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        config = scenario.config.updated({"path.file": course_file(Path(folder), scenario)})
        specs = plans.robot(config, sim=True)
        for graph, labels, note in (
            (specs, ROBOT, ""),
            (composed(specs), ("chain", "actuator"), ", composed"),
        ):
            with running(graph) as client:
                for label in labels:
                    stops = [_interrupt(client, label, number) for number in (signal.SIGKILL, signal.SIGSTOP)]
                    rows.append([f"`{label}`{note}", *stops, client.status.reason])
    return Findings(
        {"stopping": Table(["Process", "Killed", "Frozen", "Reason given, after a freeze"], rows)}
    )


def _interrupt(client: "GraphClient", label: str, number: signal.Signals) -> str:
    """The time and distance from full speed to rest. The process is then brought back."""
    truths, process = client.truths, client.processes.running[label]
    client.engage()
    client.wait_for(lambda: truths and truths[-1].speed > 0.97 * _SPEED, "full speed")
    client.may_end.add(label)
    signalled = time.time()  # which is the clock of a simulator that runs in real time
    process.send_signal(number)
    client.wait_for(lambda: abs(truths[-1].speed) < _AT_REST, "a stop")
    first, last = next(truth for truth in reversed(truths) if truth.t <= signalled), truths[-1]
    if number == signal.SIGKILL:
        process.wait()
        client.processes.start(label)
    else:
        process.send_signal(signal.SIGCONT)
    client.may_end.discard(label)
    client.wait_for(lambda: client.status.t > last.t, "the controller")
    return f"{last.t - first.t:.1f} s, {last.distance - first.distance:.1f} m"
