"""Runs the gate's rows, and holds them against the stored figures."""

from collections.abc import Mapping

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.gate.figures import Figures, Measured, Run
from off_road_tracking.bench.gate.rows import Rows
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result

SEEDS = range(2000, 2004)  # no constant may be chosen on these

_HEADER = ("Row", "Mean", "Stored mean", "Largest", "Stored largest", "Finished")


def measure(rows: Rows) -> dict[str, Measured]:
    results = run_all("gate", {(name, seed): Job(rows[name], seed) for name in rows for seed in SEEDS})
    return {
        name: Measured.of([_run(results[name, seed], scenario.facts.vehicle.steers_rear) for seed in SEEDS])
        for name, scenario in rows.items()
    }


def compare(measured: Mapping[str, Measured], stored: Mapping[str, Figures]) -> Findings:
    """A row misses if a figure is worse by more than its scatter, a run stopped, or nothing is stored."""
    findings, lines = Findings(), []
    for name, row in measured.items():
        line = [f"`{name}`"]
        if name not in stored:
            findings.misses.append(f"{name}: no stored figures; `--lower` adds them")
        for kind, now in zip(Figures._fields, row.figures, strict=True):
            cell = f"{now.value:.2f}"
            if name in stored:
                best = getattr(stored[name], kind)
                what = f"{name}, {kind}, at most {best.limit:.2f}"
                line += [
                    findings.checked(best.admits(now), cell, what),
                    f"{best.value:.2f} + {best.scatter:.2f}",
                ]
            else:
                line += [cell, "**none**"]
        finished = f"{len(SEEDS) - len(row.stops)} of {len(SEEDS)}"
        why = "; ".join(dict.fromkeys(row.stops))
        lines.append([*line, findings.checked(not row.stops, finished, f"{name}, finished ({why})")])
    findings.tables["gate"] = Table(_HEADER, lines)
    return findings


def _run(result: Result, both_axles: bool) -> Run:
    errors = Errors.of([result], both_axles)
    stop = "" if result.finished else result.reason or result.state
    return Run(100 * errors.mean, 100 * errors.largest, stop)
