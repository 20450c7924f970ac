"""`bench`: the measurements behind docs/benchmarks.md, in parts."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path

from off_road_tracking.bench.findings import Findings
from off_road_tracking.bench.gate import check, store
from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.bench.manual import pages_of, publish
from off_road_tracking.bench.parts import (
    ablation,
    additions,
    boundary,
    calibration,
    chrono,
    consistency,
    cycle,
    defaults,
    drives,
    equipment,
    faults,
    fields,
    following,
    gains,
    gazebo,
    graph,
    job,
    methods,
    obstacles,
    page,
    papers,
    passes,
    paths,
    random_cases,
    resources,
    shadows,
    skid_steer,
    stopping,
    tool,
    towed,
    visits,
)
from off_road_tracking.bench.scope import Scope
from off_road_tracking.cli.shared.options import add_common_options, show, stated_settings
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines import is_installed
from off_road_tracking.sim.scenarios.library import scenario_names

PARTS: dict[str, tuple[Callable[[Scope], Findings], str]] = {
    "papers": (papers.measure, "each paper's method in its own experiment, beside the paper's figure"),
    "additions": (additions.measure, "what the full filter, and each addition to the papers' methods, buys"),
    "defaults": (defaults.measure, "the default method against its targets"),
    "methods": (methods.measure, "the default method against the others with their best gains"),
    "mujoco": (equipment.measure_engines, "the presets in a second physics engine"),
    "chrono": (chrono.measure, "multibody vehicles on deformable soil; run it with scripts/chrono"),
    "drives": (drives.measure, f"the estimator on real drives, in the folder ${drives.FOLDER_VARIABLE}"),
    "calibration": (calibration.measure, "flawed machines, before and after a calibration drive and tune"),
    "gazebo": (gazebo.measure, "the presets on a bumpy slope in Gazebo, and a follower there"),
    "random": (random_cases.measure, "randomly drawn vehicles, ground and courses"),
    "sensors": (equipment.measure_sensors, "each set of sensors, at each fix rate"),
    "consistency": (consistency.measure, "whether the filter's innovations are as large as it expects"),
    "ablation": (ablation.measure, "what each of the filter's states and learnt noises buys"),
    "following": (following.measure, "following a leader over poorer links, and in a column"),
    "paths": (paths.measure, "the smoothing's error, and the cost of long paths"),
    "tool": (tool.measure, "a tool's error on a slope, with `tool.position` and without"),
    "towed": (towed.measure, "a towed implement's error through bends, and in planned fields"),
    "skid_steer": (skid_steer.measure, "skid-steered robots of every size, and a tuned pure pursuit"),
    "passes": (passes.measure, "joining and holding passes, with a driver who turns by hand"),
    "fields": (fields.measure, "plans of random fields: coverage, time to plan, and some driven"),
    "boundary": (boundary.measure, "vehicles steered at a boundary, and the check's cost"),
    "obstacles": (obstacles.measure, "runs at an obstacle, and between hedges"),
    "cloud": (obstacles.measure_cloud, "what a large point cloud costs the running graph; needs ROS"),
    "shadows": (shadows.measure, "dead reckoning through known RTK shadows, and its bound on the error"),
    "visits": (visits.measure, "the same ground again, with a memory of it; and ground that has changed"),
    "visits_chrono": (visits.measure_chrono, "the same, on Chrono's bumps; run it with scripts/chrono"),
    "visits_cost": (visits.measure_cost, "what that memory adds to a cycle, and its size"),
    "faults": (
        faults.measure,
        "each kind of fault in each sensor and in the steering, and the drive after it",
    ),
    "graph": (graph.measure, "delay, CPU and memory of the nodes, separate and composed; needs ROS"),
    "stopping": (stopping.measure, "the way to rest when each process is killed or frozen; needs ROS"),
    "job": (job.measure, "a job of 200 ha: opening, saving and exporting; needs ROS and Chromium"),
    "page": (page.measure, "the operator's page: a stop's delay, CPU, a long path; needs ROS and Chromium"),
    "cycle": (cycle.measure, "processor time for one cycle"),
    "memory": (resources.measure_memory, "memory over a working day"),
    "search": (gains.search, "refines and stores the other methods' best gains"),
}
_USUAL = ("papers", "defaults", "methods", "mujoco", "gazebo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = [f"  {name:15}{summary}" for name, (_, summary) in PARTS.items()]
    lines.append(f"  {'all':15}every part above but search")
    lines.append(f"  {'gate':15}seeded trials against stored figures; exits with 1 if one got worse")
    parser.epilog = "\n".join(["parts:", *lines])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: {' '.join(_USUAL)}")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help="a scenario, or rows of gate; repeat it for several",
    )
    parser.add_argument("--lower", action="store_true", help="of gate: store better figures, and new rows")
    parser.add_argument("--seeds", type=int, default=Scope.seeds, metavar="N", help="at most this many seeds")
    parser.add_argument("--cases", type=int, default=Scope.cases, metavar="N", help="of random")
    parser.add_argument("--hours", type=float, default=Scope.hours, metavar="H", help="of memory")
    parser.add_argument(
        "--against", type=Path, metavar="DIR", help="of cycle and graph: time this other checkout alongside"
    )
    parser.add_argument(
        "--docs", type=Path, metavar="CHECKOUT", help="write the tables and plots into its manual"
    )
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    if "gate" in args.parts:
        return _gate(args)
    if args.lower:
        raise InputError("--lower: only `bench gate` has stored figures to lower")
    parts, scope = _parts(args.parts), _scope(args)
    if args.docs:
        pages_of(args.docs)
    tables, misses = {}, []
    for part in parts:
        findings = PARTS[part][0](scope)
        misses += findings.misses
        for name, table in findings.tables.items():
            tables[name] = table.records()
            if not args.json:
                print(f"{name}\n\n{table.markdown()}\n", flush=True)
        if args.docs:
            publish(findings, args.docs, scope.departures())
    verdict = "\n  ".join(["Targets missed, in bold above:", *misses]) if misses else "No target was missed."
    show(
        args,
        {"tables": tables, "misses": misses},
        f"Errors are simulated, in cm; a pair is mean / largest.\n{verdict}",
    )
    return 0


def _gate(args: argparse.Namespace) -> int:
    settings = stated_settings(args)
    if len(args.parts) > 1 or args.docs or Scope(args.seeds, args.cases, args.hours) != Scope():
        raise InputError(
            "gate runs alone on its own seeds: no other part, --seeds, --cases, --hours or --docs"
        )
    if args.lower and settings:
        raise InputError("--lower: stored figures are those of the default settings, so no --set or --config")
    file = store.stored_file()
    stored = store.read_figures(file)
    measured = check.measure({name: row.telling(settings) for name, row in gate_rows(*args.only).items()})
    if args.lower:
        before, stored = stored, store.lowered(stored, measured)
        store.write_figures(file, stored)
        changed = sum(row != before.get(name) for name, row in stored.items())
        print(f"Rows lowered or added in {file}: {changed}", file=sys.stderr)
    findings = check.compare(measured, stored)
    table, misses = findings.tables["gate"], findings.misses
    verdict = "\n  ".join(["The gate fails, in bold above:", *misses]) if misses else "The gate passes."
    show(
        args,
        {"tables": {"gate": table.records()}, "misses": misses},
        f"{table.markdown()}\n\nErrors are simulated, in cm; a stored one is figure + scatter.\n{verdict}",
    )
    return 1 if misses else 0


def _parts(asked: list[str]) -> list[str]:
    for part in asked:
        if part not in (*PARTS, "all"):
            raise InputError(f"{part}: no such part ({', '.join(PARTS)}, all, gate)")
    parts = (
        [part for part in PARTS if part != "search" or part in asked]
        if "all" in asked
        else asked or [*_USUAL]
    )
    for engine, name in (("mujoco", "MuJoCo"), ("gazebo", "Gazebo")):
        if engine in parts and engine not in asked and not is_installed(engine):
            print(f"{name} is not installed, so its part is left out.", file=sys.stderr)
            parts.remove(engine)
    for part, there in (("chrono", is_installed("chrono")), ("drives", drives.FOLDER_VARIABLE in os.environ)):
        if part in parts and part not in asked and not there:
            print(f"The part {part} is not set up, so it is left out.", file=sys.stderr)
            parts.remove(part)
    return sorted(dict.fromkeys(parts), key=lambda part: part != "search")


def _scope(args: argparse.Namespace) -> Scope:
    for name in args.only:
        if name not in scenario_names():
            raise InputError(f"--only {name}: no such scenario ({', '.join(scenario_names())})")
    for name, low, high in (("seeds", 1, 100), ("cases", 1, 10_000), ("hours", 0.01, 24)):
        if not low <= getattr(args, name) <= high:
            raise InputError(f"--{name}: {getattr(args, name):g} is outside {low} to {high}")
    return Scope(args.seeds, args.cases, args.hours, tuple(args.only), stated_settings(args), _against(args))


def _against(args: argparse.Namespace) -> Path | None:
    if args.against is None:
        return None
    if not {"cycle", "graph", "all"}.intersection(args.parts):
        raise InputError("--against: only the parts cycle and graph are compared; name one of them")
    if not (args.against / "off_road_tracking" / "tracker.py").is_file():
        raise InputError(f"--against {args.against}: not a checkout of this package")
    return Path(args.against).resolve()
