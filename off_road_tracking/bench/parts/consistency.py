"""Whether the filter's standard deviations are true: each source's normalised innovation squared."""

from collections import defaultdict
from statistics import fmean

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.localization.learning import MOVING
from off_road_tracking.messages import Innovation
from off_road_tracking.sim.trials.batch import Job, map_all
from off_road_tracking.sim.trials.trial import Trial

BOUNDS = (0.5, 2.0)
_SOURCES = ("fix_along", "fix_across", "gyro", "wheels", "velocity", "heading")
_MACHINES = (
    *(
        "presets",
        "sensors/tractor_u_turns",
        "sensors/circle_wet/wheel_speed",
        "sensors/slope_half_turn/wheel_speed",
    ),
    *("plain/robot_no_imu", "plain/sprung_cab", "plain/warming_gyro", "flawed"),
)
_MOST_SEEDS = 2


def mean_squares(job: Job) -> dict[str, float]:
    """By source, of the innovations that the status shows while the vehicle moves."""
    trial = Trial(job.scenario, job.seed)
    seen: dict[str, dict[Innovation, None]] = defaultdict(dict)
    while not trial.over:
        trial.step()
        if abs(trial.truth.speed) > MOVING:
            for innovation in trial.tracker.status.innovations:
                seen[innovation.source][innovation] = None
    return {source: fmean((each.value / each.sigma) ** 2 for each in seen[source]) for source in seen}


def measure(scope: Scope) -> Findings:
    machines = {name: row.telling(scope.settings) for name, row in gate_rows(*_MACHINES).items()}
    seeds = range(FRESH_SEED, FRESH_SEED + min(scope.seeds, _MOST_SEEDS))
    jobs = {(name, seed): Job(scenario, seed) for name, scenario in machines.items() for seed in seeds}
    results, findings = map_all("consistency", mean_squares, jobs), Findings()

    def cell(name: str, source: str) -> str:
        if source not in results[name, FRESH_SEED]:
            return ""
        mean = fmean(results[name, seed][source] for seed in seeds)
        return findings.checked(BOUNDS[0] <= mean <= BOUNDS[1], f"{mean:.2f}", f"{name}, {source}")

    rows = [[f"`{name}`", *(cell(name, source) for source in _SOURCES)] for name in machines]
    findings.tables["consistency"] = Table(["Machine", *(f"`{source}`" for source in _SOURCES)], rows)
    return findings
