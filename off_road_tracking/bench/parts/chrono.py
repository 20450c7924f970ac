"""The default method on vehicles and soil that this project did not model, beside the papers' law."""

import itertools
import math
from statistics import fmean

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines import is_installed
from off_road_tracking.sim.scenarios.scenario import FULL_SPEED, Run, Scenario, Sensors
from off_road_tracking.sim.trials.batch import LENIENT, Job, run_all
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope

# What a tape measure and a weighbridge give. The inertia is left to its default.
_VEHICLES = {
    "gator": {"wheelbase": 1.94, "cg_to_rear_axle": 0.82, "mass": 906.0, "max_steer_front": 0.6},
    "hmmwv": {"wheelbase": 3.3, "cg_to_rear_axle": 1.7, "mass": 2494.0, "max_steer_front": 0.37},
}
_RADII = {"gator": 10.0, "hmmwv": 16.0}
_SURFACES = ("rigid", "bumpy", "soft")
_TARGETS = {0: (0.025, 0.10), 10: (0.04, 0.15)}  # by slope in degrees
_BUSIEST = 1.3
LAWS = {"default": {}, "predictive": {"steering.law": "predictive", "observer.kind": "lyapunov"}}


def chrono_job(model: str, surface: str, slope: int, seed: int, settings: dict[str, object]) -> Job:
    """An S-bend across the slope at 3 m/s, with one antenna."""
    facts = {f"vehicle.{name}": value for name, value in _VEHICLES[model].items()}
    others = {"actuator.settling_time": 0.6, "gnss.antenna": (0.0, 0.0, 2.0), "speed.cruise": 3.0}
    radius = _RADII[model]
    turn = math.degrees(11.0 / radius)
    bends = [Piece(radius=radius, turn_deg=turn), Piece(radius=radius, turn_deg=-turn)]
    scenario = Scenario(
        f"{model}_{surface}",
        facts=Config().updated({**FULL_SPEED, **facts, **others}),
        told={**LENIENT, **settings},
        course=Course.of([Piece(length=20.0), *bends, Piece(length=12.0)], blend=4.0),
        ground=Ground(slopes=(Slope(slope),)),
        sensors=Sensors(speed_scale=1.0),
        run=Run(offset=0.1, joining=15.0),
    )
    return Job(scenario, seed, f"chrono {model} {surface}")


def measure(scope: Scope) -> Findings:
    if not is_installed("chrono"):
        raise InputError("Project Chrono is not installed: scripts/chrono sets it up, and runs this part")
    cases, seeds = (
        list(itertools.product(_VEHICLES, _SURFACES, _TARGETS)),
        range(FRESH_SEED, FRESH_SEED + scope.seeds),
    )
    jobs = {
        (case, law, seed): chrono_job(*case, seed, {**scope.settings, **told})
        for case in cases
        for law, told in LAWS.items()
        for seed in seeds
    }
    results = run_all("chrono", jobs)
    findings, rows, headline = Findings(), [], []
    for case in cases:
        (model, surface, slope), what = case, "Chrono, {} on {} ground at {}°".format(*case)
        runs = [[results[case, law, seed] for seed in seeds] for law in LAWS]
        ours, theirs = map(Errors.of, runs)
        our_rate, their_rate = (fmean(run.steering_rate for run in each) for each in runs)
        beaten = not theirs.unfinished and not ours.within(theirs.mean, theirs.largest)
        if model == "gator" and surface == "soft":
            label = f"Utility vehicle on deformable soil, {f'{slope}° slope' if slope else 'level'}, 3 m/s"
            headline.append([label, str(theirs), str(ours)])
        rows.append(
            [
                *(model, surface, f"{slope}°"),
                findings.checked(ours.within(*_TARGETS[slope]), str(ours), what),
                findings.checked(not beaten, str(theirs), f"{what}, where predictive is better"),
                findings.checked(
                    our_rate <= _BUSIEST * their_rate,
                    f"{our_rate / their_rate:.2f}",
                    f"{what}, steering rate",
                ),
            ]
        )
    header = [
        "Vehicle",
        "Ground",
        "Slope",
        "Default",
        "`predictive`",
        "Steering rate, default over `predictive`",
    ]
    findings.tables["chrono"] = Table(header, rows)
    findings.tables["headline_chrono"] = Table(
        ["Simulated in Project Chrono", "Papers' law", "Default"], headline
    )
    return findings
