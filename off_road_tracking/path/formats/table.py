"""CSV, TSV and their kin, as spreadsheets, loggers and people write them."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.maths import Array
from off_road_tracking.path.formats import native
from off_road_tracking.path.formats.documents import number
from off_road_tracking.path.formats.headers import Meaning, meaning
from off_road_tracking.path.points import MAX_POINTS, Points, origin

_DELIMITERS = "\t;|, "
_MAX_TITLE_LINES = 100
_MAX_LINE = 100_000  # characters
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_DIRECTIONS = {"forward": 1.0, "1": 1.0, "reverse": -1.0, "backward": -1.0, "-1": -1.0}
_ANGLE = re.compile(
    r"([NSEW-]?) ?([\d.,]+) ?(?:[°º] ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?(?:[\"″”]|'') ?)?)?)?([NSEW]?)"
)


class _Layout(NamedTuple):
    delimiter: str
    first_line: int  # the index of the first line of data
    names: list[str]
    columns: dict[str, tuple[int, float]]  # each role's index and scale

    @property
    def position(self) -> tuple[str, str]:
        return ("latitude", "longitude") if {"latitude", "longitude"} <= self.columns.keys() else ("x", "y")


def read(text: str, columns: str = "") -> Points:
    if text.count("\n") > 2 * MAX_POINTS + _MAX_TITLE_LINES:
        raise PathError(f"more than the limit of {MAX_POINTS:,} points")
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise PathError(f"a line is longer than the limit of {_MAX_LINE:,} characters")
    layout = _stated_layout(lines, columns) if columns else _found_layout(lines)
    notes = []
    if "version" in layout.columns and 0 < len(_cells(lines[-1], layout.delimiter)) < len(layout.names):
        notes.append(f"line {len(lines)} was cut off, and is left out")
        lines.pop()
    table = _Table(lines, layout)
    native.check_version(table.stated("version"))
    if table.unplaced:
        notes.append(
            f"left out {len(table.unplaced)} row(s) with no position, first at line {table.unplaced[0]}"
        )
    frame = None
    if table.stated("origin_latitude"):
        parts = ("origin_latitude", "origin_longitude", "origin_altitude")
        frame = origin(*(number(table.stated(part) or "0", part) for part in parts))
    first, second = (table.numbers(role) for role in layout.position)
    build = Points.local if layout.position[0] == "x" else Points.geodetic
    return build(first, second, table.speeds(), frame, native.read_name(table.stated("name"))).noted(*notes)


def _rows(lines: list[str], delimiter: str, first_line: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with its line number."""
    if delimiter == " ":
        yield from enumerate((line.split() for line in lines[first_line:]), first_line + 1)
        return
    uncommented = ("" if line.startswith("#") else line for line in lines[first_line:])
    reader = csv.reader(uncommented, delimiter=delimiter, skipinitialspace=True)
    start = first_line + 1
    try:
        for row in reader:
            if first_line + reader.line_num > start + _MAX_TITLE_LINES or (
                first_line + reader.line_num == len(lines) > start and lines[-1].count('"') % 2 == 0
            ):
                raise PathError(f"line {start}: a quotation mark is never closed")
            yield start, row
            start = first_line + reader.line_num + 1
    except csv.Error as error:
        raise PathError(f"line {start}: {error}") from None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit stays with its name
        return re.findall(r"\S+(?: [(\[]\S+)?", line.lstrip("#% "))
    return next(_rows([line.lstrip("#")], delimiter))[1]


def _layout(delimiter: str, first_line: int, names: list[str]) -> _Layout | None:
    """None unless `names` include a position."""
    meanings = [meaning(name) for name in names]
    roles = [role for role, _ in meanings]
    if not ({"latitude", "longitude"} <= set(roles) or {"x", "y"} <= set(roles)):
        return None
    if "change_flag" in names and "velocity" in names:  # Autoware's waypoints are in km/h
        meanings[names.index("velocity")] = Meaning("speed", 1 / 3.6)
    layout = _Layout(
        delimiter, first_line, names, {role: (i, scale) for i, (role, scale) in enumerate(meanings)}
    )
    for role in (*layout.position, "speed"):
        if roles.count(role) > 1:
            raise PathError(f"{roles.count(role)} columns could be {role}; say which with path.columns")
        if role in roles and math.isnan(layout.columns[role][1]):
            name = names[roles.index(role)]
            raise PathError(f"the unit of column {name[:40]!r} is not known; rename it with path.columns")
    return layout


def _found_layout(lines: list[str]) -> _Layout:
    """The header is the last line before the numbers that names a position: a title might name one too."""
    found = None
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        layouts = (_layout(delimiter, index + 1, _cells(line, delimiter)) for delimiter in _DELIMITERS)
        layout = next(filter(None, layouts), None)
        if found and not layout and _has_position(line, found):
            break
        found = layout or found
    if found is None:
        raise PathError(
            "no header names the columns latitude and longitude, or x and y; if it is a table, say what its "
            "columns are, as in --set path.columns=_,latitude,longitude where _ skips one"
        )
    return found


