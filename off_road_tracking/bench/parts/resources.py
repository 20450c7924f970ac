"""The tracker's memory over a working day, and the name of the machine that is measured."""

import dataclasses
import gc
import os
import platform
import sys
from pathlib import Path

from tqdm import tqdm

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.live_graph import megabytes
from off_road_tracking.bench.scope import Scope
from off_road_tracking.errors import InputError
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece

_SAMPLES = 8
_GROWTH_BOUND = 2.0  # MB
_SPARE_COURSE = 1.05  # so that a vehicle a little faster than asked does not run out of rows


def measure_memory(scope: Scope) -> Findings:
    """One tracker drives field rows all day. The first sample is the reference."""
    scenario = scope.scenario("straight")
    duration = 3600 * scope.hours
    row = [piece for turn in (180, -180) for piece in (Piece(length=200), Piece(radius=6, turn_deg=turn))]
    repeats = (
        int(_SPARE_COURSE * scenario.config.speed.cruise * duration / sum(piece.span for piece in row)) + 1
    )
    trial = Trial(dataclasses.replace(scenario, course=Course.of(row * repeats, blend=3.0)))
    rows, sizes = [], []
    with tqdm(total=round(duration), desc="memory", unit="s", disable=None, leave=False) as bar:
        for sample in range(1, _SAMPLES + 1):
            largest, end = 0.0, duration * sample / _SAMPLES
            while trial.t < end - 1e-6:
                result = trial.run(min(60.0, end - trial.t))
                if trial.over:
                    cause = result.reason or result.state
                    raise InputError(
                        f"the day ended after {trial.t / 3600:.2f} of {scope.hours:g} h: {cause}"
                    )
                largest = max(largest, result.max_error)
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
    flat = sizes[-1] - sizes[0] < _GROWTH_BOUND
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
