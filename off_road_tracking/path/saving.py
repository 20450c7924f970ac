"""Writes a path in the format that the file's suffix names."""

import pathlib
from dataclasses import replace
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats import geojson, gpx, native, romea
from off_road_tracking.formats.points import LEG, steps
from off_road_tracking.formats.writing import replacing
from off_road_tracking.maths import Array
from off_road_tracking.path.path import Path

SUFFIXES = (".csv", ".traj", ".gpx", ".geojson")


def write_path(path: Path, file: pathlib.Path, cruise: float, force: bool = False) -> None:
    """`cruise` is the speed written where a format needs one to show the direction."""
    suffix = file.suffix.lower()
    if suffix not in SUFFIXES:
        raise PathError(f"{file}: the name must end in one of {', '.join(SUFFIXES)}")
    if suffix != ".csv" and path.frame is None:
        raise PathError(f"{file}: the path has no origin; give one with --set map.origin=LAT,LON,ALT")
    text = _text(path, suffix, cruise)
    with replacing(file, force) as draft:
        draft.write_bytes(text.encode())


def _text(path: Path, suffix: str, cruise: float) -> str:
    sections = [_rows(part.xy, part.speed, part.direction) for part in path.stretches]
    rows = np.vstack([sections[0], *(section[1:] for section in sections[1:])])
    if suffix == ".csv" or path.frame is None:
        return native.write(replace(path.points, xy=rows[:, :2], speed=rows[:, 2], **_actions(path)))
    if suffix == ".traj":
        if steps(rows[:, :2]).max() > LEG:  # Romea's follower needs close points
            sections = [_rows(np.column_stack([c.x, c.y]), c.speed, c.direction) for c in path.sections]
        return romea.write_traj(
            [np.nan_to_num(s, posinf=cruise, neginf=-cruise) for s in sections], path.frame
        )
    speed = None if (rows[:, 2] == np.inf).all() else np.nan_to_num(rows[:, 2], posinf=cruise, neginf=-cruise)
    write = gpx.write if suffix == ".gpx" else geojson.write
    return write(*path.frame.to_geodetic(rows[:, 0], rows[:, 1]), speed, path.name)


def _actions(path: Path) -> dict[str, Any]:
    """At a cusp, the switch is that of the section that leaves, and the wait of the one that arrives."""
    work = [part.work for part in path.stretches if part.work is not None]
    wait = [part.wait for part in path.stretches if part.wait is not None]
    return {
        "work": np.concatenate([*(part[:-1] for part in work), work[-1][-1:]]) if work else None,
        "wait": np.concatenate([wait[0][:1], *(part[1:] for part in wait)]) if wait else None,
    }


def _rows(xy: Array, speed: Array | None, direction: int) -> Array:
    return np.column_stack([xy, direction * (np.full(len(xy), np.inf) if speed is None else speed)])
