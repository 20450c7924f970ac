"""Trials among obstacles, judged by where the true body and tool stood."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.field.footprint import Footprint, coordinates
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import Trial


class Obstructed(NamedTuple):
    result: Result
    clearance: float  # the least between the footprint and an obstacle
    last_clearance: float  # at the end
    waited: bool  # at rest for an obstacle, at any time
    worked_meanwhile: bool  # the tool's switch was on then


def run_obstructed(case: tuple[Scenario, int]) -> Obstructed:
    trial, footprint = Trial(*case), Footprint.of(case[0].config)
    least = gap = math.inf
    waited = worked = False
    while not (trial.t and trial.over):
        trial.step()
        truth, status = trial.truth, trial.tracker.status
        centres, radii = trial.world.things.cylinders()
        near = np.abs(centres - complex(truth.x, truth.y)) < footprint.reach + radii + 5.0
        corners = footprint.placed(
            *map(np.atleast_1d, (complex(truth.x, truth.y), truth.heading, truth.hitch_angle))
        )
        rig = shapely.multipolygons(shapely.polygons(coordinates(corners[0])))
        gap = float(
            (shapely.distance(rig, shapely.points(coordinates(centres[near]))) - radii[near]).min(
                initial=math.inf
            )
        )
        least = min(least, gap)
        if status.obstacle_distance is not None and status.state != "idle" and not trial.command.speed:
            waited, worked = True, worked or (status.work and abs(truth.speed) < 0.02)
    return Obstructed(trial.result(), least, gap, waited, worked)
