"""Flawed machines as they come, and after one calibration drive and `tune`."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.parts.chrono import LAWS
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.config.setting import Value
from off_road_tracking.sim.scenarios.random_cases import flawed_case
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import LENIENT, map_all
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.taught import on_path
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.tuning.calibration_drive import calibration_path
from off_road_tracking.tuning.findings import identify
from off_road_tracking.tuning.signals import collect

TARGETS = {
    "flawed_valve_tractor": (0.035, 0.14),
    "flawed_motor_tractor": (0.035, 0.14),
    "flawed_slope_robot": (0.03, 0.12),
    "flawed_fast_robot": (0.03, 0.12),
    "flawed_two_axles": (0.03, 0.12),
}
_HEADLINE = {
    "flawed_valve_tractor": "Tractor with a valve kit and an implement, on a slope",
    "flawed_slope_robot": "Robot with a six-axis IMU and play, on a rutted 12° slope",
    "flawed_fast_robot": "Robot with play and a cheap IMU, 7 m/s",
}
_FLAWLESS, _UNCHANGED = ("circle_wet", "slope_half_turn", "tractor_u_turns"), 0.002
_RANDOM_BOUND = 0.04  # on the 95th percentile of the mean
_YARD_SEED = 7919  # so that the calibration drive shares no noise or bump with the work


class Outcome(NamedTuple):
    before: Result
    after: Result
    settings: Mapping[str, Value]
    rival: Result | None  # the papers' law, with the same calibration


def calibration_drive(scenario: Scenario) -> Scenario:
    """The same machine and soil, on level ground and with its implement lifted."""
    yard = dataclasses.replace(scenario, ground=dataclasses.replace(scenario.ground, slopes=(), patches=()))
    drive = calibration_path(scenario.config, scenario.frame, 0.0, 0.0, 0.0)
    return on_path(yard.with_flaws(side_draft=0.0, draft_slip=0.0), drive.path)


def calibrated(scenario: Scenario, seed: int = 0) -> dict[str, Value]:
    """The settings that `tune --no-search` finds in the calibration drive."""
    items: list[object] = []
    run_trial(calibration_drive(scenario), seed + _YARD_SEED, record=lambda _, item: items.append(item))
    return identify(collect(items, scenario.config), scenario.config).settings(scenario.config)


def _outcome(job: tuple[Scenario, int]) -> Outcome:
    scenario, seed = job
    settings = calibrated(scenario, seed)
    tuned = scenario.telling(settings)
    rival = run_trial(tuned.telling(LAWS["predictive"]), seed) if scenario.name in _HEADLINE else None
    return Outcome(run_trial(scenario, seed), run_trial(tuned, seed), settings, rival)


def measure(scope: Scope) -> Findings:
    findings, names = Findings(), scope.among((*TARGETS, *_FLAWLESS))
    seeds = range(FRESH_SEED, FRESH_SEED + math.ceil(scope.seeds / 2))
    jobs = {(name, seed): (scope.scenario(name), seed) for name in names for seed in seeds}
    cases = range(FRESH_SEED, FRESH_SEED + scope.cases // 2) if not scope.only else range(0)
    jobs |= {
        ("random", case): (flawed_case(case).telling({**LENIENT, **scope.settings}), case) for case in cases
    }
    outcomes = map_all("calibration", _outcome, jobs)
    rows, headline = [], []
    for name in names:
        runs = [outcomes[name, seed] for seed in seeds]
        before, after = Errors.of([run.before for run in runs]), Errors.of([run.after for run in runs])
        if name in _HEADLINE:
            rival = Errors.of([run.rival for run in runs if run.rival])
            headline.append([_HEADLINE[name], str(rival), str(before), str(after)])
        mast = scope.scenario(name).facts.gnss.antenna[2]
        miss = max(abs(np.array(run.settings.get("gnss.antenna", (0, 0, mast)))[2] - mast) for run in runs)
        holds = (
            after.within(*TARGETS[name]) if name in TARGETS else abs(after.mean - before.mean) < _UNCHANGED
        )
        rows.append(
            [
                f"`{name}`",
                findings.checked(not before.unfinished, str(before), f"{name}, uncalibrated"),
                findings.checked(holds, str(after), f"{name}, calibrated"),
                findings.checked(miss < 0.15, f"{100 * miss:.0f}", f"{name}, the mast"),
            ]
        )
    findings.tables["calibration"] = Table(
        ["Machine", "As it comes", "Calibrated", "Mast's error (cm)"], rows
    )
    if headline:
        header = [
            "Simulated, with flaws",
            "Papers' law, calibrated",
            "Default, as it comes",
            "Default, calibrated",
        ]
        findings.tables["headline_flawed"] = Table(header, headline)
    if cases:
        rows = []
        for stage, label in enumerate(("As they come", "Calibrated")):
            results = [outcomes["random", case][:2][stage] for case in cases]
            median, high = np.percentile([result.mean_error for result in results], (50, 95))
            stops = sum(not result.finished for result in results)
            rows.append(
                [
                    *(label, str(len(results)), findings.checked(not stops, str(stops), f"{label}, stops")),
                    findings.alarms(results, label),
                    f"{100 * median:.1f}",
                    findings.checked(
                        not stage or high < _RANDOM_BOUND, f"{100 * high:.1f}", "calibrated cases"
                    ),
                ]
            )
        header = [
            "Random flawed machines",
            "Cases",
            "Stops",
            "False alarms",
            "Mean error: median",
            "95th percentile",
        ]
        findings.tables["calibration_random"] = Table(header, rows)
    return findings
