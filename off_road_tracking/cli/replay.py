"""`replay BAG`"""

import argparse
import csv
import pathlib
import time
from collections.abc import Iterable, Iterator

from tqdm import tqdm

from off_road_tracking.bags.replay import recorded, replayed, traced
from off_road_tracking.bags.trace import ESTIMATES, Trace
from off_road_tracking.cli.shared.bag_options import add_bag_options, aligned, changed, noted, open_drive
from off_road_tracking.cli.shared.options import make_room, show, split_assignment
from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.errors import InputError
from off_road_tracking.messages import Fix, Status
from off_road_tracking.report import write_page
from off_road_tracking.report.page import comparison, figures
from off_road_tracking.wire import topics

_MOST_RUNS = 7
_COLUMNS = ("t", "state", *ESTIMATES, "actuator_delay", "actuator_settling_time", "line_error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    parser.add_argument(
        "--compare",
        action="append",
        default=[],
        metavar="NAME=A,B|FILE",
        help="a run for each value, as in observer.kind=ekf,mixed; or one with a preset or parameter file",
    )
    parser.add_argument(
        "--out", default="replay", metavar="DIR", help="for the plots and tables (default: replay)"
    )


def run(args: argparse.Namespace) -> int:
    drive, config, path = open_drive(args)
    runs = _runs(config, args.compare)
    out = pathlib.Path(args.out)
    make_room(out, "report.html", "recorded.csv", "replay.csv", "replay_[1-9].csv")
    fixes = drive.bag.counts[drive.roles[topics.GNSS_FIX]]
    traces: list[Trace] = []
    tables: list[pathlib.Path] = []

    def add(label: str, settings: Config, items: Iterable[object], name: str) -> None:
        tables.append(out / f"{name}.csv")
        with tqdm(total=fixes, desc=label, unit="fix", leave=False, disable=None) as bar:
            traces.append(traced(label, settings, _tabled(items, tables[-1], bar)))

    if topics.STATUS in drive.roles and path is None:
        add("recorded", drive.config, recorded(drive), "recorded")
    began = time.perf_counter()
    for number, (label, settings) in enumerate(runs.items(), start=1):
        add(
            label,
            settings,
            replayed(drive, settings, path),
            "replay" if len(runs) == 1 else f"replay_{number}",
        )
    speed = len(runs) * traces[-1].time / (time.perf_counter() - began)
    notes, page = drive.notes(config), out / "report.html"
    write_page(drive, traces, notes, page)
    result = {
        "runs": [
            {"label": trace.label, **figures(trace), "warnings": trace.warned(), "table": str(table)}
            for trace, table in zip(traces, tables, strict=True)
        ],
        "topics": {role.name: name for role, name in drive.roles.items()},
        "notes": notes,
        "report": str(page),
    }
    lines = [
        *(
            f"{name} is taken for {role.name}"
            for role, name in drive.roles.items()
            if not name.endswith(role.under())
        ),
        *aligned(comparison(traces)),
        *noted([*notes, *dict.fromkeys(warning for trace in traces for warning in trace.warned())]),
        f"Replayed at {speed:.0f} times real time. Plots: {page}. Estimates: {', '.join(map(str, tables))}",
    ]
    show(args, result, "\n".join(lines))
    return 0


def _runs(config: Config, comparisons: list[str]) -> dict[str, Config]:
    runs: dict[str, Config] = {}
    for each in comparisons:
        if (pair := split_assignment(each)) is None:
            runs[each] = changed(config, each, {})
            continue
        name, listed = pair
        is_vector = name in SETTINGS and isinstance(SETTINGS[name].default, tuple)
        for value in [listed] if is_vector else listed.split(","):
            runs[f"{name}={value.strip()}"] = config.updated({name: value.strip()})
    if len(runs) > _MOST_RUNS:
        raise InputError(f"--compare: {len(runs)} runs, but one plot takes at most {_MOST_RUNS}")
    return runs if len(runs) > 1 else {"replayed": config, **runs}


def _tabled(items: Iterable[object], file: pathlib.Path, bar: tqdm) -> Iterator[object]:
    """Passes the items on, and writes each status as a row."""
    with file.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(_COLUMNS)
        for item in items:
            if isinstance(item, Status):
                table.writerow(getattr(item, name) for name in _COLUMNS)
            elif isinstance(item, Fix):
                bar.update()
            yield item
