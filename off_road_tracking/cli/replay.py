"""`replay BAG`"""

import argparse
import pathlib
import time
from collections.abc import Iterable, Iterator

from tqdm import tqdm

from off_road_tracking.bags.replay import recorded, replayed, traced
from off_road_tracking.bags.trace import Trace
from off_road_tracking.cli.shared.bag_options import add_bag_options, aligned, noted, open_drive
from off_road_tracking.cli.shared.comparing import add_compare_option, compared, tabled
from off_road_tracking.cli.shared.options import make_room, overrides, show, split_assignment
from off_road_tracking.config import Config
from off_road_tracking.messages import Fix
from off_road_tracking.report import write_page
from off_road_tracking.report.page import comparison, figures
from off_road_tracking.wire import topics

# Nothing is engaged in a replay, so these do not show, but for those of `_OBSERVING`.
_STEERING = (
    "steering.",
    "mpc.",
    "speed.",
    "leader.gain",
    "additions.line_split",
    "additions.both_axles_ahead",
    "additions.drive_lag",
)
_OBSERVING = ("steering.lateral_offset", "steering.identify_servo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    add_compare_option(parser, "observer.kind=ekf,mixed")
    parser.add_argument(
        "--out", default="replay", metavar="DIR", help="for the plots and tables (default: replay)"
    )


def run(args: argparse.Namespace) -> int:
    drive, config, path = open_drive(args)
    changes = compared(config, args.compare, "replayed")
    runs = {label: config.updated(settings) for label, settings in changes.items()}
    out = pathlib.Path(args.out)
    make_room(out, "report.html", "recorded.csv", "replay.csv", "replay_[1-9].csv")
    fixes = drive.bag.counts[drive.roles[topics.GNSS_FIX]]
    traces: list[Trace] = []
    tables: list[pathlib.Path] = []

    def add(label: str, settings: Config, items: Iterable[object], name: str) -> None:
        tables.append(out / f"{name}.csv")
        with tqdm(total=fixes, desc=label, unit="fix", leave=False, disable=None) as bar:
            traces.append(traced(label, settings, tabled(label, _counted(items, bar), tables[-1])))

    if topics.STATUS in drive.roles and path is None:
        add("recorded", drive.recorded_config, recorded(drive), "recorded")
    began = time.perf_counter()
    for number, (label, settings) in enumerate(runs.items(), start=1):
        add(
            label,
            settings,
            replayed(drive, settings, path),
            "replay" if len(runs) == 1 else f"replay_{number}",
        )
    speed = len(runs) * traces[-1].time / (time.perf_counter() - began)
    typed = [*overrides(args), *(pair[0] for pair in map(split_assignment, args.compare) if pair)]
    notes, page = [*drive.notes([*runs.values()][-1]), *_without_effect(typed)], out / "report.html"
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


def _without_effect(names: list[str]) -> list[str]:
    return [
        f"{name} does not apply: a replay does not steer. Use sim --compare"
        for name in dict.fromkeys(names)
        if name.startswith(_STEERING) and name not in _OBSERVING
    ]


def _counted(items: Iterable[object], bar: tqdm) -> Iterator[object]:
    for item in items:
        bar.update(isinstance(item, Fix))
        yield item
