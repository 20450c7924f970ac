"""Plans of random fields: what they cover, how long they take to make, and how they drive."""

import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning.plan import Plan
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.path import review
from off_road_tracking.sim.scenarios.random_fields import random_field
from off_road_tracking.sim.trials.batch import run_each
from off_road_tracking.sim.trials.fenced import Fenced, run_fenced
from off_road_tracking.sim.trials.taught import scenario_on_path

LEAST_COVERAGE = 0.95

MACHINES: dict[str, tuple[str, dict[str, object]]] = {
    "Tractor, 3 m tool behind": ("tractor", {"tool.width": 3.0, "tool.position": (-2.2, 0.0)}),
    "Tractor, 6 m tool at the axle": ("tractor", {"tool.width": 6.0}),
    "Robot, 2 m tool ahead": ("car_like", {"tool.width": 2.0, "tool.position": (2.0, 0.0)}),
    "Two axles, 3 m tool": ("four_wheel_steer", {"tool.width": 3.0}),
}
_FIRST_SEED = 1000  # the planner was developed on lower ones
_FIELDS = 50
_DRIVEN_HECTARES = 0.5
_MOST_SECONDS, _MOST_GROWTH = 10.0, 15.0


class Checked(NamedTuple):
    coverage: float
    of_field: float
    overlap: float
    faults: int  # places outside the boundary, or too tight to steer
    seconds: float


def planned(seed: int, hectares: float | None = None) -> tuple[Config, Plan]:
    """The machines take turns."""
    config = Config.load(*list(MACHINES.values())[seed % len(MACHINES)])
    return config, plan_field(random_field(seed, hectares), config.tool.width, config)


def checked(seed: int, hectares: float | None = None) -> Checked:
    """The path is judged as it is driven, after smoothing."""
    start = time.process_time()
    config, plan = planned(seed, hectares)
    seconds, path, covered = time.process_time() - start, plan.path.for_vehicle(config), plan.covered.area
    faults = len(excursions(path, plan.boundary, config)) + len(review.too_tight(path, config))
    return Checked(plan.coverage, covered / plan.boundary.area.area, plan.overlap / covered, faults, seconds)


def driven(seed: int, hectares: float = _DRIVEN_HECTARES) -> tuple[Plan, Fenced]:
    config, plan = planned(seed, hectares)
    return plan, run_fenced(scenario_on_path(config, plan.path), plan.boundary, seed)


def measure(scope: Scope) -> Findings:
    findings = Findings()
    seeds = range(_FIRST_SEED, _FIRST_SEED + min(_FIELDS, max(scope.cases, len(MACHINES))))
    plans, rows = run_each("fields", checked, seeds), []
    for number, label in enumerate(MACHINES):
        own = plans[number :: len(MACHINES)]
        least, faults = min(plan.coverage for plan in own), sum(plan.faults > 0 for plan in own)
        rows.append(
            [
                *(label, str(len(own)), findings.checked(not faults, str(faults), f"{label}: faulty plans")),
                findings.checked(least >= LEAST_COVERAGE, _shares([p.coverage for p in own], min), label),
                *(_shares([p.of_field for p in own], min), _shares([p.overlap for p in own], max)),
            ]
        )
    heads = ["Fields", "Outside or too tight", "Of the reachable (%)", "Of the field (%)", "Overlap (%)"]
    findings.tables["field_plans"] = Table(["Median / worst", *heads], rows)
    _add_times(findings)
    _add_drives(findings)
    return findings


def _shares(values: list[float], worst: Callable[[list[float]], float]) -> str:
    return f"{100 * median(values):.1f} / {100 * worst(values):.1f}"


def _add_times(findings: Findings) -> None:
    rows = []
    for seed, label in enumerate(MACHINES, _FIRST_SEED):
        small, large = (_seconds(seed, hectares) for hectares in (20.0, 200.0))
        within = findings.checked(small <= _MOST_SECONDS, f"{small:.1f}", f"{label}: 20 ha")
        growth = findings.checked(large / small <= _MOST_GROWTH, f"{large / small:.1f}", f"{label}: 200 ha")
        rows.append([label, within, f"{large:.1f}", growth])
    findings.tables["field_times"] = Table([machine(), "20 ha (s)", "200 ha (s)", "Ratio"], rows)


def _seconds(seed: int, hectares: float) -> float:
    start = time.process_time()
    planned(seed, hectares)
    return time.process_time() - start


def _add_drives(findings: Findings) -> None:
    rows, seeds = [], range(_FIRST_SEED, _FIRST_SEED + len(MACHINES))
    for label, (plan, run) in zip(MACHINES, run_each("driving", driven, seeds), strict=True):
        result, share = run.result, run.worked.intersection(plan.reachable).area / plan.reachable.area
        rows.append(
            [
                *(label, findings.checked(result.finished, result.reason or result.state, label)),
                f"{100 * run.working_errors.mean():.1f} / {100 * run.working_errors.max():.0f}",
                f"{100 * result.max_error:.0f}",
                findings.checked(run.clearance > 0, f"{run.clearance:.2f}", f"{label}: clearance"),
                *(f"{100 * share:.1f}", f"{result.trace.t[-1] / 60:.0f} / {plan.duration / 60:.0f}"),
            ]
        )
    heads = ["End", "Tool down (cm)", "Largest of all (cm)", "Least clearance (m)"]
    heads += ["Worked, of the reachable (%)", "Minutes / foretold"]
    findings.tables["field_drives"] = Table(["Driven", *heads], rows)