def _stated_layout(lines: list[str], columns: str) -> _Layout:
    names = [name.strip() for name in columns.strip("[] ").split(",")]
    unknown = next((name for name in names if name.strip("_") and not meaning(name).role), None)
    layout = _layout(",", 0, names)
    if layout is None:
        hint = f", and {unknown!r} is not known" if unknown else ""
        raise PathError(f"path.columns: it must name latitude and longitude, or x and y{hint}")
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            trial = layout._replace(delimiter=delimiter, first_line=index, names=names + cells[len(names) :])
            if not line.startswith("#") and _has_position(line, trial):
                return trial
    raise PathError(f"path.columns: no line has numbers where {columns!r} says")


def _has_position(line: str, layout: _Layout) -> bool:
    cells = _cells(line, layout.delimiter)
    try:
        return all(
            math.isfinite(_value(cells[layout.columns[role][0]], role, "")) for role in layout.position
        )
    except (PathError, IndexError):
        return False


def _value(cell: str, role: str, where: str) -> float:
    cell = cell.strip().lstrip("'")
    if role == "speed" and cell.lower() in _MISSING:
        return math.nan
    angle = _ANGLE.fullmatch(cell.replace("−", "-")) if role in ("latitude", "longitude") else None
    if not angle:
        return number(cell, where)
    side = angle[1] + angle[5]
    if side not in (("", "-", "N", "S") if role == "latitude" else ("", "-", "E", "W")):
        raise PathError(f"{where}: {cell[:40]!r} is not a {role}")
    degrees = sum(number(part, where) / 60**i for i, part in enumerate(angle.group(2, 3, 4)) if part)
    return -degrees if side in ("-", "S", "W") else degrees


class _Table:
    """The rows that hold a position, by column."""

    def __init__(self, lines: list[str], layout: _Layout) -> None:
        self._layout = layout
        self._lines: list[int] = []
        self.unplaced: list[int] = []
        used = {role: index for role, (index, _) in layout.columns.items() if role}
        self._cells: dict[str, list[str]] = {role: [] for role in used}
        stores = [(index, self._cells[role].append) for role, index in used.items()]
        first = used[layout.position[0]]
        width = len(layout.names)
        for line, row in _rows(lines, layout.delimiter, layout.first_line):
            count = len(row)
            row += [""] * (width - count)
            if not (row[first][-1:].isdigit()) and self._skip(line, row):
                continue
            if row[0][:1] == "#":
                continue
            if count > width and "".join(row[width:]).strip():
                hint = "; with decimal commas, divide columns by semicolons" * (layout.delimiter == ",")
                raise PathError(f"line {line}: {count} values for {width} columns{hint}")
            if layout.delimiter == " " and count < width:
                raise PathError(f"line {line}: {count} values for {width} columns")
            self._lines.append(line)
            for index, store in stores:
                store(row[index])
        self._check_decimals()

    def stated(self, role: str) -> str:
        """A value that holds for the whole file, and stands in any one row."""
        return next(filter(None, self._cells.get(role, ())), "").strip()

    def numbers(self, role: str) -> Array:
        cells = self._cells[role]
        try:
            values = np.array([float(cell.replace(",", ".")) if cell else math.inf for cell in cells])
        except ValueError:
            values = np.full(len(cells), math.inf)
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            values[i] = _value(cells[i], role, f"line {self._lines[i]}, {role}")
        return values * self._layout.columns[role][1]

    def speeds(self) -> Array | None:
        speed = self.numbers("speed") if "speed" in self._cells else None
        words = [cell.strip().lower() for cell in self._cells.get("direction", ())]
        known = [word in _DIRECTIONS for word in words if word]
        if not any(known) or (not all(known) and "version" not in self._cells and not _any_named(words)):
            return speed  # loggers call the course "direction"
        if not all(known):
            i = next(i for i, word in enumerate(words) if word and word not in _DIRECTIONS)
            raise PathError(f"line {self._lines[i]}: direction {words[i][:40]!r} is not forward or reverse")
        sign = np.array([_DIRECTIONS.get(word, math.nan) for word in words])
        if speed is None:
            return sign * math.inf
        return np.where(np.isnan(sign), speed, sign * np.where(np.isnan(speed), math.inf, np.abs(speed)))

    def _skip(self, line: int, row: list[str]) -> bool:
        """Whether it is a blank row, a row of units, the header again, or a row with no position."""
        layout = self._layout
        cells = {role: row[layout.columns[role][0]].strip() for role in layout.position}
        if all(cell.lower() in _MISSING for cell in cells.values()):
            if "".join(row).strip():
                self.unplaced.append(line)
            return True
        if all(meaning(cell).role == role for role, cell in cells.items()):
            return True
        units = [meaning(f"{role} {cell}") for role, cell in cells.items()]
        if self._lines or not all(unit.role and math.isfinite(unit.scale) for unit in units):
            return False
        for role, (index, scale) in layout.columns.items():
            if role in (*layout.position, "speed") and scale == 1:
                layout.columns[role] = (index, meaning(f"{role} {row[index]}").scale)
        return True

    def _check_decimals(self) -> None:
        """With both marks about, one of them might group thousands."""
        if self._layout.position[0] != "x":
            return
        cells = self._cells["x"] + self._cells["y"]
        joined = "".join(cells)
        if "," in joined and "." in joined:
            rarer = min(",.", key=joined.count)
            i = next(i for i, cell in enumerate(cells) if rarer in cell)
            raise PathError(
                f"line {self._lines[i % len(self._lines)]}: {cells[i][:40]!r}, in a table with both commas "
                "and points in its numbers; save it without thousands separators"
            )


def _any_named(words: list[str]) -> bool:
    return "forward" in words or "reverse" in words
