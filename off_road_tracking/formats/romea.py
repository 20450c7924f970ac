"""Romea's `.traj` (JSON) and its older `.txt`: metres east and north of an origin, with signed speeds."""

import json
from typing import Any

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import Lines, laid_out_as
from off_road_tracking.formats.points import Points, origin
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array


def read_traj(document: dict[str, Any]) -> Points:
    with laid_out_as("Romea .traj"):
        version = str(document.get("version", "2"))
        if float(version) not in (1, 2):
            raise PathError(f".traj version {version} is not known; versions 1 and 2 are")
        if str(document["origin"]["type"]).upper() != "WGS84":
            raise PathError("the origin's type must be WGS84")
        frame = origin(*map(float, document["origin"]["coordinates"]))
        names = [name.strip().lower() for name in document["points"]["columns"]]
        rows = document["points"]["values"]
        wrong = next((i for i, row in enumerate(rows, 1) if len(row) != len(names)), None)
        if wrong:
            raise PathError(f"point {wrong} does not have the {len(names)} values that `columns` names")
        columns = {
            name: [row[i] for row in rows] for i, name in enumerate(names) if name in ("x", "y", "speed")
        }
        return Points.local(columns["x"], columns["y"], columns.get("speed"), frame)


def read_txt(text: str) -> Points:
    lines = Lines(text)
    kind = lines.take()
    if kind == "PIXEL":
        raise PathError("its points are pixels, which have no scale")
    frame = origin(*lines.numbers(3)[:3]) if kind == "WGS84" else None
    rows = []
    for _ in range(int(lines.numbers(1)[0])):
        count, width = map(int, lines.numbers(2)[:2])
        rows += [[*lines.numbers(max(width, 2)), np.nan][:3] for _ in range(count)]
    if lines.more():
        lines.take()
        raise PathError(f"{lines.where}: more points than the file's counts announce")
    x, y, speed = np.reshape(rows, (-1, 3)).T
    return Points.local(x, y, speed, frame)


def write_traj(sections: list[Array], frame: LocalFrame) -> str:
    """`sections` hold rows of x, y and signed speed."""
    document = {
        "version": "2",
        "origin": {"type": "WGS84", "coordinates": [frame.latitude, frame.longitude, frame.altitude]},
        "points": {"columns": ["x", "y", "speed"], "values": np.vstack(sections).round(4).tolist()},
        "sections": np.cumsum([0, *map(len, sections[:-1])]).tolist(),
        "annotations": [],
    }
    return json.dumps(document).replace("], [", "],\n[") + "\n"
