"""Picks the command and turns bad input into one message.

Each command is a module here with `add_arguments(parser)` and `run(args)`, which returns the exit status.
"""

import argparse
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from off_road_tracking.errors import InputError
from off_road_tracking.resources import share_directory

COMMANDS = {
    "demo": "drive a simulated vehicle through the real ROS graph",
    "sim": "drive a simulated vehicle in one process",
    "up": "start the ROS graph without ros2 launch",
    "status": "show the running graph's state",
    "engage": "start or resume driving",
    "pause": "brake gently and wait",
    "disengage": "stop at once and go idle",
    "job": "make, switch, show or export a job",
    "pair": "show a new link and QR code for the operator's page",
    "bench": "run every scenario against every method",
    "gnss": "show what a receiver is sending, and what is missing",
    "path": "inspect, convert, teach or generate a path",
    "replay": "run the estimators over a bag",
    "tune": "identify the vehicle from a bag and tune the gains",
    "calibration": "show or save what the running graph has learnt of its vehicle",
    "report": "draw a bag as one HTML page",
    "urdf": "print the vehicle's URDF",
}
_MODULES = dict.fromkeys(("engage", "pause", "disengage"), "operating")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an ASCII terminal shows other letters as escapes
            stream.reconfigure(errors="backslashreplace")
    # The matrices are tiny: BLAS threads would only spin. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("off_road_tracking").handlers = [_Warnings()]
    parser = argparse.ArgumentParser(
        prog="off-road-tracking", description="Path tracking on slippery ground."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words[:1] == [name]:
            module = module_of(name)
            module.add_arguments(subparser)
    try:
        try:
            args = parser.parse_args(words)
            return module.run(args)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130


def module_of(command: str) -> ModuleType:
    return import_module(f"off_road_tracking.cli.{_MODULES.get(command, command)}")


class _Warnings(logging.Handler):
    """Says each once, though a command may load its settings several times."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            print(f"off-road-tracking: warning: {text}", file=sys.stderr)


def _version() -> str:
    return re.findall("<version>(.*?)<", (share_directory() / "package.xml").read_text("utf-8"))[0]


def _refuse(message: str) -> int:
    print(f"off-road-tracking: {message}", file=sys.stderr)
    return 2
