"""A job's record as files for other programs."""

import json
import math
import zipfile
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np

from off_road_tracking.errors import InputError
from off_road_tracking.field.boundary_files import area_geometry
from off_road_tracking.formats.writing import refuse_existing, replacing, write_whole
from off_road_tracking.job.record import Record, iso_time
from off_road_tracking.job.report import report_page
from off_road_tracking.job.skips import skip_length
from off_road_tracking.job.track import START, WORK
from off_road_tracking.maths import Array


def export(record: Record, out: Path, force: bool = False) -> list[Path]:
    """To a folder, to a .zip of the same files, or to the one file that its ending names."""
    suffix = "" if out.is_dir() else out.suffix.lower()
    files = {_ALONE[suffix]: out} if suffix in _ALONE else {name: out / name for name in _WRITERS}
    written = [out] if suffix == ".zip" else list(files.values())
    if out.is_file() and out not in written:
        raise InputError(f"{out} is a file; name a folder, or a .zip, .geojson, .csv or .html")
    for file in written:
        refuse_existing(file, force)
    written[0].parent.mkdir(parents=True, exist_ok=True)
    if suffix == ".zip":
        with replacing(out, force) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, write in _WRITERS.items():
                archive.writestr(name, write(record).encode(errors="replace"))
    else:
        for name, file in files.items():
            write_whole(file, _WRITERS[name](record))
    return written


def _worked(record: Record) -> str:
    geometry = area_geometry(record.worked, record.ground.frame)
    flat = {name: value for name, value in record.figures.items() if name != "visits"}  # a GIS takes no table
    return _collection([] if record.worked.is_empty else [(flat, geometry)])


def _track(record: Record) -> str:
    """A line for each stretch with the tool down or up. `coordTimes` is the usual name for the times."""
    rows = record.ground.rows
    changes = np.flatnonzero(np.diff(rows["kind"], prepend=START, append=START)).tolist()
    features = []
    for first, past in pairwise(changes):
        if rows["kind"][first] != START and len(part := rows[max(first - 1, 0) : past]) > 1:
            properties = {
                "work": bool(part["kind"][-1] == WORK),
                "width": round(float(part["width"][-1]), 3),
                "coordTimes": [iso_time(time) for time in part["time"].tolist()],
                "errors": [_rounded(error) for error in part["error"].tolist()],
            }
            features.append((properties, _line(np.column_stack([part["latitude"], part["longitude"]]))))
    return _collection(features)


def _gaps_and_stops(record: Record) -> str:
    gaps = (
        ({"kind": "gap", "along": round(start, 2), "length": round(end - start, 2)}, _line(degrees))
        for start, end in record.gaps
        for degrees in [record.progress.in_degrees((start, end))]
    )
    stops = (
        (
            {"kind": stop.kind, "time": iso_time(stop.time), "reason": stop.reason},
            {"type": "Point", "coordinates": [round(stop.longitude, 9), round(stop.latitude, 9)]},
        )
        for stop in record.stops
    )
    skips = (
        (
            {"kind": "gap", "length": round(skip_length(each), 2), "area": round(each.area, 2)},
            area_geometry(each, record.ground.frame),
        )
        for each in record.progress.skips.shapes
    )
    return _collection([*gaps, *skips, *stops])


def _table(record: Record) -> str:
    """`work` is true of the way from a row to the next, as in a path file."""
    rows = record.ground.rows
    onward = np.append(rows["kind"][1:], START)[: len(rows)]
    bearings = (90 - np.degrees(rows["heading"].astype(float))) % 360
    columns = (rows[name].tolist() for name in ("time", "latitude", "longitude", "width", "error", "worst"))
    lines = ["time,latitude,longitude,bearing,work,width,error,largest_error,leg"]
    legs = np.cumsum(rows["kind"] == START).tolist()
    for bearing, kind, leg, time, north, east, width, *errors in zip(
        bearings.tolist(), onward.tolist(), legs, *columns, strict=True
    ):
        place = f"{iso_time(time) or ''},{north:.9f},{east:.9f},{bearing:.2f}"
        cells = ",".join(f"{error:.4f}" if math.isfinite(error) else "" for error in errors)
        lines.append(f"{place},{int(kind == WORK)},{width:.3f},{cells},{leg}")
    return "\n".join(lines) + "\n"


def _line(degrees: Array) -> dict[str, object]:
    return {"type": "LineString", "coordinates": degrees[:, ::-1].round(9).tolist()}


def _collection(features: Iterable[tuple[object, object]]) -> str:
    listed = [{"type": "Feature", "properties": about, "geometry": geometry} for about, geometry in features]
    return json.dumps({"type": "FeatureCollection", "features": listed}, separators=(",", ":")) + "\n"


def _rounded(value: float) -> float | None:
    return round(value, 4) if math.isfinite(value) else None


_WRITERS: dict[str, Callable[[Record], str]] = {
    "worked.geojson": _worked,
    "track.geojson": _track,
    "gaps_and_stops.geojson": _gaps_and_stops,
    "track.csv": _table,
    "report.html": report_page,
}
_ALONE = {".geojson": "worked.geojson", ".csv": "track.csv", ".html": "report.html"}
