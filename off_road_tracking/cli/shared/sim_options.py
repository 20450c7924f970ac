"""The options and the output of the commands that drive a simulated vehicle."""

import argparse
import dataclasses
import os
import pathlib
import sys
import tempfile
from collections.abc import Mapping

from off_road_tracking.bringup.graph import absolute_path
from off_road_tracking.bringup.simulated_world import demo_for
from off_road_tracking.cli.shared.comparing import tabled
from off_road_tracking.cli.shared.options import load_config, make_room, show, stated_settings
from off_road_tracking.errors import InputError
from off_road_tracking.path import Path
from off_road_tracking.path.path import stated_frame
from off_road_tracking.sim.engines import ENGINES
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.taught import left_out_on_a_path, on_path, scenario_on_path


def chosen_scenario(args: argparse.Namespace) -> Scenario:
    """A named scenario fixes the true vehicle, and the settings are what the stack is told.

    With no name, the vehicle is the one that the settings describe, on the path or the demo's course.
    """
    scenario = _stated_scenario(args)
    file = scenario.config.memory.simulated_file
    return scenario.telling({"memory.file": file}) if file else scenario


def _stated_scenario(args: argparse.Namespace) -> Scenario:
    _adopt_world(args)
    stated = stated_settings(args)
    if args.scenario:
        scenario, file = load_scenario(args.scenario).telling(stated), args.path
    else:
        config, demo = load_config(args), load_scenario("demo")
        if file := args.path or config.path.file:
            scenario = scenario_on_path(config, Path.from_config(config, file))
            return dataclasses.replace(scenario, name=pathlib.Path(file).name)
        scenario = (
            demo_for(config) if args.config else dataclasses.replace(demo, facts=demo.facts.updated(stated))
        )
    config = scenario.facts.updated(scenario.told)
    if file:
        for note in left_out_on_a_path(scenario):
            print(note, file=sys.stderr)
        return on_path(scenario, Path.from_config(config, file))
    return dataclasses.replace(scenario, frame=stated_frame(config) or scenario.frame)


def _adopt_world(args: argparse.Namespace) -> None:
    """A world file that says where it lies gives the map its origin."""
    if not getattr(args, "world", None):
        return
    if args.engine != "gazebo":
        raise InputError("--world needs --engine gazebo")
    from off_road_tracking.sim.engines.gazebo.world import stated_origin

    if origin := stated_origin(args.world):
        args.set = [*args.set, f"map.origin={list(origin)}"]


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help="for report.html, run.csv and bag/; default: a temporary folder"
    )
    parser.add_argument("--engine", choices=ENGINES, default="builtin", help="the physics")
    parser.add_argument(
        "--world", type=absolute_path, metavar="FILE", help="with gazebo: an SDF world to drive in"
    )


def output_folder(args: argparse.Namespace) -> pathlib.Path:
    """The folder of `--out`, or a temporary one."""
    folder = pathlib.Path(os.path.expanduser(args.out or tempfile.mkdtemp(prefix="off-road-tracking-")))
    make_room(folder, "bag", "bag_[1-9]", "report.html", "run.csv", "run_[1-9].csv")
    return folder


def write_results(
    name: str, bags: Mapping[str, pathlib.Path], tables: Mapping[str, pathlib.Path], report: pathlib.Path
) -> None:
    """One report on all the runs, and a table of each. Bags and tables are given by the run's label."""
    from off_road_tracking.bags.drive import Drive
    from off_road_tracking.bags.replay import recorded, traced
    from off_road_tracking.report import write_page

    drives = {label: Drive(bag) for label, bag in bags.items()}
    traces = [
        traced(label, drive.recorded_config, tabled(label, recorded(drive), tables[label]))
        for label, drive in drives.items()
    ]
    first = next(iter(drives.values()))
    notes = first.notes(first.recorded_config)
    if len(traces) > 1:
        shown = "The verdict, stops, warnings, settings, track, steering and grey lines"
        notes.append(f"{shown} are of {traces[0].label}")
    write_page(first, traces, notes, report, name)


def conclude(args: argparse.Namespace, scenario: Scenario, result: Result, folder: pathlib.Path) -> int:
    """Writes the report and the table, prints the figures and gives the exit status."""
    report, table, name = folder / "report.html", folder / "run.csv", scenario.name
    write_results("", {name: folder / "bag"}, {name: table}, report)
    figures = {**result.figures(), "report": str(report), "bag": str(folder / "bag"), "table": str(table)}
    show(args, figures, f"{_summary(scenario, result)}\nreport: {report}")
    return 0 if result.finished else 1


def _summary(scenario: Scenario, result: Result) -> str:
    lines = [
        f"{scenario.name}: {result.state} after {result.distance:.1f} m in {result.trace.t[-1]:.0f} s"
        + (f": {result.reason}" if result.reason and not result.finished else ""),
        f"true error: mean {result.mean_error:.3f} m, largest {result.max_error:.3f} m",
    ]
    if scenario.facts.vehicle.steers_rear:
        lines.append(
            f"front axle: mean {result.mean_front_error:.3f} m, largest {result.max_front_error:.3f} m"
        )
    if scenario.leader:
        lines.append(f"gap to the leader: within {result.max_gap_error:.3f} m")
    return "\n".join(lines)
