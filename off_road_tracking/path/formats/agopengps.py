"""An AgOpenGPS field: `TrackLines.txt` and `RecPath.txt`, placed by the origin in `Field.txt`."""

import pathlib
import re
from dataclasses import replace

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.path.formats.documents import Lines, number
from off_road_tracking.path.points import Points, origin
from off_road_tracking.text_files import read_text

MARKS = ("$TrackLines", "$RecPath")

_AB_LINE = 2
_MAX_FIELD_BYTES = 100_000


def path_files(folder: pathlib.Path) -> list[pathlib.Path]:
    files = [file for name in ("tracklines.txt", "recpath.txt") if (file := _find(folder, name))]
    if not files:
        raise PathError(f"{folder}: a folder, and not an AgOpenGPS field with TrackLines.txt or RecPath.txt")
    return [file for file in files if file.stat().st_size >= min(map(len, MARKS))]  # unused ones may be empty


def read(text: str, folder: pathlib.Path | None) -> list[Points]:
    lines = Lines(text)
    tracks = []
    if lines.take().startswith("$RecPath"):
        tracks.append(_recording(lines))
    while lines.more():
        tracks.append(_track(lines))
    frame = _origin(folder)
    if frame is None:
        return [track.noted("there is no Field.txt beside it to give the origin") for track in tracks]
    return [_placed(track, frame) for track in tracks]


def _recording(lines: Lines) -> Points:
    count = int(lines.numbers(1)[0]) if lines.more() else 0
    rows = np.reshape([_values(lines, 4) for _ in range(count)], (-1, 4))
    return Points.local(rows[:, 0], rows[:, 1], rows[:, 3] / 3.6, name="RecPath")


def _track(lines: Lines) -> Points:
    name = lines.take()
    lines.numbers(1)  # the heading, which the points repeat
    ends = [_values(lines, 2), _values(lines, 2)]
    nudge, mode = lines.numbers(1)[0], lines.numbers(1)[0]
    lines.take()  # whether it is shown
    curve = [_values(lines, 3)[:2] for _ in range(int(lines.numbers(1)[0]))]
    x, y = np.reshape(ends if mode == _AB_LINE else curve, (-1, 2)).T
    track = Points.local(x, y, name=name)
    return track.noted(f"the track's nudge of {nudge:g} m is not applied") if nudge else track


def _values(lines: Lines, count: int) -> list[float]:
    """A line of `count` numbers between commas; some locales write commas in the numbers too."""
    line = lines.take()
    words = [word.strip() for word in line.split(",") if word.strip().lower() not in ("true", "false")]
    if len(words) == 2 * count and "." not in line:
        words = [f"{whole}.{fraction}" for whole, fraction in zip(words[::2], words[1::2], strict=True)]
    if len(words) != count:
        raise PathError(f"{lines.where}: expected {count} numbers, not {line[:60]!r}")
    return [number(word, lines.where) for word in words]


def _find(folder: pathlib.Path, name: str) -> pathlib.Path | None:
    return next((file for file in sorted(folder.glob("*.[tT][xX][tT]")) if file.name.lower() == name), None)


def _origin(folder: pathlib.Path | None) -> LocalFrame | None:
    file = _find(folder, "field.txt") if folder else None
    if file is None:
        return None
    text = read_text(file, _MAX_FIELD_BYTES, PathError)
    start = re.search(r"^StartFix\s*\n(.*)", text, re.MULTILINE)
    try:
        return origin(*_values(Lines(start[1] if start else ""), 2))
    except PathError:
        raise PathError(f"{file} has no latitude and longitude after StartFix") from None


def _placed(track: Points, frame: LocalFrame) -> Points:
    """AgOpenGPS scales degrees to metres, which is not a tangent plane: go through latitude and longitude."""
    east, north = track.xy.T
    latitude = frame.latitude + north / _series(frame.latitude, (111132.92, -559.82, 1.175, -0.0023), 0)
    longitude = frame.longitude + east / _series(latitude, (111412.84, -93.5, 0.118), 1)
    return replace(track, xy=Points.geodetic(latitude, longitude, frame=frame).xy, frame=frame)


def _series(latitude: Array | float, terms: tuple[float, ...], first: int) -> Array:
    """Metres in a degree: Σ termₖ·cos((first + 2k)·latitude)."""
    return np.cos(np.multiply.outer(np.radians(latitude), first + 2 * np.arange(len(terms)))) @ terms
