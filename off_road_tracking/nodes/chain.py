"""The nodes from `gnss` to `controller` in one process, where they hand on objects and serialise nothing."""

import argparse
from functools import partial
from importlib import import_module

from off_road_tracking.bringup.graph import CHAIN
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.node.process import own_arguments, run


def _make(name: str) -> StackNode:
    return getattr(import_module(f"{__package__}.{name}"), f"{name.title()}Node")()


def main() -> None:
    parser = argparse.ArgumentParser(prog="chain", description=__doc__)
    parser.add_argument("--without", action="append", default=[], choices=CHAIN, help="leave this node out")
    left_out = own_arguments(parser).without
    run(*(partial(_make, name) for name in CHAIN if name not in left_out))


if __name__ == "__main__":
    main()
