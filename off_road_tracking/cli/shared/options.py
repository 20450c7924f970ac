"""The options and the output that all commands share."""

import argparse
import itertools
import json
import os
import stat
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from off_road_tracking.config import Config
from off_road_tracking.config.files import PRESETS, locate, read_settings
from off_road_tracking.errors import SettingError


def add_common_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", metavar="PRESET_OR_FILE", help=f"{', '.join(PRESETS)}, or a parameter file"
    )
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change one setting")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def split_assignment(text: str) -> tuple[str, str] | None:
    """The two sides of NAME=VALUE, or of the NAME:=VALUE that ROS users type."""
    name, equals, value = text.partition("=")
    return (name.strip().removesuffix(":"), value.strip()) if equals else None


def assignments(option: str, texts: Iterable[str], form: str) -> dict[str, str]:
    """A repeated option's values by name; `form` is shown to a user who leaves out the equals sign."""
    pairs = []
    for text in texts:
        if (pair := split_assignment(text)) is None:
            raise SettingError(f"{option} {text}: expected {form}")
        pairs.append(pair)
    return dict(pairs)


def overrides(args: argparse.Namespace) -> dict[str, str]:
    return assignments("--set", args.set, "NAME=VALUE")


def stated_settings(args: argparse.Namespace) -> dict[str, object]:
    """Only what `--config` and `--set` state, to lay over other settings."""
    if args.config:
        Config.load(args.config, overrides(args))  # so that a refusal names the file
    return {**(read_settings(locate(args.config)) if args.config else {}), **overrides(args)}


def load_config(args: argparse.Namespace) -> Config:
    return Config.load(args.config or "car_like", overrides(args))


def is_port(source: str) -> bool:
    """Whether it names a live receiver, and not a recording."""
    return "://" in source or stat.S_ISCHR(os.stat(source).st_mode)


def make_room(folder: Path, *patterns: str) -> None:
    """Makes `folder` ready for a run. An earlier run's files are kept, under the first free number."""
    folder.mkdir(parents=True, exist_ok=True)
    if earlier := [item for pattern in patterns for item in folder.glob(pattern)]:
        attic = next(place for n in itertools.count(1) if not (place := folder / f"earlier_{n}").exists())
        attic.mkdir()
        for item in earlier:
            item.rename(attic / item.name)
        print(f"The earlier run in {folder} is now in {attic}", file=sys.stderr)


def show(args: argparse.Namespace, result: Mapping[str, object], text: str) -> None:
    """Prints the result for a program or for a person. Progress belongs on standard error."""
    print(json.dumps(result, allow_nan=False) if args.json else text)
