"""The processor time of one cycle of the tracker, alone or beside another release's."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from off_road_tracking.bench import stopwatch
from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.bringup.processes import search_path
from off_road_tracking.errors import InputError
from off_road_tracking.sim.trials.batch import LENIENT

_MEDIAN_BOUND, _HIGH_BOUND = 4.0, 10.0  # ms
_PURSUIT = {"steering.law": "pure_pursuit", "observer.kind": "none"}
_TIMED: dict[str, tuple[str, dict[str, str]]] = {
    "Pure pursuit": ("slope_half_turn", _PURSUIT),
    "Default, one axle": ("slope_half_turn", {}),
    "Default, two axles": ("two_axle_slow", {}),
    "Default, following": ("following", {}),
}


class _Release:
    """The trials on one release's package, in a process of their own."""

    def __init__(self, checkout: Path, scope: Scope, stack: ExitStack) -> None:
        self.cycles: dict[str, list[float]] = {label: [] for label in _TIMED}  # ms
        self.running = set(_TIMED)
        self._checkout = checkout
        trials = {
            label: (name, {**LENIENT, **scope.settings, **told}) for label, (name, told) in _TIMED.items()
        }
        self._process = stack.enter_context(
            subprocess.Popen(
                [sys.executable, stopwatch.__file__, json.dumps(trials)],
                env={**os.environ, "PYTHONPATH": search_path(checkout)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
            )
        )

    def drive_a_second(self, label: str) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{label}\n".encode())
        if not (line := self._process.stdout.readline()):
            raise InputError(f"{self._checkout}: its tracker could not be timed; see above")
        second = json.loads(line)
        self.cycles[label] += second["cycles"]
        if second["over"]:
            self.running.remove(label)
            if not self.cycles[label]:
                raise InputError(f"{label}: never tracked, so no cycle was timed: {second['reason']}")


def measure(scope: Scope) -> Findings:
    checkouts = [Path(stopwatch.__file__).parents[2], *([scope.against] if scope.against else [])]
    for name, told in _TIMED.values():
        scope.scenario(name).telling(told)  # refuses a wrong setting here, with its reason
    with ExitStack() as stack:
        releases = [_Release(checkout, scope, stack) for checkout in checkouts]
        # In turns of a second, so that a change in the machine's load falls on all of them alike.
        while turns := [(each, label) for label in _TIMED for each in releases if label in each.running]:
            for release, label in turns:
                release.drive_a_second(label)
    findings = Findings()
    findings.tables["cycle"] = _alone(releases[0], findings)
    if scope.against:
        findings.tables["cycle_against"] = _beside(releases[0], releases[1], scope.against.name)
    return findings


def _alone(release: _Release, findings: Findings) -> Table:
    baseline = np.median(release.cycles["Pure pursuit"])
    rows = []
    for label, cycles in release.cycles.items():
        median, high = np.percentile(cycles, (50, 99))
        rows.append(
            [
                label,
                findings.checked(median <= _MEDIAN_BOUND, f"{median:.2f}", f"{label}, median cycle"),
                findings.checked(high <= _HIGH_BOUND, f"{high:.2f}", f"{label}, 99th percentile"),
                f"{median / baseline:.1f}",
            ]
        )
    return Table([machine(), "Median (ms)", "99th percentile (ms)", "× pure pursuit"], rows)


def _beside(ours: _Release, theirs: _Release, name: str) -> Table:
    rows = []
    for label in _TIMED:
        here, there = np.mean(ours.cycles[label]), np.mean(theirs.cycles[label])
        rows.append([label, f"{here:.2f}", f"{there:.2f}", f"{here / there:.2f}"])
    return Table([machine(), "Mean (ms)", f"Mean of {name} (ms)", "Ratio"], rows)
