"""The options of the commands that read a bag."""

import argparse
from collections.abc import Iterable, Sequence

from off_road_tracking.bags.drive import Drive
from off_road_tracking.cli.shared.options import add_common_options, assignments, overrides
from off_road_tracking.config import Config
from off_road_tracking.config.files import locate, read_settings
from off_road_tracking.errors import SettingError
from off_road_tracking.path import Path


def add_bag_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or an .mcap, .db3 or ROS 1 .bag file")
    add_common_options(parser)
    parser.add_argument(
        "--topic",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="choose among topics of one type, as in gnss/fix=/ublox/fix; imu/data= leaves one out",
    )
    parser.add_argument("--path", metavar="FILE", help="a path, in place of the recorded one")


def open_drive(args: argparse.Namespace) -> tuple[Drive, Config, Path | None]:
    """The settings are the recorded ones, then what --config states, then --set."""
    drive = Drive(args.bag, assignments("--topic", args.topic, "OURS=THEIRS, as in gnss/fix=/ublox/fix"))
    config = changed(drive.config, args.config, overrides(args))
    return drive, config, Path.from_config(config, args.path) if args.path else None


def changed(config: Config, source: str | None, settings: dict[str, str]) -> Config:
    """`config` with what a preset or file states, and then `settings`."""
    if not source:
        return config.updated(settings)
    Config.load(source, settings)  # for its errors, which name the file
    try:
        return config.updated({**read_settings(locate(source)), **settings})
    except SettingError as error:
        raise SettingError(f"{source}, on top of the recorded settings: {error}") from None


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def noted(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}" for note in notes]
