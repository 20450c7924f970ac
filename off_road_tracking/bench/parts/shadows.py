"""Dead reckoning through known RTK shadows: how far it gets, and whether its bound holds the true error."""

import cmath
import dataclasses
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import shapely

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.field.shadow_files import Shadows
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.random_cases import flawed_case, ideal_case
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import run_each
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.receiver import Epoch
from off_road_tracking.sim.world.world import Reading

_SHORT = 8.0  # m, a tree
_AFTER = 6.0  # s that are watched after the fix has returned
_FLOAT = 0.4  # m


class Crossing(NamedTuple):
    reckoned: float  # m without a fix, until it returned or the vehicle began to stop
    error: float  # the largest of the true position across the vehicle, until the fix or rest
    ratio: float  # the largest of that error over its bound
    stop: str  # its code
    alarms: frozenset[str]  # the codes of what was new once the fix had returned


def crossed(scenario: Scenario, seed: int, at: float, length: float) -> Crossing | None:
    """RTK is lost `at` so far along the course, on ground that is all marked. None if it never got there."""
    dark = False

    def shaded(reading: Reading) -> Reading | None:
        if not (dark and isinstance(reading, Epoch)):
            return reading
        return dataclasses.replace(reading, quality=5, sigma=_FLOAT, yaw=None) if seed % 2 else None

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shadows.geojson")
        file.write_text(Shadows(shapely.box(-1000, -1000, 1000, 1000), scenario.frame).text())
        trial = Trial(scenario.telling({"field.shadows": str(file)}), seed, disturb=shaded)
        while trial.truth.distance < at:
            trial.step()
            if trial.over:
                return None
        dark, known = True, set(trial.tracker.status.warning_codes)
        reckoned = error = ratio = 0.0
        while trial.truth.distance < at + length and not trial.over:
            trial.step()
            status, truth = trial.tracker.status, trial.truth
            off = complex(truth.x - (status.x or 0.0), truth.y - (status.y or 0.0))
            across = abs((off * cmath.rect(1.0, -truth.heading)).imag)
            error = max(error, across)
            if status.state in DRIVING_STATES:
                reckoned, ratio = truth.distance - at, max(ratio, across / (status.shadow_error or math.inf))
        dark, end, alarms = False, trial.t + _AFTER, set[str]()
        while trial.t < end and not trial.over:
            trial.step()
            alarms.update(trial.tracker.status.warning_codes, [trial.tracker.status.reason_code])
    alarms -= {*known, "", "fix_lost", "fix_float", "shadow_too_long"}
    return Crossing(reckoned, error, ratio, trial.tracker.status.stop_reason_code, frozenset(alarms))


def measure(scope: Scope) -> Findings:
    def shipped(*names: str) -> Callable[[int], Scenario]:
        return lambda seed: scope.scenario(names[seed % len(names)])

    groups: dict[str, Callable[[int], Scenario]] = {
        "Straight, slope, towing": shipped("straight", "tractor_slope", "towed_slope"),
        "Flawed tractors": shipped("flawed_valve_tractor", "flawed_motor_tractor"),
        "Skid-steered": shipped("skid_slope", "skid_u_turns"),
        "Soft soil, with wheelspin": shipped("soft_soil"),
        "Random, ideal": ideal_case,
        "Random, flawed": flawed_case,
        "Random, flawed, no gyro": lambda seed: flawed_case(seed).with_sensors(gyro=False, six_axis=False),
        "Random, flawed, no odometry": lambda seed: flawed_case(seed).with_sensors(
            wheel_speed=False, encoders=False
        ),
        "Straight; the gyro fails 2 m in": lambda seed: _with_failing_gyro(scope.scenario("straight"), seed),
    }
    rows = []
    for name, make in groups.items():
        count = scope.seeds * (3 if name.startswith("Random") else 1)
        cases = [(make(seed).telling(scope.settings), seed) for seed in range(FRESH_SEED, FRESH_SEED + count)]
        pairs = [(far, near) for far, near in run_each(name, _both, cases) if far and near]
        endless, short = ([pair[i] for pair in pairs] for i in (0, 1))
        reach = [each.reckoned for each in endless]
        rows.append(
            [
                name,
                f"{median(reach):.0f} ({min(reach):.0f} to {max(reach):.0f})",
                f"{median(each.error for each in endless):.2f} / {max(each.error for each in endless):.2f}",
                f"{sum(each.ratio <= 1 for each in endless)} of {len(endless)}",
                f"{max(each.ratio for each in endless):.1f}",
                f"{sum(not each.stop for each in short)} of {len(short)}",
                str(sum(bool(each.alarms) for each in short)),
            ]
        )
    header = ["Vehicles", "Reach, m", "True error, m", "Bound held", "Worst error / bound"]
    return Findings({"shadows": Table([*header, f"Crossed {_SHORT:g} m", "Alarms after"], rows)})


def _edge(scenario: Scenario, seed: int) -> float:
    """Where the shadow begins."""
    return scenario.run.joining + 5.0 * (seed % 4)


def _with_failing_gyro(scenario: Scenario, seed: int) -> Scenario:
    """Its bias steps by 0.5 to 4.5°/s."""
    event = Event(_edge(scenario, seed) + 2.0, part="gyro", fault="stepped", size=0.5 + seed % 5)
    return dataclasses.replace(scenario, events=(event,))


def _both(case: tuple[Scenario, int]) -> tuple[Crossing | None, Crossing | None]:
    """A shadow with no end, and a short one."""
    scenario, seed = case
    at = _edge(scenario, seed)
    return crossed(scenario, seed, at, math.inf), crossed(scenario, seed, at, _SHORT)
