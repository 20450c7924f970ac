"""Choosing the line that gives the passes."""

from collections.abc import Mapping
from pathlib import Path

from off_road_tracking.config import Config
from off_road_tracking.config.setting import Setting
from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph
from off_road_tracking.dashboard.paths import Paths
from off_road_tracking.errors import InputError
from off_road_tracking.file_names import dated

_BEARING = Setting(0.0, "Clockwise from north.", "°", (0.0, 360.0))


def pass_spacing(config: Config) -> float:
    return round(config.tool.width - config.dashboard.row_overlap, 4)


class Passes:
    def __init__(self, graph: Graph, folder: Folder, commands: Commands, paths: Paths) -> None:
        self._graph, self._folder, self._commands, self._paths = graph, folder, commands, paths

    def choose(self, order: Mapping[str, object]) -> str:
        """`source` is `marks`, `bearing`, `boundary` or `file`. They lie the tool's working width apart."""
        self._paths.need_rest()
        config = self._graph.config
        width = pass_spacing(config)
        if width <= 0:
            raise InputError("give the tool's width first")
        config = config.updated({**self._paths.in_the_map(), "guidance.width": width})
        if order.get("source") == "file":
            self._paths.use(self._folder.existing(order.get("file")), order, width)
        else:
            self._paths.use(self._made(config, order), {}, width)
        return f"The passes are {width:g} m apart"

    def _made(self, config: Config, order: Mapping[str, object]) -> Path:
        source, out = order.get("source"), self._folder.new(dated("line", ".csv"))
        config = config.updated({"path.track": "", "path.columns": ""})
        if source == "marks":
            with self._commands.scratch() as scratch:
                marks = self._paths.write_marks(scratch)
                self._commands.run(config.updated({"path.crs": ""}), "path", "convert", marks, out)
        elif source == "bearing":
            bearing = _BEARING.parse("Bearing", order.get("bearing") or None)
            if "A" not in self._paths.marks:
                raise InputError("mark A first")
            place = (f"{degrees:.10f}" for degrees in self._paths.marks["A"])
            self._commands.run(config, "path", "line", out, "--at", *place, bearing)
        elif source == "boundary":
            if not (boundary := config.field.boundary):
                raise InputError("choose the field's boundary first")
            try:
                self._commands.run(config, "path", "line", out, f"--boundary={boundary}")
            except InputError as refusal:  # the operator does not know the job's copy by its name
                raise InputError(str(refusal).removeprefix(f"{boundary}: ")) from None
        else:
            raise InputError("that is no source of a line")
        return out
