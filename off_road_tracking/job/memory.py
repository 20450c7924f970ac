"""Which memory of the ground a job has. The controller writes it; a job only names it and hands it on."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.formats.reading import read_points
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import MEMORY, Job
from off_road_tracking.job.store import JobStore
from off_road_tracking.job.track import read_track
from off_road_tracking.memory.store import read_memory

_MOST_SEARCHED = 100  # jobs
_MOST_PLACES = 5000  # of each that are tried
_SAME_FIELD = 0.1  # the share of them that lie in it; a neighbour's way to the shed is less
_BESIDE_A_PATH = 2.0  # m


def users_memory(config: Config, store: JobStore) -> str:
    """`memory.file`, unless that is a job's."""
    file = Path(config.memory.file)
    return "" if (file.parent.parent, file.name) == (store.place, MEMORY) else config.memory.file


def memory_setting(job: Job | None, config: Config, store: JobStore) -> dict[str, Value]:
    """The user's own file wins, since it may serve many jobs."""
    return {"memory.file": users_memory(config, store) or (str(job.folder / MEMORY) if job else "")}


def inherit_memory(job: Job, store: JobStore) -> None:
    """From the latest job on the same field, or on any if this one has no place yet. It never fails."""
    with suppress(InputError, OSError):
        field = _field_of(job)
        others = (store.place / name for name in store.names()[:_MOST_SEARCHED] if name != job.name)
        if source := next((folder / MEMORY for folder in others if _has_memory_of(folder, field)), None):
            try:
                os.link(source, job.folder / MEMORY)  # it takes no room, and a memory is only ever replaced
            except OSError:
                write_whole(job.folder / MEMORY, source.read_bytes())


def _field_of(job: Job) -> tuple[shapely.Geometry, LocalFrame] | None:
    if (boundary := job.read_boundary()) and boundary.frame:
        return boundary.work_area, boundary.frame
    if job.path.file and (points := read_points(job.place(job.path))).frame:
        return shapely.linestrings(points.xy).convex_hull.buffer(_BESIDE_A_PATH), points.frame
    return None


def _has_memory_of(folder: Path, field: tuple[shapely.Geometry, LocalFrame] | None) -> bool:
    try:
        if (stored := read_memory(folder / MEMORY)) is None or field is None:
            return stored is not None
        if len(samples := _thinned(stored.samples)):
            degrees = stored.frame.to_geodetic(samples["x"].astype(float), samples["y"].astype(float))
        else:  # what was forgotten must not come back from an older job
            rows = _thinned(read_track(Job(folder).track_file())[0])
            degrees = rows["latitude"], rows["longitude"]
    except (InputError, OSError):
        return False
    inside = shapely.contains_xy(field[0], *field[1].to_local(*degrees))
    return bool(np.sum(inside) > _SAME_FIELD * np.size(inside))


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[:: 1 + len(rows) // _MOST_PLACES]
