"""Each kind of fault in each part, inside a boundary; and the drive after it has been mended."""

import copy
import dataclasses
import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import Footprint, coordinates
from off_road_tracking.localization.faults.parts import MISCALIBRATED
from off_road_tracking.messages import DRIVING_STATES, Status
from off_road_tracking.sim.scenarios.fault_cases import FaultCase, fault_cases
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import run_each
from off_road_tracking.sim.trials.fenced import run_fenced
from off_road_tracking.sim.trials.trial import Trial

_STEERING = ("steering_stuck", "steering_disagrees", "steering_slow")
# The codes that name each part.
CODES = {
    "gyro": ("gyro_disagrees",),
    "roll": ("roll_failed",),
    "heading": ("antennas_disagree",),
    "wheel_speed": ("wheel_speed_failed", "wheel_speed_sign"),
    "doppler": ("doppler_failed",),
    "position": ("position_failed", "position_jump", "position_step", "position_frozen"),
    "steering_sensor": _STEERING,
    "steering": _STEERING,
}
_NAMING = {code for codes in CODES.values() for code in codes} | {
    "steering_sign",
    "roll_sign",
    "antennas_askew",
}
_BESIDE = 1.5  # m from the body to the boundary
_LARGEST, _NOTICEABLE, _NAMED = 0.5, 0.1, 0.95  # m, m, and the share of the noticeable cases
_AFTER, _RECOVERED = 30.0, 1.3  # m, and times a fresh start's error
_FAULT_TIME, _MENDING_TIME = 8.0, 5.0  # s


class Outcome(NamedTuple):
    state: str
    reason_code: str
    error: float  # the largest from the fault on, with the way to rest
    clearance: float
    named: bool
    misnamed: tuple[str, ...]  # the codes that blamed a sound part


def drive(case: FaultCase, seed: int, scenario: Scenario | None = None) -> Outcome:
    scenario = scenario or case.scenario()
    run = run_fenced(scenario, _boundary(scenario), seed)
    result, right = run.result, set(CODES[case.part])
    said = {result.reason_code, *result.warning_codes}
    misnamed = tuple(sorted(said & _NAMING - right))
    # One code serves both parts that can be miscalibrated, so the warning itself is compared.
    named = bool(said & right) or any(
        part == case.part and text in result.warnings for part, text in MISCALIBRATED.items()
    )
    return Outcome(result.state, result.reason_code, result.max_error, run.clearance, named, misnamed)


def recovery(case: FaultCase, seed: int) -> tuple[float, float, Status]:
    """The vehicle is halted, mended and engaged again. Gives its mean error, and a new stack's."""
    scenario = case.scenario(last_row=2 * _AFTER)
    trial = Trial(scenario, seed)
    while not (trial.t and trial.over) and trial.t < (trial.world.failures.began or trial.t) + _FAULT_TIME:
        trial.step()
    trial.tracker.pause()
    trial.run()
    trial.world.failures.mend()
    fresh = Trial(dataclasses.replace(scenario, events=()).with_run(along=trial.truth.distance), seed)
    fresh.take_over(copy.deepcopy(trial.world))
    errors = [_error_after_a_wait(each) for each in (fresh, trial)]
    return errors[1], errors[0], trial.tracker.status


def measure(scope: Scope) -> Findings:
    cases = [case for case in fault_cases() if not scope.only or case.part in scope.only]
    outcomes = dict(zip(cases, run_each("faults", _driven, list(enumerate(cases))), strict=True))
    mended = [
        case for case in cases if case.preset == "tractor" and case.antennas == 1 + (case.part == "heading")
    ]
    errors = dict(zip(mended, run_each("mended", _recovered, list(enumerate(mended))), strict=True))
    findings, rows = Findings(), []
    for (part, fault), group in groupby(cases, lambda case: case[:2]):
        what, chosen = f"{part}, {fault}", list(group)
        runs = [outcomes[case] for case in chosen]
        after, fresh = np.mean([errors[case] for case in chosen if case in errors], axis=0)
        largest, noticeable = max(run.error for run in runs), [run for run in runs if run.error > _NOTICEABLE]
        rows.append(
            [
                *(f"`{part}`", fault),
                findings.checked(largest <= _LARGEST, f"{100 * largest:.0f}", what),
                f"{sum(run.state != 'finished' for run in runs)} of {len(runs)}",
                f"{sum(run.named for run in runs)}",
                f"{sum(not run.named for run in noticeable)}",
                findings.checked(after <= _RECOVERED * fresh, f"{after / fresh:.2f}", f"{what}, once mended"),
            ]
        )
    header = [
        "Part",
        "Fault",
        "Largest error",
        "Stopped",
        "Named",
        "Unnamed over 10 cm",
        "Mended, over fresh",
    ]
    findings.tables["faults"] = Table(header, rows)
    findings.tables["faults_summary"] = _summary(findings, list(outcomes.values()))
    findings.misses += [
        f"{case}: {', '.join(run.misnamed)}" for case, run in outcomes.items() if run.misnamed
    ]
    return findings


def _summary(findings: Findings, runs: list[Outcome]) -> Table:
    noticeable = [run for run in runs if run.error > _NOTICEABLE]
    named, least = sum(run.named for run in noticeable), min(run.clearance for run in runs)
    astray, misnamed = sum(run.error > _LARGEST for run in runs), sum(bool(run.misnamed) for run in runs)
    cells = {
        "Cases": str(len(runs)),
        "Over 50 cm": findings.checked(not astray, str(astray), "faults, over 50 cm"),
        "Named, of those over 10 cm": findings.checked(
            named >= _NAMED * len(noticeable), f"{named} of {len(noticeable)}", "faults, named"
        ),
        "A sound part blamed": findings.checked(not misnamed, str(misnamed), "faults, a sound part blamed"),
        "Least clearance (m)": findings.checked(least > 0, f"{least:.2f}", "faults, clearance"),
    }
    return Table(list(cells), [list(cells.values())])


def _driven(job: tuple[int, FaultCase]) -> Outcome:
    return drive(job[1], FRESH_SEED + job[0])


def _recovered(job: tuple[int, FaultCase]) -> tuple[float, float]:
    return recovery(job[1], FRESH_SEED + job[0])[:2]


def _boundary(scenario: Scenario) -> Boundary:
    """Around all the ground that the body sweeps on its line, so it is as near on both sides."""
    x, y, heading = np.array(
        [scenario.course.pose(s) for s in np.arange(0.0, scenario.course.length, 0.25)]
    ).T
    boxes = shapely.polygons(coordinates(Footprint.of(scenario.config).placed(x + 1j * y, heading))).ravel()
    return Boundary(shapely.union_all(boxes).buffer(_BESIDE).simplify(0.01), scenario.frame)


def _error_after_a_wait(trial: Trial) -> float:
    """Per metre. A vehicle that will not go the distance has an endless one."""
    end = trial.t + _MENDING_TIME
    while trial.t < end:
        trial.step()
    start = trial.truth.distance
    trial.forget()
    trial.tracker.engage()
    while trial.tracker.status.state in DRIVING_STATES and trial.truth.distance < start + _AFTER:
        trial.step()
    if trial.truth.distance < start + _AFTER:
        return math.inf
    return dataclasses.replace(trial.result(), joined_at=start).mean_error
