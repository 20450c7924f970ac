"""`gnss`: what a receiver, or its log, is sending, and what is missing."""

import argparse
import contextlib
import time
from typing import Any

from off_road_tracking.cli.shared.options import add_common_options, is_port, load_config, show
from off_road_tracking.config import Config
from off_road_tracking.drivers.logs import log_chunks
from off_road_tracking.drivers.nmea import NmeaDecoder, quality_name
from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.drivers.survey import Survey
from off_road_tracking.errors import InputError

_MAX_BYTES_WITHOUT_NMEA = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        metavar="FILE_OR_PORT",
        help="a log, a serial device, tcp://HOST:PORT or udp://:PORT (default: gnss.port)",
    )
    parser.add_argument(
        "--seconds", type=float, default=5.0, help="how long to listen to a port (default: 5)"
    )
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    config = load_config(args)
    source = args.source or config.gnss.port
    if not args.seconds > 0:
        raise InputError(f"--seconds {args.seconds:g}: must be more than 0")
    if is_port(source):
        summary = _listen(config.updated({"gnss.port": source}), args.seconds)
    else:
        summary = _read_log(config, source)
    show(args, summary, _describe(summary))
    return 0


def _read_log(config: Config, file: str) -> dict[str, Any]:
    decoder = NmeaDecoder(config)
    survey = Survey(decoder)
    size = 0
    for chunk in log_chunks(file):
        size += len(chunk)
        t = 0.1 * decoder.by_quality.total()  # a log has no times of arrival
        survey.add(decoder.feed(t, chunk))
        if size > _MAX_BYTES_WITHOUT_NMEA and not decoder.reader.counts:
            break
    if not decoder.reader.counts:
        bad = decoder.reader.bad_checksums
        raise InputError(
            f"{file}: no NMEA sentence with a valid checksum in {size:,} bytes, and no UBX NAV-PVT"
            + (f"; {bad} have a wrong one" if bad else "")
        )
    return survey.summary()


def _listen(config: Config, seconds: float) -> dict[str, Any]:
    end = time.monotonic() + seconds
    with contextlib.closing(Receiver(config)) as receiver, contextlib.suppress(KeyboardInterrupt):
        survey = Survey(receiver.decoder)
        while (t := time.monotonic()) < end:
            survey.add(receiver.poll(t))
            if not receiver.link.is_open:
                break
            receiver.wait(0.05)
    if not receiver.decoder.reader.counts:
        raise InputError(receiver.problem)
    summary = survey.summary()
    summary["missing"] += filter(None, [receiver.link.problem, *receiver.link_troubles])
    return summary


def _describe(summary: dict[str, Any]) -> str:
    qualities = [
        f"{count} {quality_name(int(code))} ({code})" for code, count in summary["by_quality"].items()
    ]
    rows = {
        "fixes": ", ".join([str(summary["fixes"]), *qualities]).replace(",", ":", 1),
        "rate": f"{summary['rate']:g} Hz" if summary["rate"] else "",
        "last": "{:.8f}, {:.8f}".format(*summary["last"]) if summary["last"] else "",
        "gives": ", ".join(summary["gives"]),
        "sentences": ", ".join(f"{count} {kind}" for kind, count in summary["sentences"].items()),
        "corrupt": str(summary["bad_checksums"] or ""),
        "missing": f"\n{'':11}".join(summary["missing"]),
        "warning": f"\n{'':11}".join(summary["warnings"]),
    }
    return "\n".join(f"{name:11}{text}" for name, text in rows.items() if text)
