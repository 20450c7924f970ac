"""How a pass is joined and held, with a person on the throttle who turns by hand."""

import dataclasses
import math
import random
from statistics import fmean

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import map_all
from off_road_tracking.sim.trials.seat import Run, Worked, run_seated
from off_road_tracking.sim.world.ground import Ground, Slope

MOST_MEAN, MOST_OVERSHOOT = 0.03, 0.10  # m
ORDER = (0, 3, 1, 4, -1, 2, -2, 5)

_LENGTH = 40.0  # m of work
_MISSES, _STEEPEST = (0.1, 0.45), math.radians(15)  # of a width; at which a turn by hand ends
_CROSSING = 5.0  # m, within which it would not reach the pass unsteered
# The settings, and the ground.
_CASES: dict[str, tuple[dict[str, object], Ground]] = {
    "3 m at 8 km/h": ({"guidance.width": 3.0}, Ground()),
    "3 m at 8 km/h, across a wet 15 % slope": (
        {"guidance.width": 3.0},
        Ground(0.55, 6.3, 0.15, slopes=(Slope(8.53),)),
    ),
    "6 m at 4 km/h": ({"guidance.width": 6.0, "speed.cruise": 1.1}, Ground()),
    "24 m at 12 km/h": ({"guidance.width": 24.0, "speed.cruise": 3.3}, Ground()),
    "4 m at 8 km/h, towing": ({"guidance.width": 4.0, "tool.hitch": -0.9, "tool.drawbar": 4.6}, Ground()),
}


def drawn_runs(seed: int, width: float, count: int = len(ORDER)) -> list[Run]:
    """None is engaged while about to cross its pass, which no servo could then prevent."""
    draw, runs = random.Random(f"driver {seed}"), []
    for number in ORDER[:count]:
        side, miss = draw.choice((1, -1)), width * draw.uniform(*_MISSES)
        away = draw.uniform(-min(_STEEPEST, miss / _CROSSING), _STEEPEST)
        runs.append(Run(number, side * miss, side * away))
    return runs


def seated(case: tuple[Scenario, int]) -> list[Worked]:
    scenario, seed = case
    width = scenario.config.guidance.width
    return run_seated(scenario, drawn_runs(seed, width), _LENGTH, 15.0 + width, seed)


def measure(scope: Scope) -> Findings:
    seeds, findings, rows = range(FRESH_SEED, FRESH_SEED + scope.seeds), Findings(), []
    jobs: dict[tuple[str, int], tuple[Scenario, int]] = {}
    for case, (settings, ground) in _CASES.items():
        facts = Config.load("tractor", {**settings, "actuator.driver": "agopengps", **scope.settings})
        # Such a board measures the steering, and no wheel speed.
        scenario = dataclasses.replace(Scenario(facts=facts), ground=ground).with_sensors(wheel_speed=False)
        jobs |= {(case, seed): (scenario, seed) for seed in seeds}
    results = map_all("passes", seated, jobs)
    for case in _CASES:
        worked, asked = [each for seed in seeds for each in results[case, seed]], len(seeds) * len(ORDER)
        worst, overshoot = max(each.mean for each in worked), max(each.overshoot for each in worked)
        rows.append(
            [
                case,
                findings.checked(len(worked) == asked, f"{len(worked)} of {asked}", case),
                f"{100 * fmean(each.mean for each in worked):.1f}",
                findings.checked(worst < MOST_MEAN, f"{100 * worst:.1f}", f"{case}, mean"),
                findings.checked(overshoot < MOST_OVERSHOOT, f"{100 * overshoot:.1f}", f"{case}, overshoot"),
            ]
        )
    header = ["Passes", "Worked", "Mean error (cm)", "Of the worst pass", "Largest overshoot (cm)"]
    findings.tables["passes"] = Table(header, rows)
    return findings
