"""One simulated run through the real graph, from engage to rest."""

import sys
import time

import numpy as np

from off_road_tracking.messages import DRIVING_STATES, Status, Truth
from off_road_tracking.ros.client.graph_client import GraphClient
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result, Trace
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message, time_of
from off_road_tracking.wire.status import decode_values

_AT_REST = 0.02
_ENGAGE_TIME = 10.0  # simulated seconds
_ENGAGE_ATTEMPTS = 100  # 10 s of real time, since a fast clock does not hasten discovery
_STALL_TIME = 60.0
# One topic from each node; the run starts when the recorder hears them all.
_RECORDED_FIRST = {
    t.name
    for t in (
        topics.GNSS_FIX,
        topics.ODOM,
        topics.PATH,
        topics.SIDESLIP,
        topics.STATUS,
        topics.VEHICLE_COMMAND,
        topics.TRUTH,
    )
}


def drive(client: GraphClient, scenario: Scenario) -> Result:
    rows = []

    def keep(message: Message) -> None:
        values = {"t": str(time_of(message)), "gap_error": "0", **decode_values(message.status[0])}
        rows.append([float(values[name]) for name in Trace._fields])

    client.watch(topics.TRUTH, keep)
    client.wait_for(lambda: rows and client.truths, "the simulator")
    client.wait_for(lambda: client.status.t, "the controller")
    if "recorder" in client.processes.specs:
        client.wait_for(lambda: client.diagnostics("recorder")[1].keys() >= _RECORDED_FIRST, "the recorder")
    if "dashboard" in client.processes.specs:
        _show_page(client)
    if reason := _engage(client):
        state, code = "idle", client.status.reason_code
    elif reason := _follow(client, scenario.course.length):
        state, code = "stopped", "no_progress"
    else:
        state, reason, code = client.status.state, client.status.stop_reason, client.status.stop_reason_code
    joined_at = scenario.run.along + scenario.run.joining
    return Result(state, reason, Trace(*np.array(rows).T), joined_at, reason_code=code)


def _show_page(client: GraphClient) -> None:
    client.wait_for(
        lambda: client.diagnostics("dashboard")[1] or "dashboard" in client.processes.ended(), "the page"
    )
    address = client.diagnostics("dashboard")[1].get("address")
    failure = f"There is no page: {client.processes.last_words('dashboard')}"
    print(f"Watch it at {address}" if address else failure, file=sys.stderr)


def _engage(client: GraphClient) -> str:
    """The refusal, if it lasts."""
    deadline, attempts = client.truths[-1].t + _ENGAGE_TIME, 0
    while not (answer := client.trigger(topics.ENGAGE)).success:
        attempts += 1
        if client.truths[-1].t > deadline and attempts > _ENGAGE_ATTEMPTS:
            return answer.message
        client.spin(0.1)
    client.wait_for(lambda: client.status.state != "idle", "the controller")
    return ""


def _follow(client: GraphClient, length: float) -> str:
    """Returns at rest after the end or a stop; or with the reason why it gave up."""
    line = _ProgressLine(length)
    progress = client.truths[-1]
    try:
        while client.status.state in (*DRIVING_STATES, "paused") or abs(client.truths[-1].speed) > _AT_REST:
            truth = client.truths[-1]
            line.show(client.status, truth)
            if truth.distance > progress.distance + 1 or client.status.state == "paused":
                progress = truth
            elif truth.t - progress.t > _STALL_TIME:
                return f"the simulation was ended after {_STALL_TIME:g} s without progress"
            client.drive_on(0.1)
    finally:
        line.end()
    return ""


class _ProgressLine:
    """Rewritten in place on a terminal; a log gets a new line now and then."""

    def __init__(self, length: float) -> None:
        self._length = length
        self._in_place = sys.stderr.isatty()
        self._due = 0.0

    def show(self, status: Status, truth: Truth) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._in_place else 2.0)
        text = (
            f"{status.state:9} {truth.distance:6.1f} of {self._length:.0f} m  {truth.speed:4.1f} m/s  "
            f"true error {100 * truth.lateral_error:+6.1f} cm"
        )
        print(f"\r{text}" if self._in_place else f"{text}\n", end="", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self._in_place:
            print(file=sys.stderr)
