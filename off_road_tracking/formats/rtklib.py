"""The solution files of RTKLIB and of Emlid's receivers, such as .pos and .llh, with or without a header."""

import re

import numpy as np
import pymap3d

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import number, split_lines
from off_road_tracking.formats.points import Points, origin
from off_road_tracking.maths import Array

# A date and a time, or a GPS week and its seconds; then the position, the quality and the deviations.
_RECORD = re.compile(r"\s*(\d{4}[/-]\d\d[/-]\d\d[ T,;\t]+\d\d:\d\d:\d\d\S*?|\d{4}[ ,;\t]+\d+\.\d+)[ ,;\t]")
_HEADER = re.compile(r"^%.*(latitude\(d|x-ecef\(m\)|e-baseline\(m\))", re.MULTILINE)
_FIXED, _WORST = 1, 7  # its codes of quality
_LEAST_VALUES = 11  # position, quality, satellites and six deviations


def recognises(head: str) -> bool:
    first = next((line for line in head.split("\n") if line.strip()[:1] not in "%#"), "")
    if _HEADER.search(head) or not _RECORD.match(first):
        return bool(_HEADER.search(head))
    words = _words(first)
    quality = words[7 if _is_sexagesimal(words) else 3] if len(words) >= _LEAST_VALUES else ""
    return bool(re.fullmatch(rf"[1-{_WORST}](\.0*)?", quality))


def read(text: str) -> Points:
    lines = split_lines(text)
    header = "\n".join(line for line in lines[:200] if line.startswith("%"))
    if "Tokyo" in header:
        raise PathError("its datum is Tokyo; write the solution in WGS84")
    records = [(i, line) for i, line in enumerate(lines, 1) if line.strip(" \t,;")[:1] not in "%#"]
    if not records:
        return Points.local([], [])
    first = _words(records[0][1])
    sexagesimal = "latitude(d'" in header or (not _HEADER.search(header) and _is_sexagesimal(first))
    width = 8 if sexagesimal else 4
    notes = ["these are the antenna's positions, so the path is off by the antenna's offset and lean"]
    if len(records) > 1 and len(_words(records[-1][1])) < min(len(first), _LEAST_VALUES):
        notes.append(f"line {records.pop()[0]} was cut off, and is left out")
    values = np.array([_values(line, width, f"line {i}") for i, line in records])
    fixed = values[:, -1] == _FIXED
    if fixed.mean() < 0.5:
        notes.append(f"{(~fixed).sum()} of its {len(fixed)} positions are not RTK fixed")
    elif not fixed.all():
        line = records[int(fixed.argmin())][0]
        notes.append(f"left out {(~fixed).sum()} position(s) that are not RTK fixed, first at line {line}")
        values = values[fixed]
    if sexagesimal:
        points = Points.geodetic(_degrees(values[:, :3]), _degrees(values[:, 3:6]))
    elif "x-ecef" in header or np.abs(values[0, :3]).max() > 1e6:
        points = _from_ecef(values[:, :3])
    elif "e-baseline" in header or ("latitude" not in header and _are_metres(values[:, :2])):
        points = _from_base(values[:, :3], header)
    else:
        points = Points.geodetic(values[:, 0], values[:, 1])
    return points.noted(*notes)


def _words(line: str) -> list[str]:
    """What follows the time."""
    time = _RECORD.match(line)
    return line[time.end() :].replace(",", " ").replace(";", " ").split() if time else []


def _is_sexagesimal(words: list[str]) -> bool:
    return len(words) > 5 and ["." in word for word in words[:6]] == [False, False, True] * 2


def _are_metres(pairs: Array) -> bool:
    """Metres are written with four decimals, and degrees with nine, whose last zeros may be lost."""
    return bool(np.abs(pairs - pairs.round(4)).max() < 1e-11)


def _values(line: str, width: int, where: str) -> list[float]:
    words = _words(line)[:width]
    if len(words) < width:
        raise PathError(f"{where}: expected a time, a position and a quality, not {line[:60]!r}")
    values = [number(word, where) for word in words]
    if values[-1] not in range(_WORST + 1):
        raise PathError(f"{where}: {words[-1][:20]!r} is not a quality; write decimals with a point")
    return values


def _degrees(parts: Array) -> Array:
    """The sign is the degrees', even where they are −0."""
    return np.copysign(np.abs(parts) @ (1, 1 / 60, 1 / 3600), parts[:, 0])


def _from_ecef(xyz: Array) -> Points:
    if not (np.abs(xyz) < 7e6).all() or (np.abs(np.linalg.norm(xyz, axis=1) - 6.37e6) > 5e4).any():
        raise PathError("an ECEF position in it is not on the Earth's surface")
    latitude, longitude, _ = pymap3d.ecef2geodetic(*xyz.T)
    return Points.geodetic(np.atleast_1d(latitude), np.atleast_1d(longitude))


def _from_base(enu: Array, header: str) -> Points:
    stated = re.search(r"ref pos\s*:(.*)", header)
    words = stated[1].replace(",", " ").split() if stated else []
    base = np.array([[number(word, "ref pos") for word in words]])
    if len(words) == 7:
        base = np.column_stack([_degrees(base[:, :3]), _degrees(base[:, 3:6]), base[:, 6]])
    if base.size != 3:
        return Points.local(enu[:, 0], enu[:, 1]).noted("x and y count from the base station")
    frame = origin(*base[0])
    return _from_ecef(np.column_stack(pymap3d.enu2ecef(*enu.clip(-1e8, 1e8).T, *vars(frame).values())))
