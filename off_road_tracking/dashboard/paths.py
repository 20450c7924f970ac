"""Choosing a path, teaching one, and making rows from two marks."""

import math
from collections.abc import Mapping
from pathlib import Path

from off_road_tracking.config.setting import Value
from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.errors import InputError
from off_road_tracking.file_names import checked, dated
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.wire import topics

_READING = ("path.track", "path.columns", "path.crs", "path.laps")
_NUDGES = ("path.nudge_east", "path.nudge_north", "guidance.shift")
_SELECTION = ("path.file", *_READING, *_NUDGES, "guidance.width")
_LOADING = 120.0  # s; the longest path takes half a minute
_SHORTEST_LINE = 5.0  # m; a centimetre at each mark then turns the rows by a sixth of a degree


class Paths:
    def __init__(self, graph: Graph, folder: Folder, commands: Commands) -> None:
        self.marks: dict[str, tuple[float, float]] = {}  # latitude and longitude
        self.taught = ""  # the file of the last teaching that was finished
        self._teaching = ""
        self._graph, self._folder, self._commands = graph, folder, commands

    def choose(self, name: object, how: Mapping[str, object] | None = None) -> str:
        """`how` may give `track`, `columns`, `crs` and `laps`."""
        return self.use(self._folder.existing(name), how or {})

    def use(self, file: Path, how: Mapping[str, object], spacing: float = 0.0) -> str:
        """With a `spacing` it gives passes. A nudge belongs to the path on which it was made, so it goes."""
        # The boundary shares `path.crs`, so that stays unless another is given.
        usual = {"path.crs": self._graph.config.path.crs, "path.laps": 1}
        settings = {name: how.get(name.removeprefix("path.")) or usual.get(name, "") for name in _READING}
        settings |= {"path.file": str(file), "guidance.width": spacing}
        before = self._graph.config
        after = before.updated(settings)
        if after == before:
            answered(self._graph.trigger(topics.RELOAD_PATH), "path", _LOADING)
        else:
            self.select({name: after[name] for name in settings} | dict.fromkeys(_NUDGES, 0.0))
        return f"The path is {file.name}"

    def selection(self) -> dict[str, Value]:
        """What `select` needs to bring the present path back."""
        return {name: self._graph.config[name] for name in _SELECTION}

    def select(self, settings: Mapping[str, Value]) -> None:
        answered(self._graph.set_on("path", settings), "path", _LOADING)

    def start_teaching(self, name: object = "") -> str:
        name = checked(name or dated("taught")).removesuffix(".csv")
        file = self._folder.new(f"{name}.csv")
        answered(self._graph.set_on("path", {"path.record_to": str(file)}), "path")
        try:
            answered(self._graph.trigger(topics.START_TEACHING), "path")
        finally:
            self._graph.set_on("path", {"path.record_to": ""})
        self.taught, self._teaching = "", file.name
        return f"Teaching {file.name}: drive the line"

    def stop_teaching(self) -> str:
        text = answered(self._graph.trigger(topics.STOP_TEACHING), "path")
        self.taught, self._teaching = self._teaching if self._teaching in self._folder.names() else "", ""
        return text

    def mark(self, letter: str) -> str:
        frame, x, y, _ = self.place()
        self.marks = {**self.marks, letter: frame.to_geodetic(x, y)}
        return f"{letter} is marked"

    def make_rows(self) -> str:
        config = self._graph.config
        width, count = config.dashboard.row_width, config.dashboard.row_count
        with self._commands.scratch() as scratch:
            line = self.write_marks(scratch)
            self.need_rest()
            out = self._folder.new(dated("rows", ".csv"))
            config = config.updated(
                {**self.in_the_map(), "path.track": "", "path.columns": "", "path.crs": ""}
            )
            self._commands.run(config, "path", "rows", line, out, f"--width={width}", f"--count={count}")
        return self.choose(out.name)

    def write_marks(self, folder: str) -> Path:
        """The line from A to B, as a file."""
        if len(self.marks) < 2:
            raise InputError("mark A and B first")
        a, b = (self.marks[letter] for letter in "AB")
        if (length := math.hypot(*LocalFrame(*a).to_local(*b))) < _SHORTEST_LINE:
            raise InputError(
                f"A and B are {length:.1f} m apart; mark them {_SHORTEST_LINE:g} m apart or more"
            )
        line = Path(folder, "AB.csv")
        line.write_text("latitude,longitude\n" + "".join("{:.10f},{:.10f}\n".format(*end) for end in (a, b)))
        return line

    def in_the_map(self) -> dict[str, object]:
        """The setting that plans at the map's own altitude, or the rows' spacing would be scaled."""
        frame = self._graph.readings.frame
        return {"map.origin": (frame.latitude, frame.longitude, frame.altitude)} if frame else {}

    def place(self) -> tuple[LocalFrame, float, float, float]:
        """The map's frame, and the vehicle's x, y and heading in it, if they can be trusted."""
        readings = self._graph.readings
        status, frame = readings.status, readings.frame
        if not (status and frame and status.reckoning == 0):
            raise InputError("there is no RTK fix")
        if status.x is None or status.y is None or status.heading is None:
            raise InputError("the heading is not known yet; drive forward a metre")
        return frame, status.x, status.y, status.heading

    def need_rest(self) -> None:
        status = self._graph.readings.status
        if status and status.state in DRIVING_STATES:
            raise InputError("the path cannot change while driving; pause first")
