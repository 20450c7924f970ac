"""Finds a table's header and delimiter, and reads its rows and cells."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from off_road_tracking.errors import PathError
from off_road_tracking.formats.documents import number
from off_road_tracking.formats.headers import Meaning, meaning

_DELIMITERS = "\t;|, "
MAX_TITLE_LINES = 100
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_CELL_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#+\s*[,;\t])")  # a spreadsheet's, and no comment
_ANGLE = re.compile(
    r"([NSEW-]?) ?([\d.,]+) ?(?:[°º] ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?(?:[\"″”]|'') ?)?)?)?([NSEW]?)"
)


class Layout(NamedTuple):
    delimiter: str
    first_line: int  # the index of the first line of data
    names: list[str]
    columns: dict[str, tuple[int, float]]  # each role's index and scale

    @property
    def position(self) -> tuple[str, str]:
        return ("latitude", "longitude") if {"latitude", "longitude"} <= self.columns.keys() else ("x", "y")


def rows(lines: list[str], delimiter: str, first_line: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with its line number."""
    uncommented = [
        "" if line[:1] == "#" and not _CELL_ERROR.match(line) else line for line in lines[first_line:]
    ]
    if delimiter == " ":
        yield from enumerate(map(str.split, uncommented), first_line + 1)
        return
    # After the last line, an empty one: only a quotation mark that is never closed can swallow it.
    reader = csv.reader([*uncommented, ""], delimiter=delimiter, skipinitialspace=True)
    done, last = 0, len(uncommented) + 1
    try:
        for row in reader:
            start, done = done + 1, reader.line_num
            if done == last > start:
                raise PathError(f"line {first_line + start}: a quotation mark is never closed")
            yield first_line + start, row
    except csv.Error:
        raise PathError(f"line {first_line + done + 1}: a quotation mark is never closed") from None


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit stays with its name
        return re.findall(r"\S+(?: [(\[]\S+)?", line.lstrip("#% "))
    return next(csv.reader([line.lstrip("#")], delimiter=delimiter, skipinitialspace=True))


def _layout(delimiter: str, first_line: int, names: list[str]) -> Layout | None:
    """None unless `names` include a position."""
    meanings = [meaning(name) for name in names]
    roles = [role for role, _ in meanings]
    if not ({"latitude", "longitude"} <= set(roles) or {"x", "y"} <= set(roles)):
        return None
    if "change_flag" in names and "velocity" in names:  # Autoware's waypoints are in km/h
        meanings[names.index("velocity")] = Meaning("speed", 1 / 3.6)
    layout = Layout(
        delimiter, first_line, names, {role: (i, scale) for i, (role, scale) in enumerate(meanings)}
    )
    for role in (*layout.position, "speed", "work", "wait"):
        if roles.count(role) > 1:
            raise PathError(f"{roles.count(role)} columns could be {role}; say which with path.columns")
        if role in roles and math.isnan(layout.columns[role][1]):
            name = names[roles.index(role)]
            raise PathError(f"the unit of column {name[:40]!r} is not known; rename it with path.columns")
    return layout


def found_layout(lines: list[str]) -> Layout:
    """The header is the last line before the numbers that names a position: a title might name one too."""
    found = None
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        layouts = (_layout(delimiter, index + 1, cells_of(line, delimiter)) for delimiter in _DELIMITERS)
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


def stated_layout(lines: list[str], columns: str) -> Layout:
    names = [name.strip() for name in columns.strip("[] ").split(",")]
    unknown = next((name for name in names if name.strip("_") and not meaning(name).role), None)
    layout = _layout(",", 0, names)
    if layout is None:
        hint = f", and {unknown!r} is not known" if unknown else ""
        raise PathError(f"path.columns: it must name latitude and longitude, or x and y{hint}")
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = cells_of(line, delimiter)
            trial = layout._replace(delimiter=delimiter, first_line=index, names=names + cells[len(names) :])
            if not line.startswith("#") and _has_position(line, trial):
                return trial
    raise PathError(f"path.columns: no line has numbers where {columns!r} says")


def _has_position(line: str, layout: Layout) -> bool:
    cells = cells_of(line, layout.delimiter)
    try:
        return all(
            math.isfinite(cell_value(cells[layout.columns[role][0]], role, "")) for role in layout.position
        )
    except (PathError, IndexError):
        return False


def cell_value(cell: str, role: str, where: str) -> float:
    cell = cell.strip().lstrip("'")
    if role in ("speed", "wait") and cell.lower() in MISSING:
        return math.nan
    angle = _ANGLE.fullmatch(cell.replace("−", "-")) if role in ("latitude", "longitude") else None
    if not angle:
        return number(cell, where)
    side = angle[1] + angle[5]
    if side not in (("", "-", "N", "S") if role == "latitude" else ("", "-", "E", "W")):
        raise PathError(f"{where}: {cell[:40]!r} is not a {role}")
    if any(part and number(part, where) > 60 for part in angle.group(3, 4)):  # 60 itself comes of rounding
        raise PathError(f"{where}: {cell[:40]!r} has more than 60 minutes or seconds")
    degrees = sum(number(part, where) / 60**i for i, part in enumerate(angle.group(2, 3, 4)) if part)
    return -degrees if side in ("-", "S", "W") else degrees
