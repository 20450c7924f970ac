"""The options and the output that all commands share."""

import argparse
import json
from collections.abc import Mapping

from off_road_tracking.config import Config
from off_road_tracking.config.files import PRESETS, locate, read_settings
from off_road_tracking.errors import SettingError


def add_common_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", metavar="PRESET_OR_FILE", help=f"{', '.join(PRESETS)}, or a parameter file"
    )
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change one setting")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def overrides(args: argparse.Namespace) -> dict[str, str]:
    changes = {}
    for assignment in args.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise SettingError(f"--set {assignment}: expected NAME=VALUE")
        # ROS users type NAME:=VALUE.
        changes[name.strip().removesuffix(":")] = value.strip()
    return changes


def stated_settings(args: argparse.Namespace) -> dict[str, object]:
    """Only what `--config` and `--set` state, to lay over other settings."""
    if args.config:
        Config.load(args.config, overrides(args))  # so that a refusal names the file
    return {**(read_settings(locate(args.config)) if args.config else {}), **overrides(args)}


def load_config(args: argparse.Namespace) -> Config:
    return Config.load(args.config or "car_like", overrides(args))


def show(args: argparse.Namespace, result: Mapping[str, object], text: str) -> None:
    """Prints the result for a program or for a person. Progress belongs on standard error."""
    print(json.dumps(result, allow_nan=False) if args.json else text)
