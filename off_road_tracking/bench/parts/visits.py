"""The same ground again: what the memory gains, what it can lose, and what it costs."""

import math
import tempfile
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.chrono import chrono_job
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.bench.stopwatch import Stopwatch
from off_road_tracking.errors import InputError
from off_road_tracking.memory.ground_map import SPACING, joined
from off_road_tracking.memory.store import read_memory, write_memory
from off_road_tracking.sim.engines import is_installed
from off_road_tracking.sim.scenarios.memory_cases import GROUNDS, memory_case, smoothed_over
from off_road_tracking.sim.trials.batch import LENIENT, Job, map_all, run_all
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.trials.visits import run_visits

_GAIN, _HARM, _COST, _MEGABYTES = (0.5, 0.6), 1.2, 1.1, 20.0
_VISITS, _MANY = 5, 30
_SLOWER = 0.7
_LARGE = 100_000.0  # m
_ROW_SPACING = 0.75  # m


def measure(scope: Scope) -> Findings:
    seeds = range(FRESH_SEED, FRESH_SEED + min(scope.seeds, 3))
    cases = [(name, seed) for name in GROUNDS for seed in seeds]
    series = {(*case, kind): jobs for case in cases for kind, jobs in _series(scope, *case).items()}
    runs = map_all("visits", run_visits, dict(sorted(series.items(), key=lambda item: -len(item[1]))))
    compared = {"changed": slice(3, None), "slower": slice(3, None), "smooth": slice(1, None)}
    jobs = {
        (key, job.seed): job for key in series if key[2] in compared for job in series[key][compared[key[2]]]
    }
    plain = run_all("without", jobs)
    findings, gains, harms = Findings(), [], []
    for name in GROUNDS:
        same = [runs[name, seed, "same"] for seed in seeds]
        first, later = (
            _figures([each[0] for each in same]),
            _figures([run for each in same for run in each[2:_VISITS]]),
        )
        cells = [
            findings.checked(ratio <= most, f"{ratio:.2f}", f"{name}, {what}")
            for ratio, most, what in zip(later / first, _GAIN, ("mean", "largest"), strict=True)
        ]
        early, late = _figures(same[0][2:_VISITS]), _figures(same[0][-3:])
        lasting = findings.checked(late[0] <= early[0], f"{late[0] / early[0]:.2f}", f"{name}, visit {_MANY}")
        gains.append([name, _pair(first), _pair(later), " / ".join(cells), lasting])
        harms.append([name])
        for kind, part in compared.items():
            pairs = [
                (run, plain[key, job.seed])
                for key in ((name, seed, kind) for seed in seeds)
                for job, run in zip(series[key][part], runs[key][part], strict=True)
            ]
            ratios = [ours.mean_error / theirs.mean_error for ours, theirs in pairs]
            cell = f"{fmean(ratios):.2f}, at worst {max(ratios):.2f}"
            harms[-1].append(findings.checked(max(ratios) <= _HARM, cell, f"{name}, {kind}"))
    heads = ["First visit", "Third to fifth", "Ratio"]
    findings.tables["visits"] = Table(["Ground", *heads, "Mean of 28th to 30th, over 3rd to 5th"], gains)
    findings.tables["headline_visits"] = Table(
        ["Simulated, on the same ground", *heads[:2]], [row[:3] for row in gains]
    )
    heads = [
        "Mean error over that with no memory",
        "Wholly new ground",
        f"At {_SLOWER:g} of the speed",
        "Smooth ground",
    ]
    findings.tables["visits_harm"] = Table(heads, harms)
    return findings


def _series(scope: Scope, name: str, seed: int) -> dict[str, list[Job]]:
    told = {**LENIENT, **scope.settings}
    same, changed = (
        memory_case(name, seed).telling(told),
        memory_case(name, seed, FRESH_SEED + seed).telling(told),
    )
    slower = same.telling({"speed.cruise": _SLOWER * same.config.speed.cruise})
    scenarios = {
        "same": [same] * (_MANY if seed == FRESH_SEED else _VISITS),
        "changed": [same] * 3 + [changed] * 2,
        "slower": [same] * 3 + [slower],
        "smooth": [smoothed_over(same)] * 3,
    }
    return {
        kind: [Job(scenario, 100 * seed + visit) for visit, scenario in enumerate(each)]
        for kind, each in scenarios.items()
    }


