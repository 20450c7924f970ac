"""The default method against its targets, with one set of settings for every scenario."""

import dataclasses
import math

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.sim.scenarios.scenario import FULL_SPEED, Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result

_SLOW, _FAST, _TWO_AXLES, _MISTOLD = (0.03, 0.12), (0.04, 0.15), (0.015, 0.05), (0.05, 0.20)
TARGETS = {  # mean and largest error
    "tractor_u_turns": _SLOW,
    "tractor_slope": _SLOW,
    "circle_wet": _SLOW,
    "circle_tight": _SLOW,
    "slope_half_turn": _SLOW,
    "bends_2": _SLOW,
    "bends_3": _SLOW,
    "bends_4": _SLOW,
    "slope_stop": _SLOW,
    "following": _SLOW,
    "circle_fast": _FAST,
    "circle_fast_mistold": _FAST,
    "two_axle_tight": _TWO_AXLES,
    "two_axle_slow": _TWO_AXLES,
}
_OTHERS = ("slope_step", "two_axle_too_tight", "straight", "spin")
_PATH_NOISE = 0.01
_RECOVERY = 15.0  # the end of the run, over which a vehicle must be back on the line


def mistold(scenario: Scenario) -> Scenario:
    """Mass +40 %, inertia −25 %, half the dead time, settling time −25 %, and the encoder 1.5° off."""
    vehicle, actuator = scenario.facts.vehicle, scenario.facts.actuator
    told = {
        "vehicle.mass": 1.4 * vehicle.mass,
        "vehicle.yaw_inertia": 0.75 * vehicle.inertia,
        "actuator.delay": 0.5 * actuator.delay,
        "actuator.settling_time": 0.75 * actuator.settling_time,
    }
    build = dataclasses.replace(scenario.build, steer_offset_deg=1.5)
    return dataclasses.replace(scenario.telling(told), build=build)


def closing_error(result: Result) -> float:
    """The largest error over the last stretch of a run that finished."""
    trace = result.trace
    last = trace.distance > trace.distance[-1] - _RECOVERY
    return float(abs(trace.lateral_error[last]).max()) if result.finished else math.inf


def _conditions(scenario: Scenario) -> dict[str, Scenario]:
    noisy = scenario.with_run(path_noise=_PATH_NOISE)
    return {
        "Exact path": scenario,
        "Noisy path": noisy,
        "Noisy path, two antennas": noisy.with_sensors(dual_antenna=True),
        "Noisy path, told wrongly": mistold(noisy),
    }


def measure(scope: Scope) -> Findings:
    cases = {name: _conditions(scope.scenario(name)) for name in scope.among(tuple(TARGETS))}
    others = {name: scope.scenario(name).with_run(path_noise=_PATH_NOISE) for name in scope.among(_OTHERS)}
    scenarios = {(name, label): case for name in cases for label, case in cases[name].items()}
    scenarios |= {(name, ""): case for name, case in others.items()}
    if "spin" in others:
        scenarios["spin", "constant"] = others["spin"].telling(FULL_SPEED)
    seeds = range(FRESH_SEED, FRESH_SEED + scope.held_out_seeds)
    done = run_all(
        "defaults", {(key, seed): Job(case, seed) for key, case in scenarios.items() for seed in seeds}
    )
    results = {key: [done[key, seed] for seed in seeds] for key in scenarios}

    findings = Findings()
    rows = []
    for name, conditions in cases.items():
        row = [f"`{name}`", " / ".join(f"{100 * bound:g}" for bound in TARGETS[name])]
        for label, case in conditions.items():
            errors = Errors.of(results[name, label], case.facts.vehicle.steers_rear)
            target = _MISTOLD if "wrongly" in label else TARGETS[name]
            row.append(findings.checked(errors.within(*target), str(errors), f"{name}, {label.lower()}"))
        rows.append(row)
    if rows:
        findings.tables["defaults"] = Table(["Scenario", "Target", *conditions], rows)
    _other_targets(findings, results)
    return findings


def _other_targets(findings: Findings, results: dict[tuple[str, str], list[Result]]) -> None:
    rows = []

    def add(name: str, what: str, value: float, bound: float, unit: str) -> None:
        cell = f"{value:.1f} {unit}" if math.isfinite(value) else "stopped"
        rows.append([f"`{name}`", what, f"{bound:g} {unit}", findings.checked(value <= bound, cell, name)])

    following = [run for (name, label), runs in results.items() if name == "following" for run in runs]
    if following:
        add(
            "following",
            "Gap error, through both stops",
            100 * max(r.max_gap_error for r in following),
            20,
            "cm",
        )
    if runs := results.get(("straight", "")):
        add(
            "straight", "Steering rate, RMS", math.degrees(max(run.steering_rate for run in runs)), 1.5, "°/s"
        )
    for name in ("slope_step", "two_axle_too_tight"):
        if runs := results.get((name, "")):
            what = f"Recovery: largest error over the last {_RECOVERY:g} m"
            add(name, what, 100 * max(map(closing_error, runs)), 100 * _SLOW[1], "cm")
    if runs := results.get(("spin", "")):
        largest = max(run.max_error if run.finished else math.inf for run in runs)
        add("spin", "Largest error with `speed.adaptive`", 100 * largest, 15, "cm")
        rows.append(["`spin`", "The same at constant speed", "", str(Errors.of(results["spin", "constant"]))])
    if rows:
        runs = [run for (name, _), each in results.items() if name in TARGETS for run in each]
        rows.append(
            ["All of the first table", "Runs with a false alarm", "0", findings.alarms(runs, "defaults")]
        )
        findings.tables["other_targets"] = Table(["Scenario", "Figure", "Target", "Worst seed"], rows)
