"""The file of the best figures so far."""

import math
from collections.abc import Mapping
from pathlib import Path

import yaml

from off_road_tracking.bench.gate.figures import Figure, Figures, Measured
from off_road_tracking.errors import InputError
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.resources import share_directory

_HEADER = """\
# The best figures so far, as [figure, scatter] in cm. `off-road-tracking bench gate` fails above their sum.
# `--lower` lowers them and adds new rows. To raise one, edit it, and say why in the commit.
"""


def stored_file() -> Path:
    return share_directory() / "config" / "bench" / "gate.yaml"


def read_figures(file: Path) -> dict[str, Figures]:
    try:
        rows = dict(yaml.safe_load(file.read_text("utf-8")) or {})
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise InputError(f"{file}: not a list of `row: figures` lines: {error}") from None
    stored = {}
    for name, row in rows.items():
        try:
            stored[name] = Figures(*(Figure(*map(float, row[kind])) for kind in Figures._fields))
            if not all(0 <= number < math.inf for figure in stored[name] for number in figure):
                raise ValueError
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{file}: {name} needs `mean` and `largest`, each [figure, scatter]") from None
    return stored


def write_figures(file: Path, stored: Mapping[str, Figures]) -> None:
    rows = (f"{name}: {{mean: {[*row.mean]}, largest: {[*row.largest]}}}\n" for name, row in stored.items())
    write_whole(file, _HEADER + "".join(sorted(rows)))


def lowered(stored: Mapping[str, Figures], measured: Mapping[str, Measured]) -> dict[str, Figures]:
    """With new rows added. A row with a stop is left out: its errors are those of part of the course."""
    return dict(stored) | {
        name: stored.get(name, row.figures).lowered(row.figures)
        for name, row in measured.items()
        if not row.stops
    }
