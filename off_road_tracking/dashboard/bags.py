"""Starts and stops a `recorder` node."""

import time
from pathlib import Path

from off_road_tracking.bringup.processes import Processes
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph
from off_road_tracking.errors import InputError
from off_road_tracking.file_names import dated
from off_road_tracking.wire import topics

_NODE = "dashboard_recorder"  # the graph may have a `recorder` of its own
_START_UP = 30.0  # s


class Bags:
    def __init__(self, graph: Graph, folder: Folder) -> None:
        self._graph, self._folder = graph, folder
        self._recorder: Processes | None = None
        self._bag = Path()

    @property
    def recording(self) -> Path | None:
        recorder = self._recorder
        return self._bag if recorder and not recorder.ended() else None

    def start(self, kind: str = "drive") -> str:
        """Returns once messages are being written."""
        if self.recording:
            raise InputError(f"already recording {self._bag.name}")
        self._folder.need_room(0)
        self._bag = self._folder.new(dated(kind), "bags")
        self._recorder = Processes([self._graph.recorder_spec(_NODE, str(self._bag))]).__enter__()
        deadline = time.monotonic() + _START_UP
        while not self._is_writing():
            if time.monotonic() > deadline or not self.recording:
                self.close()
                raise InputError("the recorder did not start, or hears no controller; see the log")
            time.sleep(0.1)
        return f"Recording {self._bag}"

    def stop(self) -> str:
        if not self.recording:
            raise InputError("no bag is being recorded")
        self.close()
        return f"Saved {self._bag}"

    def close(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.stop()

    def _is_writing(self) -> bool:
        report = self._graph.readings.reports.get(_NODE)
        return bool(report and str(self._bag) in report.text and topics.STATUS.name in report.values)
