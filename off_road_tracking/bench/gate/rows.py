"""The gate's trials. A row is a scenario named `group/case`, which `Job(scenario, seed)` runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from off_road_tracking.bench.parts.claims import EXPERIMENTS, method
from off_road_tracking.bench.parts.defaults import mistold
from off_road_tracking.bench.parts.equipment import PRESETS, SENSOR_SETS
from off_road_tracking.bench.parts.papers import tuned_method
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.field.boundary_files import read_boundary
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.scenarios.fault_cases import FaultCase
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_cases import random_case
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import LENIENT
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.world.ground import Slope

Rows = dict[str, Scenario]

_FITTED = {
    "receiver": SENSOR_SETS["Receiver alone, no encoder"],
    "encoder": SENSOR_SETS["Receiver and steering encoder"],
    "gyro": SENSOR_SETS["+ gyro"],
    "attitude": SENSOR_SETS["+ roll and pitch"],
    "wheel_speed": SENSOR_SETS["+ wheel speed"],
    "two_antennas": SENSOR_SETS["+ second antenna"],
    "six_axis": {"six_axis": True, "attitude": False},
}
_SENSED = ("tractor_u_turns", "circle_wet", "slope_half_turn")
_FLAWED = (
    *("flawed_valve_tractor", "flawed_motor_tractor", "flawed_slope_robot", "flawed_fast_robot"),
    *("flawed_two_axles", "soft_soil", "lawn_tractor"),
)
_TARGETS = (  # those of `_SENSED` are in its `wheel_speed` rows
    *("tractor_slope", "circle_tight", "bends_4", "slope_stop", "following"),
    *("circle_fast", "circle_fast_mistold", "two_axle_tight", "two_axle_slow"),
)
_METHODS = (  # scenario, law, observer
    ("tractor_slope", "adaptive", "control_based"),
    ("tractor_u_turns", "predictive", "control_based"),
    ("circle_wet", "predictive", "mixed"),
    ("circle_fast", "predictive", "mixed"),
    ("slope_stop", "predictive", "lyapunov_path"),
    ("following", "predictive", "lyapunov_path"),
    ("slope_half_turn", "predictive", "lyapunov"),
    ("two_axle_tight", "two_axle", "lyapunov_path"),
    ("tractor_u_turns", "pure_pursuit", "none"),
    ("tractor_u_turns", "stanley", "none"),
)
_AS_PUBLISHED = (
    "tractor_u_turns",
    "following",
    "slope_half_turn",
    "two_axle_tight",
)  # paper B weaves by chance


def _presets() -> Rows:
    demo = load_scenario("demo")
    return {preset: replace(demo, facts=Config.load(preset)) for preset in PRESETS}


def _sensors() -> Rows:
    scenarios = {name: load_scenario(name) for name in _SENSED}
    return {
        f"{name}/{label}": scenario.with_sensors(**fitted)
        for name, scenario in scenarios.items()
        for label, fitted in _FITTED.items()
    }


def _plain() -> Rows:
    tractor = load_scenario("plain_tractor")
    on_slope = replace(tractor, ground=replace(tractor.ground, slopes=(Slope(angle_deg=7.0),)))
    heavy = replace(tractor, facts=tractor.facts.updated({"vehicle.wheelbase": 3.0, "speed.cruise": 2.8}))
    return {
        "sound": tractor,
        "receiver": tractor.with_sensors(**_FITTED["receiver"]),
        "encoder": tractor.with_sensors(**_FITTED["encoder"]),
        "robot_no_imu": load_scenario("plain_robot"),
        "sprung_cab": on_slope.with_flaws(cab_lean_deg=12.0, cab_pivot=1.2),
        "warming_gyro": tractor.with_flaws(gyro_warming_deg=0.4, gyro_warming_time=20.0),
        "slow_steering": tractor.with_flaws(turn_slowdown=0.5),
        "slow_steering_long": heavy.with_flaws(turn_slowdown=0.5),
        "gyro_step": tractor.with_flaws(gyro_step_deg=1.0, gyro_step_time=12.0),
        "dead_band": tractor.with_flaws(deadband_deg=1.0),
    }


def _flawed() -> Rows:
    return {name: load_scenario(name) for name in _FLAWED}


def _random() -> Rows:
    """The first flawed cases after those of `bench random`, so that no case is in both."""
    return {str(index): random_case(index) for index in range(201, 213, 2)}


def _targets() -> Rows:
    told_wrongly = mistold(load_scenario("tractor_u_turns").with_run(path_noise=0.01))
    return {**{name: load_scenario(name) for name in _TARGETS}, "tractor_mistold": told_wrongly}


def _methods() -> Rows:
    return {
        f"{name}/{law}+{observer}": load_scenario(name).telling(method(law, observer).settings)
        for name, law, observer in _METHODS
    }


def _papers() -> Rows:
    """Each experiment in which a figure is matched, on its best gains; and the papers as published."""
    rows = {}
    for name, experiment in EXPERIMENTS.items():
        scenario = experiment.ground_of(load_scenario(name))
        claim = next(claim for claim in experiment.claims if claim.kind == "beat")
        rows[name] = scenario.telling((tuned_method(name, claim) or claim.method).settings)
        if name in _AS_PUBLISHED:
            rows[f"{name}/published"] = scenario.telling(experiment.published.settings)
    return rows


def _faults() -> Rows:
    """Those that the vehicle drives on through."""
    cases = (
        FaultCase("gyro", "frozen", "tractor", "bend", 2),
        FaultCase("heading", "drifting", "car_like", "straight", 2),
        FaultCase("wheel_speed", "stepped", "four_wheel_steer", "bend"),
    )
    return {f"{case.part}_{case.fault}": case.scenario(last_row=10.0) for case in cases}


def _skid_steer() -> Rows:
    shipped = {name: load_scenario(f"skid_{name}") for name in ("u_turns", "slope", "mud", "corners")}
    return {
        **shipped,
        "no_odometry": shipped["u_turns"].with_sensors(wheel_speed=False, encoders=False),
        "coarse_odometry": shipped["slope"].with_sensors(speed_noise=0.04, odometry_rate=10.0),
    }


def _field() -> Rows:
    """Planned afresh, so that the planner is held to its figure too, and driven inside its boundary."""
    file = share_directory() / "config" / "bench" / "gate_field.geojson"
    config = Config.load("tractor", {"tool.width": 6.0})
    plan = plan_field(read_boundary(file), config.tool.width, config)
    return {
        "tractor": scenario_on_path(config, plan.path).telling({"field.boundary": str(file)}),
        "tool_on_slope": load_scenario("tractor_slope").telling({"tool.position": (-2.2, 0.0)}),
        **{name: load_scenario(name) for name in ("towed", "towed_slope")},
    }


GROUPS: dict[str, Callable[[], Rows]] = {
    "field": _field,  # the longest first, so that no core waits for it at the end
    "presets": _presets,
    "sensors": _sensors,
    "plain": _plain,
    "flawed": _flawed,
    "random": _random,
    "targets": _targets,
    "methods": _methods,
    "papers": _papers,
    "faults": _faults,
    "skid_steer": _skid_steer,
    "obstacles": lambda: {"person": load_scenario("person_in_the_way")},
}


def gate_rows(*patterns: str) -> Rows:
    """Every row, or those that a pattern picks: a name, its first parts, or either with `*`."""
    rows = {
        f"{group}/{case}": scenario.telling(LENIENT)
        for group, build in GROUPS.items()
        if not patterns or any("*" in pattern or pattern.split("/")[0] == group for pattern in patterns)
        for case, scenario in build().items()
    }
    for pattern in patterns:
        if not any(_picks([pattern], name) for name in rows):
            raise InputError(f"{pattern}: no such row of the gate; its groups are {', '.join(GROUPS)}")
    return {name: scenario for name, scenario in rows.items() if not patterns or _picks(patterns, name)}


def _picks(patterns: Sequence[str], name: str) -> bool:
    return any(fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}/*") for pattern in patterns)
