"""Choosing a field's boundary, and planning the field."""

import math
from collections.abc import Mapping

from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.dashboard.passes import pass_spacing
from off_road_tracking.dashboard.paths import Paths
from off_road_tracking.errors import InputError
from off_road_tracking.field.fence import stated_boundary
from off_road_tracking.file_names import dated
from off_road_tracking.job import wording

# By their names on the page.
PLAN_SETTINGS = {
    "width": "tool.width",
    "overlap": "dashboard.row_overlap",
    "along_marks": "dashboard.along_marks",
    "headland_first": "dashboard.headland_first",
    "no_reverse": "dashboard.no_reverse",
}

_READING = 60.0  # s, for the largest boundary


class Fields:
    def __init__(self, graph: Graph, folder: Folder, commands: Commands, paths: Paths) -> None:
        self._graph, self._folder, self._commands, self._paths = graph, folder, commands, paths

    def choose(self, name: object, field: object = "", crs: object = "") -> str:
        """An empty name takes the boundary away."""
        file = str(self._folder.existing(name)) if name != "" else ""
        settings = {"field.boundary": file, "field.name": field, **({"path.crs": crs} if crs else {})}
        self._set_on_path(settings)
        boundary = stated_boundary(self._graph.config.updated(settings))
        return ". ".join([f"The boundary is {name}", *boundary.notes]) if boundary else "There is no boundary"

    def set_tool(self, width: object, overlap: object) -> str:
        """Passes keep to its working width."""
        settings = {"tool.width": width, "dashboard.row_overlap": overlap}
        if (config := self._graph.config.updated(settings)).guidance.width and config.tool.width:
            if config.tool.width <= config.dashboard.row_overlap:
                raise InputError("the overlap must be less than the width")
            settings["guidance.width"] = pass_spacing(config)
        self._set_on_path(settings)
        return "The tool is set"

    def plan(self, order: Mapping[str, object]) -> str:
        """From where the vehicle stands. What is not given is as the settings have it."""
        self._paths.need_rest()
        given = {name: order.get(key) for key, name in PLAN_SETTINGS.items()}
        stated = {name: value for name, value in given.items() if value is not None}
        config = self._graph.config.updated(stated)
        if not config.field.boundary:
            raise InputError("choose the field's boundary first")
        if not config.tool.width:
            raise InputError("give the tool's width first")
        frame, x, y, heading = self._paths.place()
        start = (*frame.to_geodetic(x, y), 90 - math.degrees(heading))
        out = self._folder.new(dated("field", ".csv"))
        with self._commands.scratch() as scratch:
            words = [
                f"--width={config.tool.width - config.dashboard.row_overlap}",
                f"--plot={scratch}/plan.png",
            ]
            words += ["--start", *(f"{value:.9f}" for value in start)]
            words += ["--headland-first"] * config.dashboard.headland_first
            words += ["--no-reverse"] * config.dashboard.no_reverse
            if config.dashboard.along_marks:
                words.append(f"--along={self._paths.write_marks(scratch)}")
            planning = config.updated({**self._paths.in_the_map(), "path.track": "", "path.columns": ""})
            try:
                plan = self._commands.run(planning, "path", "field", config.field.boundary, out, *words)
            except InputError as refusal:  # the operator does not know the job's copy by its name
                raise InputError(str(refusal).removeprefix(f"{config.field.boundary}: ")) from None
        self._set_on_path(stated)
        self._paths.choose(out.name)
        sizes = f"{wording.area(plan['covered_area'])} of {wording.area(plan['field_area'])}"
        overlapped = f"{100 * plan['overlap'] / plan['covered_area']:.0f} % overlap"
        idle = f"{100 * plan['idle_share']:.0f} % idle, {plan['reverses']} reverses"
        return ". ".join(
            [f"{sizes}, {overlapped}, {idle}, about {wording.duration(plan['duration'])}", *plan["notes"][:2]]
        )

    def _set_on_path(self, settings: dict[str, object]) -> None:
        valid = self._graph.config.updated(settings)
        if settings:
            answered(self._graph.set_on("path", {name: valid[name] for name in settings}), "path", _READING)
