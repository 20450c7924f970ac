"""A drive as one HTML page that needs no network."""

import os
import pathlib
from collections.abc import Sequence

from off_road_tracking.bags.drive import Drive
from off_road_tracking.bags.replay import recorded, replayed, traced
from off_road_tracking.bags.trace import Trace
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.path import Path
from off_road_tracking.report.page import render
from off_road_tracking.wire import topics


def write_report(bag: str | os.PathLike[str], file: str | os.PathLike[str]) -> None:
    drive = Drive(bag)
    trace, notes = account(drive, drive.config)
    write_page(drive, [trace], notes, file)


def account(drive: Drive, config: Config, path: Path | None = None) -> tuple[Trace, list[str]]:
    """The drive as it was recorded; or replayed, if it has no estimates or the settings or path are new."""
    if topics.STATUS in drive.roles and config == drive.config and path is None:
        return traced("recorded", drive.recorded_config, recorded(drive)), drive.notes(drive.recorded_config)
    trace = traced("replayed", config, replayed(drive, config, path))
    return trace, ["The estimates come from a replay of the sensors", *drive.notes(config)]


def write_page(
    drive: Drive, traces: Sequence[Trace], notes: Sequence[str], file: str | os.PathLike[str], title: str = ""
) -> None:
    if any(trace.status is None for trace in traces):
        raise InputError(f"{drive.bag.path}: holds no usable measurement")
    bag = drive.bag.path.resolve()
    title = title or (f"{bag.parent.name}/{bag.name}" if bag.name == "bag" else bag.name)
    page = pathlib.Path(file)
    page.parent.mkdir(parents=True, exist_ok=True)
    write_whole(page, render(title, traces, notes))
