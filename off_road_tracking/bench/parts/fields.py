"""Plans of random fields: what they cover, how long they take to make, and how they drive."""

import time
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts import field_cases
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning.plan import Plan
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.path import review
from off_road_tracking.sim.scenarios.random_fields import random_field
from off_road_tracking.sim.trials.batch import run_each
from off_road_tracking.sim.trials.fenced import Fenced, run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path

MACHINES: dict[str, tuple[str, dict[str, object]]] = {
    "Tractor, 3 m tool behind": ("tractor", {"tool.width": 3.0, "tool.position": (-2.2, 0.0)}),
    "Tractor, 6 m tool at the axle": ("tractor", {"tool.width": 6.0}),
    "Robot, 2 m tool ahead": ("car_like", {"tool.width": 2.0, "tool.position": (2.0, 0.0)}),
    "Two axles, 3 m tool": ("four_wheel_steer", {"tool.width": 3.0}),
}
_FIRST_SEED = 1000  # the planner was developed on lower ones
_FIRST_CASE, _FIELDS = 3000, 100
_SMALL, _OPEN = 0.2, 3.0  # ha
_LEAST_COVERAGE, _MOST_IDLE, _MOST_IDLE_IN_THE_OPEN, _MOST_CHANGE = 0.95, 0.45, 0.15, 0.15
_WIDER = 1.02
_DRIVEN_HECTARES = 0.5
_MOST_TOOL_ERROR, _MOST_AXLE_ERROR = 0.12, 0.2  # m
_MOST_SECONDS, _MOST_GROWTH, _MOST_SECONDS_AMONG_HOLES = 10.0, 15.0, 60.0


class Checked(NamedTuple):
    coverage: float
    idle: float
    over_worked: float  # a share of its length
    outside: int  # places
    lock: float  # the most that it needs, as a share
    rate: float
    change: float = 0.0  # of its length, as a share, with a slightly wider tool


def checked(config: Config, plan: Plan) -> Checked:
    """The path is judged as it is driven, after smoothing."""
    path = plan.path.for_vehicle(config)
    shares = plan.coverage, plan.idle_share, plan.over_worked / plan.length
    return Checked(
        *shares, len(excursions(path, plan.boundary, config)), *review.steering_needed(path, config)
    )


def planned(seed: int, hectares: float | None = None) -> tuple[Config, Plan]:
    """The machines take turns."""
    config = Config.load(*list(MACHINES.values())[seed % len(MACHINES)])
    return config, plan_field(random_field(seed, hectares), config.tool.width, config)


def driven(seed: int, hectares: float = _DRIVEN_HECTARES) -> tuple[Plan, Fenced]:
    config, plan = planned(seed, hectares)
    return plan, run_fenced(scenario_on_path(config, plan.path), plan.boundary, seed)


def measure(scope: Scope) -> Findings:
    findings = Findings()
    _add_plans(findings, range(_FIRST_CASE, _FIRST_CASE + min(_FIELDS, max(scope.cases, len(MACHINES)))))
    _add_times(findings)
    _add_drives(findings)
    return findings


def _case(seed: int) -> Checked | None:
    """None if the planner refuses the field; a change of NaN if it refuses only the wider tool."""
    _, config, boundary, laps = field_cases.field_case(seed)
    wider, result = config.updated({"tool.width": _WIDER * config.tool.width}), None
    with suppress(PathError):
        plan = plan_field(boundary, config.tool.width, config, lap_count=laps)
        result = checked(config, plan)._replace(change=np.nan)
        other = plan_field(boundary, wider.tool.width, wider, lap_count=laps)
        result = result._replace(change=abs(other.length / plan.length - 1))
    return result


def _kind(case: field_cases.FieldCase) -> int:
    hectares = case.boundary.area.area / 1e4
    return (
        0 if hectares > _OPEN and case.is_convex else 1 if hectares > _OPEN else 2 if hectares > _SMALL else 3
    )


