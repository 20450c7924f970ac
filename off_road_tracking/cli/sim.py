"""`sim`: a run of a simulated vehicle, or several to compare, with bags, tables and a report."""

import argparse
import pathlib
import sys

from tqdm import tqdm

from off_road_tracking.cli.shared.comparing import add_compare_option, compared
from off_road_tracking.cli.shared.options import add_common_options, show
from off_road_tracking.cli.shared.sim_options import (
    add_run_options,
    chosen_scenario,
    conclude,
    output_folder,
    write_results,
)
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.scenarios.library import load_scenario, scenario_file, scenario_names
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", metavar="SCENARIO", help="a scenario's name or file")
    parser.add_argument("--path", metavar="FILE", help="drive this path instead of the scenario's course")
    add_run_options(parser)
    add_compare_option(parser, "steering.law=mpc,predictive")
    parser.add_argument("--seed", type=int, default=0, help="of the noise and the ground's bumps")
    parser.add_argument("--list", action="store_true", help="list the scenarios and their files")
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        return _list(args)
    if args.seed < 0:
        raise InputError(f"--seed {args.seed}: must be 0 or more")
    scenario = chosen_scenario(args)
    runs = {
        label: scenario.telling(settings)
        for label, settings in compared(scenario.config, args.compare, scenario.name).items()
    }
    for each in runs.values():
        _check(each)
    folder = output_folder(args)
    if len(runs) == 1:
        result = _drive(args, scenario, folder / "bag")
        return conclude(args, scenario, result, folder)
    results = {
        label: _drive(args, each, folder / f"bag_{number}")
        for number, (label, each) in enumerate(runs.items(), start=1)
    }
    return _compare(args, scenario.name, results, folder)


def _check(scenario: Scenario) -> None:
    """Before any run, so that a mistake in the last costs no wait."""
    from off_road_tracking.own_methods.own_method import LAW, OBSERVER, OwnMethod

    for role in (LAW, OBSERVER):
        OwnMethod(role, scenario.config)


def _drive(args: argparse.Namespace, scenario: Scenario, bag_folder: pathlib.Path) -> Result:
    from off_road_tracking.bags.recorder import BagRecorder
    from off_road_tracking.sim.trials.trial import Trial

    trial = Trial(scenario, args.seed, plant=plant_of(args.engine, args.world or ""))
    unused = [
        f"topics.{name} does not apply: sim has no topics. Use `up` or a launch file"
        for name in ("external_odometry", "external_sideslip")
        if scenario.config[f"topics.{name}"]
    ]
    for note in (*(trial.path.notes if trial.path else ()), *scenario.mistold(), *unused):
        print(note, file=sys.stderr)
    total = round(scenario.course.length)
    with (
        BagRecorder(bag_folder, scenario.config, trial.path) as bag,
        tqdm(total=total, desc=scenario.name, unit="m", disable=None, leave=False) as bar,
    ):
        trial.record = bag.record
        while not trial.over:
            trial.step()
            bar.update(max(0, min(total, int(trial.truth.distance)) - bar.n))
    if scenario.config.memory.file:
        trial.tracker.save()
    return trial.result()


def _compare(args: argparse.Namespace, name: str, results: dict[str, Result], folder: pathlib.Path) -> int:
    from off_road_tracking.cli.shared.bag_options import aligned, noted

    bags = {label: folder / f"bag_{number}" for number, label in enumerate(results, start=1)}
    tables = {label: folder / f"run_{number}.csv" for number, label in enumerate(results, start=1)}
    report = folder / "report.html"
    write_results(name, bags, tables, report)
    rows = [
        (
            label,
            result.state if result.finished else f"{result.state}: {result.reason}",
            *(f"{100 * error:.1f}" for error in (result.mean_error, result.max_error)),
        )
        for label, result in results.items()
    ]
    same = len({result.trace.lateral_error.tobytes() for result in results.values()}) < len(results)
    notes = ["Some runs are the same: a compared setting does not apply to this law or observer"] * same
    runs = [
        {"label": label, **result.figures(), "bag": str(bags[label]), "table": str(tables[label])}
        for label, result in results.items()
    ]
    lines = aligned([(name, "", "true mean error, cm", "largest"), *rows]) + noted(notes)
    lines.append(f"report: {report}; tables: {', '.join(table.name for table in tables.values())}")
    show(args, {"runs": runs, "notes": notes, "report": str(report)}, "\n".join(lines))
    return 0 if all(result.finished for result in results.values()) else 1


def _list(args: argparse.Namespace) -> int:
    described = {name: load_scenario(name).description for name in scenario_names()}
    folder = scenario_file("demo").parent
    rows = [f"{name:22}{description}" for name, description in described.items()]
    show(
        args,
        {"scenarios": described, "folder": str(folder)},
        "\n".join([*rows, f"Their files are in {folder}"]),
    )
    return 0
