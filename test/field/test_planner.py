import math
from itertools import pairwise

import numpy as np
import pytest
import shapely

from off_road_tracking import Config, InputError
from off_road_tracking.bench.parts import fields
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning import planner, turns
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.field.planning.swaths import skipping_order
from off_road_tracking.formats.points import Points
from off_road_tracking.path.arcs import Piece, Place
from off_road_tracking.path.review import work_length
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path

TRACTOR = Config.load("tractor", {"tool.width": 4.0})
OBLONG = Boundary(shapely.box(0, 0, 120, 70), FIELD)


def assert_sound(config, plan):
    checked = fields.checked(config, plan)
    assert not checked.outside and checked.coverage > 0.95 and checked.lock < 0.9 and checked.rate <= 1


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
    config, plan = fields.planned(seed, hectares=0.8)
    assert_sound(config, plan)
    assert plan.covered.area > 0.88 * plan.boundary.area.area and plan.overlap < 0.15 * plan.covered.area


@pytest.mark.parametrize(
    ("name", "width", "settings", "options", "longest", "most_idle"),
    [
        ("wide_tool", 9.14, ("tractor",), {"angle": math.pi / 2}, 3200, 0.15),
        ("plain_60x40", 3.0, ("tractor",), {"lap_count": 0}, 1500, 0.45),
        (
            "notched_tool_behind",
            3.0,
            ("tractor", {"tool.position": (-2, 0), "tool.width": 3}),
            {},
            4000,
            0.25,
        ),
        ("lawn_with_beds", 1.0, ("lawn.yaml",), {}, 2100, 0.45),
        ("two_hedges", 2.0, ("car_like",), {}, 1900, 0.45),
    ],
)
def test_no_day_is_wasted(cases, monkeypatch, name, width, settings, options, longest, most_idle):
    monkeypatch.chdir(cases / "fields")
    config = Config.load(*settings)
    plan = plan_field(read_boundary(f"{name}.geojson"), width, config, **options)
    assert_sound(config, plan)
    assert plan.length < longest and plan.idle_share < most_idle


def test_too_few_laps_for_the_turns_are_added_to_and_that_is_said():
    plan = plan_field(Boundary(shapely.box(0, 0, 70, 45)), 4.0, TRACTOR, lap_count=0)
    assert plan.laps == 3 and "3 headland laps, since the turns do not fit within 0" in plan.notes[0]
    assert plan.coverage > 0.95 and plan.idle_share < 0.3
    large = plan_field(Boundary(shapely.box(0, 0, 400, 80)), 4.0, TRACTOR, lap_count=1)
    assert large.laps == 1 and large.coverage > 0.97 and large.idle_share < 0.14


def test_the_outer_lap_of_a_round_field_is_driven_though_no_tangent_fits():
    config = Config.load("tractor", {"tool.width": 3.0, "tool.position": (-2.2, 0.0)})
    plan = plan_field(Boundary(shapely.Point(0, 0).buffer(24, quad_segs=64)), 3.0, config)
    assert_sound(config, plan)
    assert plan.covered.contains(shapely.Point(0, 0).buffer(23).exterior)


def test_laps_run_through_a_corridor_too_narrow_to_turn_in():
    ring = Boundary(shapely.box(0, 0, 90, 60) - shapely.box(17, 17, 73, 43))
    plan = plan_field(ring, 4.0, TRACTOR)
    assert plan.coverage > 0.95 and plan.idle_share < 0.25


def test_rows_swerve_round_a_pole_with_the_tool_down():
    field = Boundary(OBLONG.area - shapely.Point(60, 34).buffer(1.0))
    plan, clear = plan_field(field, 4.0, TRACTOR), plan_field(OBLONG, 4.0, TRACTOR)
    assert_sound(TRACTOR, plan)
    assert plan.rows == clear.rows and plan.length < clear.length + 60
    assert clear.covered.area - plan.covered.area < 60


@pytest.mark.parametrize("first", [False, True])
def test_the_headland_comes_last_or_first_and_a_pond_is_lapped_in_passing(first):
    pond = shapely.Point(100, 60).buffer(12)
    plan = plan_field(Boundary(shapely.box(0, 0, 200, 120) - pond), 6.0, TRACTOR, headland_first=first)
    points = plan.path.points
    down = points.xy[points.work > 0]
    from_edge = shapely.distance(shapely.box(0, 0, 200, 120).exterior, shapely.points(down[[0, -1]]))
    assert (from_edge < 5).tolist() == [first, not first] and plan.coverage > 0.97
    assert first or plan.over_worked < 0.03 * plan.length
    assert plan.idle_share == pytest.approx(1 - work_length(plan.path) / plan.path.length, abs=0.01)


def test_it_can_be_told_never_to_reverse():
    arm = Boundary(shapely.box(0, 0, 70, 15) | shapely.box(0, 0, 40, 40))
    assert plan_field(arm, 4.0, TRACTOR).reverses > 0
    forward = plan_field(arm, 4.0, TRACTOR, may_reverse=False)
    assert forward.reverses == 0 and len(forward.path.sections) == 1 and forward.coverage > 0.9


def test_a_wasteful_plan_says_so():
    strip = Boundary(shapely.box(0, 0, 50, 24))
    along, across = (plan_field(strip, 4.0, TRACTOR, angle=angle, lap_count=1) for angle in (0, math.pi / 2))
    assert across.idle_share > 0.45 and f"wasteful: {across.idle_share:.0%} of" in " ".join(across.notes)
    assert not any("wasteful" in note for note in along.notes)


def test_progress_is_told_and_only_rises():
    shares = []
    plan_field(OBLONG, 4.0, TRACTOR, progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and np.diff(shares).max() < 0.35


def test_averaging_keeps_a_straight_and_makes_a_ramp_of_a_step_in_curvature():
    line = turns.trace(Place(1e5 + 0j, 0.0), [Piece(0, 10), Piece(0.2, 10), Piece(0, 10)], 0.1).averaged(4.0)
    assert np.abs(line.places[:80].imag).max() < 1e-6
    assert line.curvature[[79, 90, 100, 110, 150]] == pytest.approx([0, 0.05, 0.1, 0.15, 0.205], abs=0.006)


def test_the_estimate_of_a_way_is_the_shortest_that_fits_in_the_open():
    machine = Machine(TRACTOR, shapely.box(-200, -200, 200, 200), 4.0)
    random, start = np.random.default_rng(0), Place(0j, 0.3)
    places, headings = random.uniform(-15, 15, (40, 2)) @ (1, 1j), random.uniform(-4, 4, 40)
    found = [
        turns.length(turns.forward(machine, start, Place(*end))) for end in zip(places, headings, strict=True)
    ]
    assert turns.shortest_lengths(start, places, headings, machine.radius) == pytest.approx(found, rel=0.002)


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
    """In the laps' corners the axle is well off the tool's line; the fence must not call that straying."""
    config = Config.load("car_like", {"tool.width": 5.0, "tool.position": (2.0, 0.0)})
    plan = plan_field(Boundary(shapely.Polygon([(0, 0), (32, 0), (29, 20), (0, 22)]), FIELD), 5.0, config)
    run = run_fenced(scenario_on_path(config, plan.path), plan.boundary)
    assert run.result.finished and run.clearance > 0.1 and run.result.mean_error < 0.04
    assert run.working_errors.max() < 0.12 and run.result.max_error < 0.2
    assert run.worked.intersection(plan.reachable).area > 0.93 * plan.reachable.area
