"""How near a tool runs to the line, on a slope and through curves."""

import dataclasses

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.world.course import Course, Piece

TARGET = (0.03, 0.12)  # m, mean and largest, with two antennas

# Preset, the tool's place, whether it reverses, and whether the target applies.
_CASES = {
    "Tractor, 2.2 m behind": ("tractor", (-2.2, 0.0), False, True),
    "Robot, 2 m ahead": ("car_like", (2.0, 0.0), False, True),
    "Tractor, 2.2 m behind and 1.5 m right": ("tractor", (-2.2, -1.5), False, False),
    "Tractor in reverse, 2.2 m behind": ("tractor", (-2.2, 0.0), True, False),
    "Robot in reverse, 2 m ahead": ("car_like", (2.0, 0.0), True, False),
    "Two axles, 1.5 m behind": ("four_wheel_steer", (-1.5, 0.0), False, False),
}
_COLUMNS = {
    "Two antennas": (True, True),
    "One antenna": (False, True),
    "Two, without `tool.position`": (True, False),
    "One, without": (False, False),
}
_BENDS = ((20.0, 60.0), (25.0, -110.0), (22.0, 80.0))  # radius and degrees


def slope_curves(preset: str, position: tuple[float, float], reverse: bool = False) -> Scenario:
    """The ground of `tractor_slope`, with bends. The tool's error is judged whatever the stack is told."""
    bends = [Piece(radius=radius, turn_deg=turn, reverse=reverse) for radius, turn in _BENDS]
    straight = Piece(length=30.0, reverse=reverse)
    settings = {"tool.position": position, **({"speed.cruise": 1.2} if reverse else {})}
    return dataclasses.replace(
        load_scenario("tractor_slope").with_run(offset=0.3 - position[1]),
        facts=Config.load(preset, settings),
        course=Course.of([straight, *bends, straight]),
    )


def measure(scope: Scope) -> Findings:
    jobs = {
        (case, column, seed): Job(
            slope_curves(preset, position, reverse)
            .with_sensors(dual_antenna=dual)
            .telling({**scope.settings, **({} if held else {"tool.position": (0.0, 0.0)})}),
            seed,
        )
        for case, (preset, position, reverse, _) in _CASES.items()
        for column, (dual, held) in _COLUMNS.items()
        for seed in range(scope.seeds)
    }
    results, findings, rows = run_all("tool", jobs), Findings(), []
    for case, (*_, judged) in _CASES.items():
        rows.append([case])
        for column, fitted in _COLUMNS.items():
            errors = Errors.of([results[case, column, seed] for seed in range(scope.seeds)])
            met = not (judged and all(fitted)) or errors.within(*TARGET)
            rows[-1].append(findings.checked(met, str(errors), case))
    findings.tables["tool"] = Table(["The tool's error (cm)", *_COLUMNS], rows)
    return findings
