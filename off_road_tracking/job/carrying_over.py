"""What release f9aada1 kept before there were jobs. Its files are only read."""

import math
import os
from pathlib import Path

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.job.store import JobStore
from off_road_tracking.job.track import ROW, START, WORK, Rows, sealed
from off_road_tracking.path.progress import ProgressStore

COVERED_JOB = "Earlier work"

_PROGRESS = ".earlier_progress"
_COVERED = ".covered"  # little-endian doubles: latitude, longitude and width; NaN lifts the pen


def carry_covered_over(config: Config, store: JobStore) -> None:
    """The covered ground of all fields becomes one job, once."""
    file, mark = Path(os.path.expanduser(config.dashboard.folder), _COVERED), store.place / ".carried_over"
    if mark.exists() or not file.is_file():
        return
    rows = _covered_rows(file.read_bytes())
    store.claim()
    if len(rows) and COVERED_JOB not in store.names():
        with store.making(COVERED_JOB) as job:
            job.settings = {"tool.width": round(float(rows["width"][-1]), 3)}
            write_whole(job.track_file(), rows.tobytes())
    write_whole(mark, "")


def keep_progress_file(file: str, store: JobStore) -> None:
    """As it was before there was any job, since the `path` node goes on writing it."""
    source = Path(os.path.expanduser(file))
    if file != "off" and not (store.place / _PROGRESS).exists():
        store.claim()
        write_whole(store.place / _PROGRESS, source.read_bytes() if source.is_file() else b"")


def earlier_progress(config: Config, store: JobStore, number: int) -> float:
    """How far the path of `path.file` was driven by then. It is given only once."""
    from off_road_tracking.path import Path as DrivenPath

    file, mark = store.place / _PROGRESS, store.place / f".carried_over_{number:08x}"
    if mark.exists() or not (file.is_file() and file.stat().st_size):
        return 0.0
    progress = ProgressStore(file).open(DrivenPath.from_config(config).for_vehicle(config))
    if progress:
        write_whole(mark, "")
    return progress.s if progress else 0.0


def _covered_rows(data: bytes) -> Rows:
    """They had no heading, so the tool is taken to lie across its track."""
    table = np.frombuffer(data, "<f8", len(data) // 24 * 3).reshape(-1, 3)
    usable = (np.abs(table) <= (90, 360, 100)).all(axis=1) & table[:, :2].any(axis=1)
    joined = np.append(False, usable[:-1])[usable]
    latitude, longitude, width = table[usable].T
    steps = np.diff(longitude) * np.cos(np.radians(latitude[1:])) + 1j * np.diff(latitude)
    ways = np.where(joined[1:], steps / np.maximum(np.abs(steps), 1e-15), 0)
    rows = np.zeros(len(latitude), ROW)
    for name in ("time", "error", "worst", "s", "along"):
        rows[name] = math.nan
    rows["latitude"], rows["longitude"], rows["width"] = latitude, longitude, width
    rows["heading"] = np.angle(np.append(ways, 0) + np.append(0, ways))[: len(rows)]
    rows["kind"] = np.where(joined, WORK, START)
    return sealed(rows)
