"""One run of a job, worked out in full from its folder."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from typing import Any

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import Job
from off_road_tracking.job.ground import Ground
from off_road_tracking.job.learnt import by_visit, readable
from off_road_tracking.job.plan import Stretch
from off_road_tracking.job.progress import Progress
from off_road_tracking.job.recording import Stop
from off_road_tracking.job.track import START, read_track
from off_road_tracking.memory.store import Stored


@dataclass(frozen=True, eq=False)
class Record:
    progress: Progress
    ground: Ground
    worked: shapely.Geometry  # in the ground's frame
    gaps: list[Stretch]
    stops: list[Stop]
    figures: dict[str, Any]
    memory: Stored | None  # as it is now, whichever the run

    @classmethod
    def of(cls, job: Job, config: Config, run: int | None = None) -> "Record":
        if run is not None and not 1 <= run <= job.run:
            raise InputError(f"{job.name} has no run {run}; its runs are 1 to {job.run}")
        memory = readable(job.memory_file())
        job = replace(job) if run in (None, job.run) else Job.load(job.folder, run or 0)
        progress = Progress(job, read_track(job.track_file())[0])
        frames = (each.frame for each in (progress.boundary, progress.plan) if each and each.frame)
        ground = progress.ground or Ground(next(frames, LocalFrame(0.0, 0.0)))
        progress.find_skips()
        worked, unworked = ground.shape(), progress.unworked()
        job.counted = (len(ground.rows), worked.area)
        figures = progress.figures(config.updated(job.settings), unworked)
        figures |= {"overlap": round(max(ground.swept_area() - worked.area, 0.0), 3), **_of_track(ground)}
        figures["visits"] = by_visit(memory)
        return cls(progress, ground, worked, unworked[0], job.stops.get(job.run, []), figures, memory)


def iso_time(time: float) -> str | None:
    if not 0 <= time < 1e11:
        return None
    return (
        datetime.fromtimestamp(time, timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    )


def _of_track(ground: Ground) -> dict[str, Any]:
    rows, steps = ground.rows, ground.steps()
    times = rows["time"][np.isfinite(rows["time"])]
    seconds = np.diff(rows["time"])[rows["kind"][1:] != START]
    known = steps[np.isfinite(rows["error"][steps])]
    lengths = ground.lengths(known)
    mean = float(np.average(np.abs(rows["error"][known]), weights=lengths)) if lengths.any() else math.nan
    return {
        "started": iso_time(times[0]) if len(times) else None,
        "ended": iso_time(times[-1]) if len(times) else None,
        "driving_time": round(float(seconds[seconds > 0].sum()), 1),
        "distance_worked": round(float(ground.lengths(steps).sum()), 1),
        "mean_error": round(mean, 4) if math.isfinite(mean) else None,
        "max_error": round(float(rows["worst"][known].max()), 4) if len(known) else None,
    }
