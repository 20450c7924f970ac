"""How near a towed implement runs to the line, and to the boundary of a planned field."""

import dataclasses
import random

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.config import Config
from off_road_tracking.field.planning.plan import Plan
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.sim.engines import is_installed
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_fields import random_field
from off_road_tracking.sim.scenarios.scenario import Scenario, Trailer
from off_road_tracking.sim.trials.batch import Job, run_all, run_each
from off_road_tracking.sim.trials.fenced import Fenced, run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.world.course import Course, Piece

TARGET = (0.04, 0.15)  # m, mean and largest

# Whether there is a slope, a hitch sensor and a pass the other way first; and whether the target applies.
_CASES = {
    "Level, no hitch sensor": (False, False, False, True),
    "15 % slope, sensor, after a pass the other way": (True, True, True, True),
    "15 % slope, sensor, in its first 165 m": (True, True, False, True),
    "15 % slope, no sensor": (True, False, False, False),
}
_BENDS = ((20.0, 60.0), (25.0, -110.0), (22.0, 80.0))  # radius and degrees
_LEAD_IN = (Piece(length=50.0), Piece(radius=15.0, turn_deg=180.0))
_FIELD_WIDTHS, _HECTARES = (3.0, 4.0, 6.0, 8.0), 1.0


def drawn_rig(seed: int) -> tuple[dict[str, object], Trailer]:
    """The settings that state an implement, and what they leave out."""
    draw = random.Random(f"implement {seed}").uniform
    stated: dict[str, object] = {"tool.hitch": -draw(0.5, 1.2), "tool.drawbar": draw(4.0, 6.0)}
    return stated, Trailer(mass=draw(0.3, 0.9), stiffness=draw(0.4, 1.0), draft=draw(0.05, 0.25))


def through_bends(seed: int, slope: bool, sensor: bool, lead_in: bool) -> Scenario:
    scenario, (stated, trailer) = load_scenario("towed_slope" if slope else "towed"), drawn_rig(seed)
    draw, before = random.Random(f"hillside {seed}").uniform, _LEAD_IN * lead_in
    bends = [Piece(radius=radius, turn_deg=turn) for radius, turn in _BENDS]
    # Within 30° of straight across, to either side.
    slopes = [
        dataclasses.replace(each, uphill_deg=(-1) ** seed * draw(60.0, 120.0))
        for each in scenario.ground.slopes
    ]
    return dataclasses.replace(
        scenario.with_sensors(hitch=sensor, hitch_zero_deg=draw(-3.0, 3.0)).with_run(
            joining=scenario.run.joining + sum(piece.span for piece in before)
        ),
        facts=scenario.facts.updated(stated),
        trailer=trailer,
        ground=dataclasses.replace(scenario.ground, slopes=tuple(slopes)),
        course=Course.of([*before, Piece(length=35.0), *bends, Piece(length=30.0)]),
    )


def driven_field(seed: int, hectares: float = _HECTARES) -> tuple[Plan, Fenced]:
    (stated, trailer), width = drawn_rig(seed), _FIELD_WIDTHS[seed % len(_FIELD_WIDTHS)]
    config = Config.load("tractor", {**stated, "tool.width": width})
    plan = plan_field(random_field(seed, hectares), width, config)
    scenario = dataclasses.replace(scenario_on_path(config, plan.path), trailer=trailer)
    return plan, run_fenced(scenario.with_sensors(hitch=seed % 2 == 0), plan.boundary, seed)


def measure(scope: Scope) -> Findings:
    findings = Findings()
    _add_bends(findings, scope)
    _add_fields(findings, range(FRESH_SEED, FRESH_SEED + min(scope.held_out_seeds, 8)))
    return findings


def _add_bends(findings: Findings, scope: Scope) -> None:
    seeds = range(FRESH_SEED, FRESH_SEED + scope.held_out_seeds)
    unaware = {"tool.hitch": 0.0, "tool.drawbar": 0.0}
    # The engine, a second antenna, and what the stack is told.
    columns = {
        "One antenna": ("builtin", False, {}),
        "Two antennas": ("builtin", True, {}),
        **({"MuJoCo, one": ("mujoco", False, {})} if is_installed("mujoco") else {}),
        "Without `tool.drawbar`": ("builtin", False, unaware),
    }
    jobs = {
        (case, column, seed): Job(
            through_bends(seed, *how[:3]).with_sensors(dual_antenna=dual).telling({**scope.settings, **told}),
            seed,
            engine,
        )
        for case, how in _CASES.items()
        for column, (engine, dual, told) in columns.items()
        for seed in seeds
    }
    results, rows = run_all("towed", jobs), []
    for case, (*_, judged) in _CASES.items():
        rows.append([case])
        for column, (_, _, told) in columns.items():
            errors = Errors.of([results[case, column, seed] for seed in seeds])
            met = not judged or bool(told) or errors.within(*TARGET)
            rows[-1].append(findings.checked(met, str(errors), f"{case}, {column}"))
    findings.tables["towed"] = Table(["The implement's error (cm)", *columns], rows)


def _add_fields(findings: Findings, seeds: range) -> None:
    rows = []
    for seed, (plan, run) in zip(seeds, run_each("towed fields", driven_field, seeds), strict=True):
        errors, inside = run.working_errors, run.result.finished and run.clearance > 0
        rows.append(
            [
                f"{seed}, {'with' if seed % 2 == 0 else 'no'} sensor",
                f"{plan.coverage:.1%}",
                f"{plan.idle_share:.0%}",
                f"{100 * errors.mean():.1f} / {100 * errors.max():.1f}",
                findings.checked(
                    inside,
                    f"{100 * run.clearance:.0f}" if inside else run.result.reason or "0",
                    f"field {seed}",
                ),
            ]
        )
    header = ["Field", "Covered", "Idle", "Error at work (cm)", "Least clearance (cm)"]
    findings.tables["towed_fields"] = Table(header, rows)
