"""An AgOpenGPS field of version 5 or later: its lines and boundary, placed by the origin in `Field.txt`."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import Lines, number
from off_road_tracking.formats.features import MAX_FEATURES, closed
from off_road_tracking.formats.folders import Folder, read_named
from off_road_tracking.formats.guidance import ab_line, heading_line, swath_edge, within
from off_road_tracking.formats.points import Points, origin
from off_road_tracking.formats.shapes import Shape
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.text_files import decode

MARKS = ("$TrackLines", "$RecPath", "$CurveLines", "$Boundary")
AB_LINES = "ablines.txt"  # version 5's, and the one file with no mark

_AB_LINE = 2
_FLAGS = ("true", "false")


def is_field(folder: Folder) -> bool:
    known = {AB_LINES, *(f"{mark[1:].lower()}.txt" for mark in MARKS)}
    return any(name.lower() in known for name in folder.names())


def read_field(folder: Folder) -> list[Points]:
    """Its lines, or else its outline. Version 6 leaves version 5's files behind when it converts them."""

    def tracks_in(name: str) -> list[Points]:
        text = decode(read_named(folder, name) or b"")
        return read(text, folder) if text.strip() else []  # unused files may be empty

    tracks = tracks_in("TrackLines.txt") or [*tracks_in(AB_LINES), *tracks_in("CurveLines.txt")]
    tracks += tracks_in("RecPath.txt")
    return tracks if any(len(track.xy) > 1 for track in tracks) else tracks_in("Boundary.txt")


def read(text: str, folder: Folder | None) -> list[Points]:
    lines = Lines(text)
    mark = lines.take() if text.lstrip().startswith(MARKS) else ""
    if mark.startswith("$RecPath"):
        tracks = [_recording(lines)]
    elif mark.startswith("$Boundary"):
        tracks = _each(lines, _ring)[:1]
    elif mark.startswith("$CurveLines"):
        tracks = _each(lines, _curve)
    else:
        outlines = _rings(folder)[:1]
        tracks = _each(lines, lambda _: (_track if mark else _old_ab_line)(lines, outlines))
    return _on_earth(tracks, folder)


def shapes(folder: Folder, text: str = "") -> list[Shape]:
    """The outline with its holes, of `text` or else of the folder's `Boundary.txt`; and the field's flags."""
    outline, *holes = _on_earth(_rings(folder, text), folder) or [Points.local([], [])]
    flags = []
    # Each is a latitude, a longitude, other numbers and perhaps a note.
    for line in decode(read_named(folder, "Flags.txt") or b"").split("\n")[:MAX_FEATURES]:
        if flag := re.match(r"(-?\d+\.\d+),(-?\d+\.\d+),(?:-?[\d.]+(?:,|$))*(.*)", line.strip()):
            flags.append(Shape("point", Points.geodetic([flag[1]], [flag[2]], name=flag[3] or "flag")))
    return [Shape("area", outline, tuple(holes)), *(flags if outline.frame else ())]


def _rings(folder: Folder | None, text: str = "") -> list[Points]:
    try:
        text = text or decode(read_named(folder, "Boundary.txt") or b"")
        lines = Lines(text.lstrip().removeprefix("$Boundary"))
        return _each(lines, _ring)
    except PathError as error:
        raise PathError(f"Boundary.txt: {error}") from None


def _each(lines: Lines, take: Callable[[Lines], Points]) -> list[Points]:
    found = []
    while lines.more():
        found.append(take(lines))
        if len(found) > MAX_FEATURES:
            raise PathError(f"more than the limit of {MAX_FEATURES:,} lines")
    return found


def _on_earth(tracks: list[Points], folder: Folder | None) -> list[Points]:
    frame = _origin(folder)
    if frame is None:
        return [track.noted("there is no Field.txt beside it to give the origin") for track in tracks]
    return [_placed(track, frame) for track in tracks]


