"""Trials inside a boundary, judged by where the true body and tool stood."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.field.footprint import Footprint, coordinates
from off_road_tracking.maths import Array, Places
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import Trial

_NEAR = 2.0  # m; exact distances are slow, so they are taken only within this


class Fenced(NamedTuple):
    result: Result
    clearance: float  # the least between the footprint and the boundary; 0 if it was touched or crossed
    worked: shapely.Geometry  # the ground under the tool while its switch was on
    working_errors: Array  # the tool's from the line meanwhile, past the joining distance


def run_fenced(
    scenario: Scenario, boundary: Boundary, seed: int = 0, meddle: Callable[[Trial], None] | None = None
) -> Fenced:
    """`meddle` is called after every cycle."""
    with tempfile.TemporaryDirectory() as folder:
        write_boundary(boundary, file := Path(folder, "field.geojson"))
        trial = Trial(scenario.telling({"field.boundary": str(file)}), seed)
        rows: list[tuple[float, ...]] = []
        while not (rows and trial.over):
            trial.step()
            truth = trial.truth
            rows.append((truth.x, truth.y, truth.heading, truth.hitch_angle, trial.tracker.status.work))
            if meddle:
                meddle(trial)
        result = trial.result()
    x, y, heading, angle, work = np.array(rows).T
    config, area = scenario.config, boundary.in_frame(scenario.frame).area
    errors = result.trace.lateral_error[(work > 0) & (result.trace.distance >= result.joined_at)]
    clearance = least_clearance(config, area, x + 1j * y, heading, angle)
    hitch, point = config.tool.hitch, complex(*config.tool.point)
    tool = x + 1j * y + np.exp(1j * heading) * (hitch + (point - hitch) * np.exp(1j * angle))
    worked = _worked(config, tool, work)
    return Fenced(result, clearance, worked, np.abs(errors))


def least_clearance(
    config: Config, area: shapely.Geometry, places: Places, heading: Array, angle: Array | None = None
) -> float:
    shapely.prepare(area)
    boxes = shapely.polygons(coordinates(Footprint.of(config).placed(places, heading, angle))).ravel()
    if not shapely.contains_properly(area, boxes).all():
        return 0.0
    middle = area.buffer(-_NEAR)
    shapely.prepare(middle)
    near = boxes[~shapely.contains_properly(middle, boxes)]
    return float(shapely.distance(area.boundary, near if len(near) else boxes).min())


def _worked(config: Config, tool: Places, work: Array) -> shapely.Geometry:
    passes = np.split(np.arange(len(work)), np.flatnonzero(np.diff(work)) + 1)
    lines = [
        shapely.linestrings(coordinates(tool[each])) for each in passes if work[each[0]] and len(each) > 1
    ]
    return shapely.union_all(
        [line.simplify(0.01).buffer(config.tool.width / 2, cap_style="flat") for line in lines]
    )
