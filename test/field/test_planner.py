import math
from itertools import pairwise

import numpy as np
import pytest
import shapely

from off_road_tracking import Config, InputError
from off_road_tracking.bench.parts import fields
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning import planner
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.field.planning.swaths import skipping_order
from off_road_tracking.formats.points import Points
from off_road_tracking.path.arcs import Place
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path

TRACTOR = Config.load("tractor", {"tool.width": 4.0})
OBLONG = Boundary(shapely.box(0, 0, 120, 70), FIELD)


def worked_in_the_middle(plan):
    """Places, as x + iy, and headings of the tool-down samples well inside the headland."""
    rows = []
    for curve in plan.path.sections:
        down = curve.work.searchsorted(curve.s, "right") % 2 == 1
        inner = (np.abs(curve.x - 60) < 35) & (np.abs(curve.y - 35) < 15)
        rows.append(np.array([curve.x + 1j * curve.y, curve.heading])[:, down & inner])
    places, headings = np.hstack(rows)
    return places, headings.real


@pytest.mark.parametrize("seed", range(4))
def test_a_random_field_is_covered_from_inside(seed):
    checked = fields.checked(seed, hectares=0.8)
    assert checked.faults == 0 and checked.coverage > 0.95 and checked.of_field > 0.88
    assert checked.overlap < 0.15


def test_rows_run_the_long_way_and_are_skipped_so_that_every_turn_is_forward():
    plan = plan_field(OBLONG, 4.0, TRACTOR)
    places, headings = worked_in_the_middle(plan)
    assert np.abs(np.sin(headings)).max() < 1e-3
    assert np.diff(np.unique(places.imag.round(1))) == pytest.approx(4.0, abs=0.11)
    assert plan.reverses == 0 and len(plan.path.sections) == 1 and not plan.path.notes
    assert plan.path.length == pytest.approx(plan.length, rel=0.01)
    assert plan.length / 2.2 < plan.duration < plan.length / 1.5


def test_rows_follow_an_angle_or_a_line():
    _, headings = worked_in_the_middle(plan_field(OBLONG, 4.0, TRACTOR, angle=0.5))
    assert np.abs(np.sin(headings - 0.5)).max() < 1e-3
    places, _ = worked_in_the_middle(plan_field(OBLONG, 4.0, TRACTOR, Points.local([41, 41], [0, 9])))
    assert np.abs((places.real - 41 + 2) % 4 - 2).max() < 0.01


def test_a_plan_starts_where_the_vehicle_stands_if_it_can_drive_off():
    plan = plan_field(OBLONG, 4.0, TRACTOR, start=Place(100 + 40j, 2.0))
    assert plan.path.poses()[0] == pytest.approx([100, 40, 2.0], abs=0.01) and plan.coverage > 0.98
    assert not excursions(plan.path.for_vehicle(TRACTOR), OBLONG, TRACTOR)
    with pytest.raises(InputError, match="cannot drive off from x 119, y 40"):
        plan_field(OBLONG, 4.0, TRACTOR, start=Place(119 + 40j, 0.0))


def test_a_job_too_long_for_one_path_goes_on_in_another(monkeypatch):
    monkeypatch.setattr(planner, "MAX_LENGTH", 1000.0)
    plan = plan_field(OBLONG, 4.0, TRACTOR)
    assert len(plan.parts) == 3
    assert sum(part.length for part in plan.parts) == pytest.approx(plan.length, rel=0.01)
    for before, after in pairwise(plan.parts):
        assert before.points.xy[-1] == pytest.approx(after.points.xy[0]) and not after.points.work[0]


def test_rows_follow_a_curve():
    arc = 60 - 100j + 133 * np.exp(1j * np.linspace(1.1, 2.04, 200))
    plan = plan_field(OBLONG, 4.0, TRACTOR, Points.local(arc.real, arc.imag))
    places, _ = worked_in_the_middle(plan)
    assert np.abs((np.abs(places - (60 - 100j)) - 133 + 2) % 4 - 2).max() < 0.03
    assert plan.coverage > 0.95 and not excursions(plan.path.for_vehicle(TRACTOR), OBLONG, TRACTOR)


@pytest.mark.parametrize("count", [7, 8, 15, 40])
def test_skipped_rows_are_all_driven_and_far_enough_apart(count):
    order = skipping_order(count, 3)
    assert sorted(order) == list(range(count)) and np.abs(np.diff(order)).min() >= 3


def test_a_field_that_cannot_be_worked_says_where_and_why():
    with pytest.raises(InputError, match=r"needs 1\d\.\d m to turn round in.* 9\.0 m across .* at x \d+, y"):
        plan_field(Boundary(shapely.box(0, 0, 200, 9)), 4.0, TRACTOR)
    halves = shapely.box(0, 0, 34, 34) | shapely.box(34, 16, 44, 18) | shapely.box(44, 4, 70, 30)
    with pytest.raises(InputError, match=r"only \d+% of the field.*the way in at x \d+, y \d+ is too narrow"):
        plan_field(Boundary(halves), 4.0, TRACTOR)
    for width in (0.0, math.nan, 100.0):
        with pytest.raises(InputError, match="working width"):
            plan_field(OBLONG, width, TRACTOR)


def test_a_plan_is_driven_to_its_end_inside_its_boundary():
    config = Config.load("car_like", {"tool.width": 5.0, "tool.position": (-1.0, 0.0)})
    plan = plan_field(Boundary(shapely.Polygon([(0, 0), (32, 0), (29, 20), (0, 22)]), FIELD), 5.0, config)
    run = run_fenced(scenario_on_path(config, plan.path), plan.boundary)
    assert run.result.finished and run.clearance > 0.1 and run.result.mean_error < 0.04
    assert run.worked.intersection(plan.reachable).area > 0.93 * plan.reachable.area
