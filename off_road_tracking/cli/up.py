"""`up`: the ROS graph, until Ctrl-C."""

import argparse
import signal
import sys
import time

from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed, showing
from off_road_tracking.bringup.operated import operated
from off_road_tracking.bringup.processes import BAD_INPUT, Processes, require_ros, this_machine_only
from off_road_tracking.cli.shared.options import add_common_options, load_config
from off_road_tracking.cli.shared.sim_options import chosen_scenario
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.wire import topics

_RATES = (0.01, 1000.0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_options(parser)
    parser.add_argument("--path", metavar="FILE", help="the path to drive")
    parser.add_argument(
        "--sim", dest="scenario", nargs="?", const="", metavar="SCENARIO", help="drive a simulated vehicle"
    )
    parser.add_argument(
        "--rate", type=float, metavar="R", help="with --sim: a simulated clock, at up to R times real time"
    )
    parser.add_argument(
        "--stay", action="store_true", help="with --sim: start where the vehicle last stood, even with no job"
    )
    parser.add_argument(
        "--seat", action="store_true", help="with --sim: an AgOpenGPS board steers, and you have the throttle"
    )
    parser.add_argument("--namespace", default="", help="the robot's namespace")
    parser.add_argument(
        "--leader", default="", metavar="NAMESPACE", help="follow the robot in this namespace"
    )
    parser.add_argument("--record", default="", metavar="DIR", help="record a bag in this new folder")
    parser.add_argument(
        "--compose", action="store_true", help="run the nodes from gnss to controller in one process"
    )


def _graph_config(args: argparse.Namespace) -> Config:
    config = load_config(args) if args.scenario is None else chosen_scenario(args).config
    return config.updated({"path.file": args.path}) if args.path else config


def run(args: argparse.Namespace) -> int:
    sim = args.scenario is not None
    if not sim and (args.rate is not None or args.stay or args.seat):
        raise InputError("--rate, --stay and --seat need --sim")
    if args.rate is not None and not _RATES[0] <= args.rate <= _RATES[1]:
        raise InputError(f"--rate: {args.rate:g} is outside {_RATES[0]:g} to {_RATES[1]:g}")
    specs = plans.robot(
        _graph_config(args),
        sim=sim,
        scenario=args.scenario or "",
        rate=args.rate,
        namespace=args.namespace,
        leader=args.leader,
        record=args.record,
        seat=args.seat,
    )
    specs = showing(specs, load_config(args)) if sim else specs
    specs, news = operated(composed(specs) if args.compose else specs, stays=args.stay)
    require_ros()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with Processes(specs, this_machine_only() if sim else None) as processes:
        engage = topics.absolute(topics.ENGAGE, args.namespace)
        for line in news:
            print(line, file=sys.stderr)
        print(f"Nothing moves until you engage, on the page or by {engage}. Ctrl-C stops.", file=sys.stderr)
        try:
            return _watch(processes)
        except KeyboardInterrupt:
            return 0


def _watch(processes: Processes) -> int:
    """The others outlive a node that dies, since it is they who stop the vehicle."""
    reported: set[str] = set()
    while len(reported) < len(processes.running):
        time.sleep(0.2)
        for label, status in processes.ended().items():
            if status == BAD_INPUT:
                return BAD_INPUT
            if label not in reported:
                reported.add(label)
                print(f"off-road-tracking: the {label} node ended with status {status}", file=sys.stderr)
    return 1
