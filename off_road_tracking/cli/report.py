"""`report BAG`"""

import argparse
from pathlib import Path

from off_road_tracking.cli.shared.bag_options import add_bag_options, aligned, noted, open_drive
from off_road_tracking.cli.shared.options import show
from off_road_tracking.report import account, write_page
from off_road_tracking.report.page import captioned, figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    parser.add_argument(
        "--out", default=".", help="an .html file, or a folder for report.html (default: here)"
    )


def run(args: argparse.Namespace) -> int:
    drive, config, path = open_drive(args)
    trace, notes = account(drive, config, path)
    out = Path(args.out)
    file = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    write_page(drive, [trace], notes, file)
    events = [event._asdict() for event in trace.events]
    lines = [
        *aligned([(text, caption) for caption, text in captioned(trace).items()]),
        *(
            f"Stopped at {event.time:.1f} s, {event.distance:.1f} m: {event.reason}"
            for event in trace.events
            if event.state == "stopped"
        ),
        *noted([*notes, *trace.warned()]),
        f"Report: {file}",
    ]
    show(args, {**figures(trace), "events": events, "notes": notes, "report": str(file)}, "\n".join(lines))
    return 0
