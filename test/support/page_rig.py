"""The page's real server on loopback, before a graph that only notes what it is asked."""

import http.client
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager

from off_road_tracking import Config
from off_road_tracking.dashboard.console import Console
from off_road_tracking.dashboard.graph import Readings
from off_road_tracking.dashboard.server import Server
from off_road_tracking.job.store import JobStore
from off_road_tracking.messages import Status
from off_road_tracking.wire import topics


class NotingGraph:
    """A service named in `held` is answered only when the test does so."""

    def __init__(self, settings):
        self.config = self.stated_config = Config().updated(settings)
        self.readings = Readings(Status(ready=True))
        self.asked, self.held = [], {}

    def trigger(self, service):
        self.asked.append(service)
        if service in self.held:
            return self.held[service]
        call = Future()
        call.set_result("")
        return call

    def set_on(self, node, settings):
        if node == topics.JOB_ORDER:
            return self.trigger(settings["order"])
        if f"{node}/set" not in self.held:
            self.config = self.config.updated(settings)
        return self.trigger(f"{node}/set")

    def drive_by_hand(self, speed, steering):
        self.asked.append((speed, steering))


class Rig:
    def __init__(self, folder, settings, simulated):
        self.graph = NotingGraph({"dashboard.folder": str(folder), **settings})
        self.console = Console(self.graph, JobStore(self.graph.config, simulated=simulated))
        self.server = Server(self.graph.config.dashboard, self.console)
        self.address = self.server.addresses[0]
        self.origin = self.address.rstrip("/")

    def request(self, method, target, body=None, **headers):
        """The response, with its `text`. A header that is None is left out."""
        headers = {"Origin": self.origin, **{name.replace("_", "-"): text for name, text in headers.items()}}
        connection = http.client.HTTPConnection("127.0.0.1", self.server.port, timeout=30)
        try:
            connection.request(method, target, body, {name: text for name, text in headers.items() if text})
            response = connection.getresponse()
            response.data = b"" if response.status == 101 else response.read()
            response.text = response.data.decode(errors="replace")
            return response
        finally:
            connection.close()


@contextmanager
def serving(folder, settings=None, simulated=False):
    rig, closing = Rig(folder, settings or {}, simulated), threading.Event()
    thread = threading.Thread(target=rig.server.run, args=[closing])
    thread.start()
    try:
        yield rig
    finally:
        closing.set()
        thread.join()
        rig.console.close()


def until(condition, timeout=30.0):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "it never came to hold"
        time.sleep(0.01)
