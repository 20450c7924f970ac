"""What each of the filter's states and learnt noises buys: a machine that needs it, driven without it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.localization import noises, states
from off_road_tracking.models.bicycle import Bicycle
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, map_all
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import run_trial

_MOST_SEEDS = 4
# What is taken out together, and the machine that is driven: a row of the gate, or one of `_machines`.
STATES: dict[tuple[str, ...], str] = {
    ("patch_leading", "patch_trailing", "patch_slope"): "sensors/slope_half_turn/wheel_speed",
    ("bump",): "flawed/soft_soil",
    ("crab",): "flawed/flawed_fast_robot",
    ("rocking",): "sensors/tractor_u_turns/gyro",
    ("unmeasured_gravity",): "sensors/slope_half_turn/gyro",
    ("stiffness",): "plain/sound",
    ("balance",): "flawed/soft_soil",
    ("grip",): "targets/circle_tight",
    ("relaxation",): "short relaxation",
    ("inverse_inertia",): "targets/circle_fast_mistold",
    ("offset_front",): "targets/tractor_mistold",
    ("offset_rear",): "rear axle 1° off",
    ("gain",): "flawed/flawed_valve_tractor",
    ("sensor_side",): "flawed/lawn_tractor",
    ("play_front", "play_rear"): "flawed/flawed_two_axles",
    ("speed_scale", "wheelspin"): "flawed/soft_soil",
    ("gyro_bias",): "plain/warming_gyro",
    ("gyro_scale",): "flawed/flawed_fast_robot",
    ("latency",): "fixes 0.05 s late",
    ("attitude_lag",): "roll 0.15 s late",
}
LEARNT = {
    "roughness": "targets/circle_fast",
    "speed": "flawed/soft_soil",
    "along": "jittery stamps",
    "across": "multipath",
    "slide": "flawed/flawed_fast_robot",
    "wheelspin": "flawed/flawed_valve_tractor",
    "change": "plain/gyro_step",
}


def _machines() -> dict[str, Scenario]:
    named = {*STATES.values(), *LEARNT.values(), "targets/two_axle_tight", "targets/bends_4"}
    rows = gate_rows(*(name for name in named if "/" in name))
    tractor, robot, two_axles = rows["plain/sound"], rows["targets/bends_4"], rows["targets/two_axle_tight"]
    late = robot.facts.updated({"gnss.latency": robot.facts.gnss.latency + 0.05})
    return {
        **rows,
        "short relaxation": replace(tractor, build=replace(tractor.build, relaxation=0.04)),
        "rear axle 1° off": replace(
            two_axles.with_sensors(dual_antenna=True), build=replace(two_axles.build, rear_offset_deg=1.0)
        ),
        "fixes 0.05 s late": replace(robot, facts=late).telling({"gnss.latency": robot.facts.gnss.latency}),
        "roll 0.15 s late": tractor.with_flaws(attitude_lag=0.15),
        "jittery stamps": robot.with_flaws(fix_jitter=0.08),
        "multipath": tractor.with_flaws(multipath=0.03),
    }


@contextmanager
def _replaced(owner: object, name: str, value: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def run_without(case: tuple[Job, tuple[str, ...]]) -> Result:
    """A state is held at its first value, and a learnt noise at its first level."""
    job, names = case
    with ExitStack() as stack:
        for owner, table in ((Bicycle, "STATES"), (states, "SENSORS")):
            held = {"sigma": 0.0, "drift": 0.0, "tied": None}
            rows = tuple(row._replace(**held) if row.name in names else row for row in getattr(owner, table))
            stack.enter_context(_replaced(owner, table, rows))
        white = tuple(row._replace(density=0.0) if row.name in names else row for row in Bicycle.NOISES)
        stack.enter_context(_replaced(Bicycle, "NOISES", white))
        learnt = {
            name: row._replace(gain=0.0) if f"{name} level" in names else row
            for name, row in noises.NOISES.items()
        }
        stack.enter_context(_replaced(noises, "NOISES", learnt))
        return run_trial(job.scenario, job.seed)


def measure(scope: Scope) -> Findings:
    machines, seeds = _machines(), range(FRESH_SEED, FRESH_SEED + min(scope.seeds, _MOST_SEEDS))
    tables: dict[str, dict[tuple[str, ...], str]] = {
        "ablation_states": STATES,
        "ablation_noises": {(f"{n} level",): m for n, m in LEARNT.items()},
    }
    jobs = {
        (machine, names, seed): (Job(machines[machine].telling(scope.settings), seed), names)
        for cases in tables.values()
        for taken_out, machine in cases.items()
        for names in ((), taken_out)
        for seed in seeds
    }
    results = map_all("ablation", run_without, jobs)

    def row(names: tuple[str, ...], machine: str) -> list[str]:
        both_axles = machines[machine].facts.vehicle.steers_rear
        errors = (
            Errors.of([results[machine, each, seed] for seed in seeds], both_axles) for each in ((), names)
        )
        taken_out = ", ".join(f"`{name.removesuffix(' level')}`" for name in names)
        return [taken_out, f"`{machine}`" if "/" in machine else machine.capitalize(), *map(str, errors)]

    header = ["Taken out", "Machine", "With it", "Without it"]
    return Findings(
        {name: Table(header, [row(*case) for case in cases.items()]) for name, cases in tables.items()}
    )
