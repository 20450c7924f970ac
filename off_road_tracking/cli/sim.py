"""`sim`: one run of a simulated vehicle, with its bag and its report."""

import argparse
import sys

from tqdm import tqdm

from off_road_tracking.cli.shared.options import add_common_options, show
from off_road_tracking.cli.shared.sim_options import add_run_options, chosen_scenario, conclude, output_folder
from off_road_tracking.errors import InputError
from off_road_tracking.sim.engines import plant_of
from off_road_tracking.sim.scenarios.library import load_scenario, scenario_file, scenario_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", metavar="SCENARIO", help="a scenario's name or file")
    parser.add_argument("--path", metavar="FILE", help="drive this path instead of the scenario's course")
    add_run_options(parser)
    parser.add_argument("--seed", type=int, default=0, help="of the noise and the ground's bumps")
    parser.add_argument("--list", action="store_true", help="list the scenarios and their files")
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        return _list(args)
    if args.seed < 0:
        raise InputError(f"--seed {args.seed}: must be 0 or more")
    from off_road_tracking.bags.recorder import BagRecorder
    from off_road_tracking.sim.trials.trial import Trial

    scenario = chosen_scenario(args)
    trial = Trial(scenario, args.seed, plant=plant_of(args.engine, args.world or ""))
    for note in (*(trial.path.notes if trial.path else ()), *scenario.mistold()):
        print(note, file=sys.stderr)
    folder = output_folder(args)
    total = round(scenario.course.length)
    with (
        BagRecorder(folder / "bag", scenario.config, trial.path) as bag,
        tqdm(total=total, desc=scenario.name, unit="m", disable=None, leave=False) as bar,
    ):
        trial.record = bag.record
        while not trial.over:
            trial.step()
            bar.update(max(0, min(total, int(trial.truth.distance)) - bar.n))
    return conclude(args, scenario, trial.result(), folder)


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
