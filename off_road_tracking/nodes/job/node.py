"""The `job` node: keeps the job in force on disk, in a process whose waits hold up no command."""

import argparse
import json
import queue
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import parameter_value_to_python

from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.job.keeper import Keeper
from off_road_tracking.job.orders import Orders
from off_road_tracking.job.store import JobStore
from off_road_tracking.messages import DRIVING_STATES, Status
from off_road_tracking.nodes.shared.job_start import job_arguments, place_taken
from off_road_tracking.nodes.shared.remote_calls import RemoteCalls, serve_later
from off_road_tracking.path.progress import usual_file
from off_road_tracking.reasons import Reason
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import own_arguments, run
from off_road_tracking.wire import estimates, topics
from off_road_tracking.wire.chain import encode_fault
from off_road_tracking.wire.drawing import Drawing, decode_drawing
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.status import decode_status

_PERIOD = 0.25  # s
_BACKLOG = 2000  # statuses
_LOADING = 120.0  # s; the longest path takes half a minute
_START_UP = 10.0  # s for which an order waits for the `path` node to be heard
_AGREEING = 3.0  # s
_MOST_ORDERS = 20  # that may wait


class JobNode(StackNode):
    def __init__(self, args: argparse.Namespace | None = None) -> None:
        args = args or own_arguments(job_arguments())
        super().__init__("job")
        self._place = place_taken(self.get_namespace())
        self.frame: LocalFrame | None = None
        self.status: Status | None = None
        self.drawing: Drawing | None = None
        store = JobStore(self.config, self.get_namespace(), args.simulated)
        progress_file = self.config.path.progress_file or str(usual_file(self.get_namespace()))
        self._keeper = Keeper(
            self, store, self.config.updated(json.loads(args.launched)), progress_file, not args.afresh
        )
        self._orders = Orders(self._keeper)
        self._waiting: queue.Queue[tuple[str, Mapping[str, Any], Future[str]]] = queue.Queue(_MOST_ORDERS)
        self._started, self._epoch = time.time(), 0.0  # the date of the simulated clock's zero
        self._paused_for_disk = False
        self._announced = ""
        self._calls = RemoteCalls(self, [topics.RELOAD_PATH], ["path"])
        self._send_job, self._send_pause = self.sender(topics.JOB), self.sender(topics.PAUSE_FOR)
        self._send_path = self.sender(topics.PATH_SET)
        self.listen(topics.MAP_ORIGIN, self._take_origin)
        self.listen(topics.DRAWING, self._take_drawing)
        self.listen(topics.STATUS, self._take_status, profile=qos.best_effort(_BACKLOG))
        for service in topics.JOB_SERVICES:
            serve_later(self, service, partial(self._give_by_name, service))
        serve_later(self, topics.JOB_ORDER, self._give_as_asked, SetParametersAtomically, _result)
        self.repeat(self._work)

    def apply(self, settings: Mapping[str, Value], afresh: bool) -> None:
        before, after, shown = self.config.path, self.config.updated(settings), self.drawing
        self._await(self._calls.set_on("path", settings))
        if afresh and not after.path.file:
            self._send_path({})
        elif afresh and (before.file, before.laps) == (after.path.file, after.path.laps):
            self._await(self._calls.trigger(topics.RELOAD_PATH))
        files = settings.keys() & {"path.file", "path.laps", "field.boundary", "field.shadows"}
        self._until(
            lambda: (
                all(self.config[name] == after[name] for name in files)
                and not (afresh and self.drawing is shown)
            ),
            "the path node took the job, but did not show it",
        )
        # The other values come with those; but someone may have moved a slider since.
        deadline = time.monotonic() + _AGREEING
        self._until(
            lambda: self.config.updated(settings) == self.config or time.monotonic() > deadline,
            "it is closing",
        )

    def health(self) -> Health:
        keeper, opened = self._keeper, self._keeper.open
        health = Health(opened.job.name if opened else "no job is in force", warnings=[keeper.problem])
        if opened and opened.writer.failure:
            health.errors.append(f"the work is not being saved: {opened.writer.failure}")
        elif opened and opened.writer.warning:
            health.warnings.append(f"the disk will soon take no more of the work: {opened.writer.warning}")
        return health

    def close(self) -> None:
        super().close()
        self._keeper.close()

    def _await(self, call: "Future[str]") -> None:
        self._until(call.done, "the path node did not answer")
        call.result()

    def _until(self, condition: Callable[[], object], failure: str) -> None:
        deadline = time.monotonic() + _LOADING
        while not condition():
            if time.monotonic() > deadline or self.closing.wait(0.01):
                raise InputError(failure)

    def _give_by_name(self, order: str, _: object) -> "Future[str]":
        return self._give(order, {"name": self.config.job.name})

    def _give_as_asked(self, request: Any) -> "Future[str]":
        given = {each.name: parameter_value_to_python(each.value) for each in request.parameters}
        return self._give(str(given.pop("order", "")), given)

    def _give(self, order: str, given: Mapping[str, Any]) -> "Future[str]":
        outcome: Future[str] = Future()
        try:
            self._waiting.put_nowait((order, given, outcome))
        except queue.Full:
            outcome.set_exception(InputError(f"{_MOST_ORDERS} orders are waiting already"))
        return outcome

    def _work(self) -> None:
        self._keeper.tend()
        self._announce()
        try:
            order, given, outcome = self._waiting.get(timeout=_PERIOD)
        except queue.Empty:
            return
        patience = time.monotonic() + _START_UP
        while not (self._keeper.started or self._keeper.problem) and time.monotonic() < patience:
            time.sleep(0.05)
            self._keeper.tend()
        try:
            text = self._orders.obey(order, given)
        except (InputError, OSError) as refusal:
            outcome.set_exception(refusal)
        else:
            self._announce()
            outcome.set_result(text)

    def _announce(self) -> None:
        text = json.dumps({"job": self._keeper.shown(), "names": self._keeper.store.names()})
        if text != self._announced:
            self._announced = text
            self._send_job({"data": text})

    def _take_origin(self, message: Message) -> None:
        if on_earth(message.latitude, message.longitude):
            self.frame = estimates.decode_origin(message)

    def _take_drawing(self, message: Message) -> None:
        self.drawing = decode_drawing(message)

    def _take_status(self, message: Message) -> None:
        self.status = status = decode_status(message)
        opened = self._keeper.open
        if self.sim_time and status.t:  # which may have run ahead of the date before the last restart
            earliest = max(self._started, opened.last_time if opened else 0.0)
            self._epoch = max(self._epoch, earliest - status.t)
        self._keeper.feed(status, status.t + self._epoch)
        failure = opened.writer.failure if opened else ""
        if failure and status.state in DRIVING_STATES and not self._paused_for_disk:
            self._send_pause(encode_fault(Reason("record_failed", f"the work cannot be saved: {failure}")))
        # Only once, so that whoever has been told may drive on.
        self._paused_for_disk = bool(failure) and (self._paused_for_disk or status.state == "paused")


def _result(done: bool, text: str) -> SetParametersAtomically.Response:
    return SetParametersAtomically.Response(result=SetParametersResult(successful=done, reason=text))


def main() -> None:
    run(JobNode)