def _add_plans(findings: Findings, seeds: range) -> None:
    labels = [
        f"Convex, over {_OPEN:g} ha",
        f"Others over {_OPEN:g} ha",
        f"{_SMALL:g} to {_OPEN:g} ha",
        f"Under {_SMALL:g} ha",
    ]
    kinds, results = [_kind(field_cases.field_case(seed)) for seed in seeds], run_each("fields", _case, seeds)
    rows = []
    for kind, label in enumerate(labels):
        own = [result for each, result in zip(kinds, results, strict=True) if each == kind]
        if not (plans := [plan for plan in own if plan]):
            continue
        coverage, idle, over_worked, outside, lock, rate, change = map(np.array, zip(*plans, strict=True))
        most_idle = _MOST_IDLE if kind else _MOST_IDLE_IN_THE_OPEN
        missed = (coverage < _LEAST_COVERAGE) | (idle > most_idle) | ~(change <= _MOST_CHANGE)
        change = change[np.isfinite(change)]
        cells = [
            (len(change) == len(own), str(len(own) - len(change))),
            (not missed.any(), str(missed.sum())),
            (not outside.any(), str(np.count_nonzero(outside))),
            (max(*lock, *rate) <= 1, f"{lock.max():.2f} / {rate.max():.2f}"),
            (coverage.min() >= _LEAST_COVERAGE, _shares(coverage, coverage.min())),
            (idle.max() <= most_idle, _shares(idle, idle.max())),
            (True, _shares(over_worked, over_worked.max())),
            (all(change <= _MOST_CHANGE), _shares(change, change.max()) if len(change) else ""),
        ]
        rows.append([label, str(len(own)), *(findings.checked(met, text, label) for met, text in cells)])
    heads = ["Fields", "Refused", "Miss a target", "Outside", "Most lock / rate", "Covered (%)", "Idle (%)"]
    heads += ["Over worked ground (%)", "Change (%)"]
    findings.tables["field_plans"] = Table(["Median / worst", *heads], rows)


def _shares(values: np.ndarray, worst: float) -> str:
    return f"{100 * median(values):.1f} / {100 * worst:.1f}"


def _add_times(findings: Findings) -> None:
    rows = []
    for seed, label in enumerate(MACHINES, _FIRST_SEED):
        config = Config.load(*MACHINES[label])
        fields = random_field(seed, 20.0), random_field(seed, 200.0), _among_holes(seed)
        small, large, holed = (_seconds(field, config) for field in fields)
        within = findings.checked(small <= _MOST_SECONDS, f"{small:.1f}", f"{label}: 20 ha")
        growth = findings.checked(large / small <= _MOST_GROWTH, f"{large / small:.1f}", f"{label}: 200 ha")
        holes = findings.checked(holed <= _MOST_SECONDS_AMONG_HOLES, f"{holed:.0f}", f"{label}: 100 holes")
        rows.append([label, within, f"{large:.1f}", growth, holes])
    heads = ["20 ha (s)", "200 ha (s)", "Ratio", "40 ha, 100 holes (s)"]
    findings.tables["field_times"] = Table([machine(), *heads], rows)


def _among_holes(seed: int) -> Boundary:
    random, field = np.random.default_rng(seed), shapely.Polygon([(0, 0), (810, 20), (790, 520), (10, 510)])
    while len(field.interiors) < 100:
        hole = shapely.Point(random.uniform((0, 0), (810, 520))).buffer(random.uniform(0.3, 8.0), quad_segs=4)
        field = field.difference(hole) if field.contains(hole.buffer(4.0)) else field
    return Boundary(field)


def _seconds(boundary: Boundary, config: Config) -> float:
    start = time.process_time()
    plan_field(boundary, config.tool.width, config)
    return time.process_time() - start


def _add_drives(findings: Findings) -> None:
    rows, seeds = [], range(_FIRST_SEED, _FIRST_SEED + len(MACHINES))
    for label, (plan, run) in zip(MACHINES, run_each("driving", driven, seeds), strict=True):
        result, share = run.result, run.worked.intersection(plan.reachable).area / plan.reachable.area
        tool = f"{100 * run.working_errors.mean():.1f} / {100 * run.working_errors.max():.0f}"
        rows.append(
            [
                *(label, findings.checked(result.finished, result.reason or result.state, label)),
                findings.checked(run.working_errors.max() <= _MOST_TOOL_ERROR, tool, f"{label}: the tool"),
                findings.checked(
                    result.max_error <= _MOST_AXLE_ERROR, f"{100 * result.max_error:.0f}", label
                ),
                findings.checked(run.clearance > 0, f"{run.clearance:.2f}", f"{label}: clearance"),
                *(f"{100 * share:.1f}", f"{result.trace.t[-1] / 60:.0f} / {plan.duration / 60:.0f}"),
            ]
        )
    heads = ["End", "Tool down (cm)", "Largest of all (cm)", "Least clearance (m)"]
    heads += ["Worked, of the reachable (%)", "Minutes / foretold"]
    findings.tables["field_drives"] = Table(["Driven", *heads], rows)
