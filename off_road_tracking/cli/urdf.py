"""`urdf`: the robot model of a settings file, for other programs."""

import argparse

from off_road_tracking.cli.shared.options import add_common_options, load_config, show
from off_road_tracking.description.urdf import robot_description


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    urdf = robot_description(load_config(args))
    show(args, {"urdf": urdf}, urdf)
    return 0
