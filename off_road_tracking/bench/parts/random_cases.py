"""The default method on randomly drawn cases: none may diverge or weave."""

import math
from typing import TYPE_CHECKING

import numpy as np

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.scope import Scope
from off_road_tracking.maths import Array
from off_road_tracking.sim.scenarios.random_cases import CLOSING_TIME, random_case
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEAN_ERROR_BOUND = 0.05  # on the 95th percentile
_DIVERGED = 0.5
_ERROR_SWING = 0.06
_STEERING_SWING = math.radians(5.0)
_WEAVE_SWINGS = 4  # two whole periods


def swings(values: Array, size: float) -> int:
    """How many times `values` moves by `size` against its last such move."""
    count, direction = 0, 0
    low = high = float(values[0])
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        turn = (
            1
            if direction <= 0 and value - low > size
            else -1
            if direction >= 0 and high - value > size
            else 0
        )
        if turn:
            count, direction, low, high = count + 1, turn, value, value
    return count


def verdict(scenario: Scenario, result: Result) -> str:
    """`diverges`, `weaves`, or empty for a sound run."""
    if not result.finished or result.max_error > _DIVERGED:
        return "diverges"
    trace = result.trace
    closing = trace.distance > scenario.course.length - CLOSING_TIME * scenario.facts.speed.cruise
    most = max(
        swings(trace.lateral_error[closing], _ERROR_SWING),
        swings(trace.steer_front[closing], _STEERING_SWING),
    )
    return "weaves" if most >= _WEAVE_SWINGS else ""


def measure(scope: Scope) -> Findings:
    cases = [random_case(index).telling(scope.settings) for index in range(scope.cases)]
    results = list(run_all("random", {index: Job(case, index) for index, case in enumerate(cases)}).values())
    verdicts = [verdict(case, result) for case, result in zip(cases, results, strict=True)]
    means, largest = np.array([(result.mean_error, result.max_error) for result in results]).T

    findings = Findings()
    counts = [
        findings.checked(kind not in verdicts, str(verdicts.count(kind)), f"random cases, {kind}")
        for kind in ("diverges", "weaves")
    ]
    median, high = np.percentile(means, (50, 95))
    row = [
        *(str(len(cases)), *counts, findings.alarms(results, "random cases"), f"{100 * median:.1f}"),
        findings.checked(high < MEAN_ERROR_BOUND, f"{100 * high:.1f}", "random cases, 95th percentile"),
        f"{100 * np.percentile(largest, 95):.1f}",
    ]
    header = [
        "Cases",
        "Diverge",
        "Weave",
        "False alarms",
        "Mean error: median",
        "95th percentile",
        "Largest: 95th percentile",
    ]
    findings.tables["random"] = Table(header, [row])
    worst = sorted(range(len(cases)), key=lambda index: (not verdicts[index], -means[index]))
    findings.tables["random_worst"] = Table(
        ["Case", "Vehicle and ground", "Mean / largest", "Fault"],
        [
            [
                f"`{cases[i].name}`",
                cases[i].description,
                f"{100 * means[i]:.1f} / {100 * largest[i]:.1f}",
                verdicts[i],
            ]
            for i in worst[: max(5, sum(map(bool, verdicts)))]
        ],
    )

    def plot(figure: "Figure") -> None:
        figure.set_size_inches(9, 3)
        by_mass, by_speed = figure.subplots(1, 2, sharey=True)
        by_mass.loglog([case.facts.vehicle.mass for case in cases], 100 * means, ".")
        by_speed.semilogy([case.facts.speed.cruise for case in cases], 100 * means, ".")
        by_mass.set(xlabel="Mass (kg)", ylabel="Mean error (cm)")
        by_speed.set(xlabel="Speed (m/s)")
        by_mass.yaxis.set_major_formatter("{x:g}")
        for axes in (by_mass, by_speed):
            axes.axhline(100 * MEAN_ERROR_BOUND, color="grey", linestyle="--")

    findings.plots["random"] = plot
    return findings
