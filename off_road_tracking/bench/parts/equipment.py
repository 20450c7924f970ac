"""Accuracy by sensor set and fix rate, and in a second physics engine."""

import dataclasses

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.batch import LENIENT, Job, run_all

SENSOR_SETS = {
    "Receiver alone, no encoder": {"gyro": False, "attitude": False, "wheel_speed": False, "encoders": False},
    "Receiver and steering encoder": {"gyro": False, "attitude": False, "wheel_speed": False},
    "+ gyro": {"attitude": False, "wheel_speed": False},
    "+ roll and pitch": {"wheel_speed": False},
    "+ wheel speed": {},
    "+ second antenna": {"dual_antenna": True},
}
_FIX_RATES = (5.0, 10.0, 20.0)
_SCENARIOS = ("tractor_u_turns", "circle_wet", "slope_half_turn")
_MOST_SEEDS = 2
_SLOPES, _SIX_AXIS_BOUND = ("tractor_slope", "slope_half_turn", "slope_stop"), 1.3

PRESETS = ("car_like", "tractor", "four_wheel_steer")
LAWS = {"Default": {}, "Pure pursuit": {"steering.law": "pure_pursuit", "observer.kind": "none"}}
_ENGINE_BOUND = 0.04


def measure_sensors(scope: Scope) -> Findings:
    scenarios = {name: scope.scenario(name) for name in scope.among(_SCENARIOS)}
    seeds = range(min(scope.seeds, _MOST_SEEDS))
    fitted = [(label, rate) for label in SENSOR_SETS for rate in _FIX_RATES]
    jobs = {
        (label, rate, name, seed): Job(scenario.with_sensors(fix_rate=rate, **SENSOR_SETS[label]), seed)
        for label, rate in fitted
        for name, scenario in scenarios.items()
        for seed in seeds
    }
    results = run_all("sensors", jobs)
    rows = [
        [
            label if rate == _FIX_RATES[0] else "",
            f"{rate:g}",
            *(str(Errors.of([results[label, rate, name, seed] for seed in seeds])) for name in scenarios),
        ]
        for label, rate in fitted
    ]
    header = ["Sensors", "Hz", *(f"`{name}`" for name in scenarios)]
    findings = Findings({"sensors": Table(header, rows)} if scenarios else {})
    _compare_six_axes(scope, findings)
    return findings


def _compare_six_axes(scope: Scope, findings: Findings) -> None:
    names, seeds = scope.among(_SLOPES), range(FRESH_SEED, FRESH_SEED + scope.seeds)
    jobs = {
        (name, six, seed): Job(scope.scenario(name).with_sensors(six_axis=six, attitude=not six), seed)
        for name in names
        for six in (False, True)
        for seed in seeds
    }
    results, rows = run_all("six axes", jobs), []
    for name in names:
        true, own = (Errors.of([results[name, six, seed] for seed in seeds]) for six in (False, True))
        ratio = own.mean / true.mean
        met = not own.unfinished and ratio <= _SIX_AXIS_BOUND
        rows.append(
            [f"`{name}`", str(true), str(own), findings.checked(met, f"{ratio:.2f}", f"{name}, six axes")]
        )
    if rows:
        findings.tables["six_axis"] = Table(["Scenario", "True attitude", "Six axes", "Ratio of means"], rows)


def measure_engines(scope: Scope) -> Findings:
    """Each preset, untouched, on the demo's course."""
    demo = load_scenario("demo").telling({**LENIENT, **scope.settings})
    columns = [(engine, law) for engine in ("mujoco", "builtin") for law in LAWS]
    jobs = {
        (preset, engine, law): Job(
            dataclasses.replace(demo, facts=Config.load(preset)).telling(LAWS[law]), engine=engine
        )
        for preset in PRESETS
        for engine, law in columns
    }
    results = run_all("mujoco", jobs)
    findings = Findings()
    rows = []
    for preset in PRESETS:
        rows.append([f"`{preset}`"])
        for engine, law in columns:
            errors = Errors.of([results[preset, engine, law]])
            met = law != "Default" or (not errors.unfinished and errors.mean < _ENGINE_BOUND)
            rows[-1].append(findings.checked(met, str(errors), f"{preset} in {engine}"))
    findings.tables["mujoco"] = Table(["Preset", *(f"{law}, `{engine}`" for engine, law in columns)], rows)
    return findings
