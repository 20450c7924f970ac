"""What the tracker costs: time for a cycle, and memory over a working day."""

import dataclasses
import gc
import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import megabytes
from off_road_tracking.bench.scope import Scope
from off_road_tracking.errors import InputError
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece

_CYCLE = 0.1
_MEDIAN_BOUND, _HIGH_BOUND = 4.0, 10.0  # ms
_PURSUIT = {"steering.law": "pure_pursuit", "observer.kind": "none"}
_TIMED: dict[str, tuple[str, dict[str, str]]] = {
    "Pure pursuit": ("slope_half_turn", _PURSUIT),
    "Default, one axle": ("slope_half_turn", {}),
    "Default, two axles": ("two_axle_slow", {}),
    "Default, following": ("following", {}),
}
_SAMPLES = 8
_GROWTH_BOUND = 2.0  # MB


class _Stopwatch:
    """Adds up the processor time spent in a trial's tracker, and not that of the simulator."""

    def __init__(self, scenario: Scenario) -> None:
        self.trial = Trial(scenario)
        self.cycles: list[float] = []
        self._spent = 0.0
        self._inside = False
        for name in ("feed", "feed_nmea", "step"):
            setattr(self.trial.tracker, name, self._timed(getattr(self.trial.tracker, name)))

    def cycle(self) -> None:
        self._spent = 0.0
        for _ in range(round(_CYCLE * self.trial.scenario.run.control_rate)):
            self.trial.step()
        if self.trial.tracker.status.state == "tracking":
            self.cycles.append(1000 * self._spent)

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            if self._inside:
                return method(*arguments)
            self._inside, start = True, time.thread_time()
            result = method(*arguments)
            self._inside, self._spent = False, self._spent + time.thread_time() - start
            return result

        return timed


def measure_cycle(scope: Scope) -> Findings:
    watches = {
        label: _Stopwatch(scope.scenario(name).telling(told)) for label, (name, told) in _TIMED.items()
    }
    # In turns of a second, so that a change in the machine's load falls on all of them alike.
    while running := [watch for watch in watches.values() if not watch.trial.over]:
        for watch in running:
            for _ in range(10):
                watch.cycle()
    for label, watch in watches.items():
        if not watch.cycles:
            raise InputError(f"{label}: never tracked, so no cycle was timed: {watch.trial.result().reason}")
    findings = Findings()
    baseline = np.median(watches["Pure pursuit"].cycles)
    rows = []
    for label, watch in watches.items():
        median, high = np.percentile(watch.cycles, (50, 99))
        rows.append(
            [
                label,
                findings.checked(median <= _MEDIAN_BOUND, f"{median:.2f}", f"{label}, median cycle"),
                findings.checked(high <= _HIGH_BOUND, f"{high:.2f}", f"{label}, 99th percentile"),
                f"{median / baseline:.1f}",
            ]
        )
    findings.tables["cycle"] = Table(
        [machine(), "Median (ms)", "99th percentile (ms)", "× pure pursuit"], rows
    )
    return findings


def measure_memory(scope: Scope) -> Findings:
    """One tracker drives field rows all day. The first sample is the reference."""
    scenario = scope.scenario("straight")
    duration = 3600 * scope.hours
    row = [piece for turn in (180, -180) for piece in (Piece(length=200), Piece(radius=6, turn_deg=turn))]
    repeats = int(scenario.facts.speed.cruise * duration / sum(piece.span for piece in row)) + 1
    trial = Trial(dataclasses.replace(scenario, course=Course.of(row * repeats, blend=3.0)))
    rows, sizes = [], []
    with tqdm(total=round(duration), desc="memory", unit="s", disable=None, leave=False) as bar:
        for sample in range(1, _SAMPLES + 1):
            largest = 0.0
            while trial.t < duration * sample / _SAMPLES - 1e-6 and not trial.over:
                largest = max(largest, trial.run(min(60.0, duration / _SAMPLES)).max_error)
                trial.forget()
                bar.update(round(trial.t) - bar.n)
            gc.collect()
            sizes.append(megabytes(os.getpid()))
            rows.append(
                [
                    f"{trial.t / 3600:.3g}",
                    f"{sizes[-1]:.1f}",
                    f"{sys.getallocatedblocks():,}",
                    f"{100 * largest:.1f}",
                ]
            )
    findings = Findings()
    flat = sizes[-1] - sizes[0] < _GROWTH_BOUND and not trial.over
    rows[-1][1] = findings.checked(flat, rows[-1][1], "memory at the end of the day")
    findings.tables["memory"] = Table(
        ["Hours", "Resident (MB)", "Python objects", "Largest error (cm)"], rows
    )
    return findings


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), "")
    return f"{model or platform.machine()}, Python {platform.python_version()}"
