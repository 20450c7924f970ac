"""Where commands write the settings that they have found. A user's file is never replaced unasked."""

import argparse
import itertools
from collections.abc import Mapping
from pathlib import Path

from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError


def add_destination(parser: argparse.ArgumentParser, stem: str) -> None:
    parser.add_argument(
        "--out", default=".", help=f"a .yaml file, or a folder for a new {stem}.yaml (default: here)"
    )
    parser.add_argument(
        "--force", action="store_true", help="replace the file that --out names, if it exists"
    )


def destination(out: Path, force: bool, stem: str) -> Path:
    """In a folder, earlier results are kept."""
    named = out.suffix.lower() in (".yaml", ".yml")
    if named and out.exists() and not force:
        raise InputError(f"{out} exists; choose another name, or add --force")
    (out.parent if named else out).mkdir(parents=True, exist_ok=True)
    numbered = (out / f"{stem}{f'_{number}' * (number > 1)}.yaml" for number in itertools.count(1))
    return out if named else next(file for file in numbered if not file.exists())


def own_settings(config: Config, found: Mapping[str, Value]) -> dict[str, Value]:
    """What was found, the vehicle, and whatever else is not a default."""
    return {
        name: value
        for name, value in config.updated(found).as_dict().items()
        if value != SETTINGS[name].default or name in found or name.startswith("vehicle.")
    }