def _figures(runs: Sequence[Result]) -> np.ndarray:
    return np.asarray(100 * np.mean([(run.mean_error, run.max_error) for run in runs], axis=0))


def _pair(figures: np.ndarray) -> str:
    return "{:.1f} / {:.1f}".format(*figures)


def measure_chrono(scope: Scope) -> Findings:
    if not is_installed("chrono"):
        raise InputError("Project Chrono is not installed: scripts/chrono sets it up")
    series = {}
    for model in ("gator", "hmmwv"):
        for slope in (0, 10):
            scenario, _, engine = chrono_job(model, "bumpy", slope, 0, dict(scope.settings))
            scenario = replace(scenario, ground=replace(scenario.ground, seed=FRESH_SEED))
            series[f"{model}, {slope}°"] = [
                Job(scenario, FRESH_SEED + visit, engine) for visit in range(_VISITS)
            ]
    findings, rows = Findings(), []
    for name, runs in map_all("chrono", run_visits, series).items():
        first, later = _figures(runs[:1]), _figures(runs[2:])
        rows.append([name, _pair(first), findings.checked(later[0] < first[0], _pair(later), name)])
    findings.tables["visits_chrono"] = Table(
        ["On Chrono's bumpy ground", "First visit", "Third to fifth"], rows
    )
    return findings


def measure_cost(scope: Scope) -> Findings:
    """The trackers take turns, a second each, so that a change in the machine's load falls on all alike."""
    scenario, findings = (
        memory_case(next(iter(GROUNDS)), FRESH_SEED).telling({**LENIENT, **scope.settings}),
        Findings(),
    )
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.npz"), Path(folder, "large.npz")
        first = Trial(scenario.telling({"memory.file": str(small)}))
        first.run()
        first.tracker.save()
        _enlarge(small, large)
        files = {"None": "", "One visit": str(small), f"{_LARGE / 1000:g} km": str(large)}
        sizes = {name: Path(file).stat().st_size / 1e6 if file else 0.0 for name, file in files.items()}
        spent: dict[str, list[float]] = {name: [] for name in files}
        for seed in range(8):
            trials = {
                name: Trial(scenario.telling({"memory.file": file}), seed) for name, file in files.items()
            }
            watches = deque((name, Stopwatch(trial)) for name, trial in trials.items())
            while not any(trial.t and trial.over for trial in trials.values()):
                watches.rotate()
                for name, watch in watches:
                    spent[name] += watch.second()["cycles"]
            for trial in trials.values():
                trial.tracker.save()
    rows = []
    for name, cycles in spent.items():
        ratio = fmean(cycles) / fmean(spent["None"])
        cells = (
            findings.checked(ratio <= _COST, f"{ratio:.2f}", name),
            findings.checked(sizes[name] < _MEGABYTES, f"{sizes[name]:.2f}", name),
        )
        rows.append([name, f"{fmean(cycles):.2f}", *cells])
    findings.tables["visits_cost"] = Table(
        [f"Memory; {machine()}", "Mean cycle (ms)", "Ratio", "File (MB)"], rows
    )
    return findings


def _enlarge(small: Path, large: Path) -> None:
    """With close rows all round the course, and across it."""
    stored, count = read_memory(small), round(_LARGE / SPACING)
    assert stored
    rows, width = np.resize(stored.samples, count), math.isqrt(round(count * _ROW_SPACING / SPACING))
    across, along = np.divmod(np.arange(count), width)
    rows["x"], rows["y"] = SPACING * (along - width / 2), _ROW_SPACING * (across - across.max() / 2) + 0.4
    rows["course"], rows["curvature"] = math.pi * (across % 2), 0.0
    write_memory(stored._replace(samples=joined([rows, stored.samples])), large)