def _recording(lines: Lines) -> Points:
    count = int(lines.numbers(1)[0]) if lines.more() else 0
    rows = np.reshape([_values(lines, 4) for _ in range(count)], (-1, 4))
    return Points.local(rows[:, 0], rows[:, 1], rows[:, 3] / 3.6, name="RecPath")


def _track(lines: Lines, outlines: list[Points]) -> Points:
    name = lines.take()
    lines.numbers(1)  # the heading, which the points repeat
    ends = np.array([_values(lines, 2), _values(lines, 2)])
    nudge, mode = lines.numbers(1)[0], lines.numbers(1)[0]
    curve = _counted_points(lines, name)
    track = ab_line(Points.local(ends[:, 0], ends[:, 1], name=name), outlines) if mode == _AB_LINE else curve
    track = track.noted(f"the track's nudge of {nudge:g} m is not applied") if nudge else track
    return swath_edge(track if mode == _AB_LINE else within(track, outlines))


def _old_ab_line(lines: Lines, outlines: list[Points]) -> Points:
    """A name, a bearing in degrees and a point."""
    name, *words = lines.take().rsplit(",", 3)
    if len(words) != 3:
        raise PathError(f"{lines.where}: expected a name, a heading, an easting and a northing")
    bearing, east, north = (number(word, lines.where) for word in words)
    return heading_line(Points.local([east], [north], name=name.strip()), bearing, outlines)


def _curve(lines: Lines) -> Points:
    name = lines.take()
    _number_after_flags(lines)  # the mean heading
    return _counted_points(lines, name)


def _ring(lines: Lines) -> Points:
    return closed(_counted_points(lines, "Boundary"))


def _counted_points(lines: Lines, name: str) -> Points:
    rows = [_values(lines, 3)[:2] for _ in range(int(_number_after_flags(lines)))]
    x, y = np.reshape(rows, (-1, 2)).T
    return Points.local(x, y, name=name)


def _number_after_flags(lines: Lines) -> float:
    while (line := lines.take()).lower() in _FLAGS:
        pass
    return number(line, lines.where)


def _values(lines: Lines, count: int) -> list[float]:
    """A line of `count` numbers between commas; some locales write commas in the numbers too."""
    line = lines.take()
    words = [word.strip() for word in line.split(",") if word.strip().lower() not in _FLAGS]
    if len(words) == 2 * count and "." not in line:
        words = [f"{whole}.{fraction}" for whole, fraction in zip(words[::2], words[1::2], strict=True)]
    if len(words) != count:
        raise PathError(f"{lines.where}: expected {count} numbers, not {line[:60]!r}")
    return [number(word, lines.where) for word in words]


def _origin(folder: Folder | None) -> LocalFrame | None:
    data = read_named(folder, "Field.txt")
    if data is None:
        return None
    text = decode(data)
    start = re.search(r"^StartFix\s*\n(.*)", text, re.MULTILINE)
    try:
        return origin(*_values(Lines(start[1] if start else ""), 2))
    except PathError:
        raise PathError("Field.txt has no latitude and longitude after StartFix") from None


def _placed(track: Points, frame: LocalFrame) -> Points:
    """AgOpenGPS scales degrees to metres, which is not a tangent plane: go through latitude and longitude."""

    def in_frame(xy: Array) -> Array:
        latitude = frame.latitude + xy[:, 1] / _series(
            frame.latitude, (111132.92, -559.82, 1.175, -0.0023), 0
        )
        longitude = frame.longitude + xy[:, 0] / _series(latitude, (111412.84, -93.5, 0.118), 1)
        return Points.geodetic(latitude, longitude, frame=frame).xy

    outline = None if track.outline is None else in_frame(track.outline)
    return replace(track, xy=in_frame(track.xy), outline=outline, frame=frame)


def _series(latitude: Array | float, terms: tuple[float, ...], first: int) -> Array:
    """Metres in a degree: Σ termₖ·cos((first + 2k)·latitude)."""
    return np.cos(np.multiply.outer(np.radians(latitude), first + 2 * np.arange(len(terms)))) @ terms
