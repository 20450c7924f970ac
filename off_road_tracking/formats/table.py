"""CSV, TSV and their kin, as spreadsheets, loggers and people write them."""

import difflib
import math
import re
from dataclasses import replace
from operator import itemgetter

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats import native, row_lines
from off_road_tracking.formats.cut_off import cut_off_line
from off_road_tracking.formats.documents import number, split_lines
from off_road_tracking.formats.guidance import swath_edge
from off_road_tracking.formats.headers import meaning
from off_road_tracking.formats.hemispheres import side_columns, signed
from off_road_tracking.formats.points import Points, origin
from off_road_tracking.formats.projection import is_gridded, placed
from off_road_tracking.formats.table_layout import (
    MISSING,
    Layout,
    cell_value,
    found_layout,
    rows,
    stated_layout,
)
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array

_HUNDREDS = re.compile(r"-?[1-9]\d\d")
_THOUSANDS = re.compile(r"-?[1-9][.,]\d{3}")
_WHOLE_OR_GROUPED = re.compile(r"-?\d{1,3}|-?[1-9]\d?[.,]\d{3}")
_SWITCH = {
    **dict.fromkeys(("1", "true", "yes", "on", "down", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("0", "false", "no", "off", "up", "falsch", "faux", *MISSING), 0.0),
}
_MAX_LINE = 100_000  # characters
_DIRECTIONS = {"forward": 1.0, "1": 1.0, "reverse": -1.0, "backward": -1.0, "-1": -1.0}


def read(text: str, columns: str = "", crs: str = "") -> Points:
    lines = split_lines(text)
    if max(map(len, lines)) > _MAX_LINE:
        raise PathError(f"a line is longer than the limit of {_MAX_LINE:,} characters")
    layout = stated_layout(lines, columns) if columns else found_layout(lines)
    notes = _unknown_names(layout, columns)
    if cut := cut_off_line(lines, layout):
        notes.append(f"line {cut} was cut off, and is left out")
        del lines[cut - 1 :]
    table = _Table(lines, layout)
    native.check_version(table.stated("version"))
    if table.unplaced:
        notes.append(
            f"left out {len(table.unplaced)} row(s) with no position, first at line {table.unplaced[0]}"
        )
    first, second = (table.numbers(role) for role in layout.position)
    name = native.read_name(table.stated("name"))
    build = Points.local if layout.position[0] == "x" else Points.geodetic
    points = build(first, second, table.speeds(), table.frame(), name).noted(*notes)
    points = replace(points, rows=table.row_lines(points.frame))
    points = swath_edge(points) if table.flag("edge", "swath_edge") else points
    return placed(table.with_actions(points), crs or table.system(points))


def _unknown_names(layout: Layout, columns: str) -> list[str]:
    """Any that the user stated; of a header's, only what looks like a misspelt speed."""
    names = layout.names[: columns.count(",") + 1] if columns else layout.names
    unknown = [name for name in names if name.strip("_") and not meaning(name).role]
    if columns:
        return [f"path.columns: {name[:40]!r} is not known, so that column is not used" for name in unknown]
    near = difflib.get_close_matches("speed", [name[:40].lower() for name in unknown], 1, 0.8)
    return [f"the column {name!r} is not used" for name in near if "speed" not in layout.columns]


class _Table:
    """The rows that hold a position, by column."""

    def __init__(self, lines: list[str], layout: Layout) -> None:
        self._layout = layout
        self._lines: list[int] = []
        self.unplaced: list[int] = []
        used = {role: index for role, (index, _) in layout.columns.items() if role}
        pick, kept = None, []
        first, width = used[layout.position[0]], len(layout.names)
        for line, row in rows(lines, layout.delimiter, layout.first_line):
            count = len(row)
            if count < width:
                row += [""] * (width - count)
            if not row[first][-1:].isdigit() and self._skip(line, row):
                continue
            if count != width and ("".join(row[width:]).strip() or layout.delimiter == " "):
                hint = "; with decimal commas, divide columns by semicolons" * (layout.delimiter == ",")
                raise PathError(f"line {line}: {count} values for {width} columns{hint}")
            if pick is None:
                used |= {f"{role} side": index for role, index in side_columns(layout, row).items()}
                pick = itemgetter(*used.values())
            self._lines.append(line)
            kept.append(pick(row))
        self._cells = {role: list(map(itemgetter(i), kept)) for i, role in enumerate(used)}
        self._check_decimals()

    def stated(self, role: str) -> str:
        """A value that holds for the whole file, and stands in any one row."""
        return next(filter(None, self._cells.get(role, ())), "").strip()

    def flag(self, role: str, name: str) -> bool:
        word = self.stated(role).lower()
        return word == "true" or (word not in ("", "false") and number(word.replace(",", "."), name) != 0)

    def system(self, points: Points) -> str:
        """What a column says of a grid's coordinates. Beside small ones, a zone is something else."""
        zones = {cell.strip() for cell in self._cells.get("crs", ())} - {""}
        if not zones or points.frame or not is_gridded(points):
            return ""
        if len(zones) > 1:
            raise PathError("its rows are in several zones; export it in one, or as latitude and longitude")
        return zones.pop()

    def frame(self) -> LocalFrame | None:
        stated = {part: self.stated(part) for part in ("origin_latitude", "origin_longitude")}
        if not any(stated.values()):
            return None
        stated["origin_altitude"] = self.stated("origin_altitude") or "0"
        return origin(*(number(cell, part) for part, cell in stated.items()))

    def row_lines(self, frame: LocalFrame | None) -> tuple[Array, ...]:
        return row_lines.read(self._cells.get("rows", ()), frame)

    def numbers(self, role: str) -> Array:
        cells, scale = self._cells[role], self._layout.columns[role][1]
        if scale < 0:
            self._check_unsigned(role)
        try:
            values = np.array([float(cell.replace(",", ".")) if cell else math.inf for cell in cells])
        except ValueError:
            values = np.full(len(cells), math.inf)
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            values[i] = cell_value(cells[i], role, f"line {self._lines[i]}, {role}")
        if sides := self._cells.get(f"{role} side"):
            return signed(values * scale, sides, role, self._lines)
        return values * scale

    def speeds(self) -> Array | None:
        speed = self.numbers("speed") if "speed" in self._cells else None
        words = [cell.strip().lower() for cell in self._cells.get("direction", ())]
        used = set(words) - {""}
        if not used & {"forward", "reverse"} and (not used or used - _DIRECTIONS.keys()):
            return speed  # loggers call the course "direction"
        if used - _DIRECTIONS.keys():
            i = next(i for i, word in enumerate(words) if word and word not in _DIRECTIONS)
            raise PathError(f"line {self._lines[i]}: direction {words[i][:40]!r} is not forward or reverse")
        sign = np.array([_DIRECTIONS.get(word, math.nan) for word in words])
        if speed is None:
            return sign * math.inf
        return np.where(np.isnan(sign), speed, sign * np.where(np.isnan(speed), math.inf, np.abs(speed)))

    def with_actions(self, points: Points) -> Points:
        """Another program's table may mean something else by these names, so only ours is refused."""
        work = wait = None
        try:
            if "work" in self._cells:
                work = self._switch()
            if "wait" in self._cells:
                wait = np.nan_to_num(self.numbers("wait"))
            return points.with_actions(work, wait)
        except PathError as error:
            if self.stated("version") not in ("", "1"):
                raise
            return points.noted(f"the columns work and wait are not used: {error}")

    def _switch(self) -> list[float]:
        cells = self._cells["work"]
        states = {cell: _SWITCH.get(re.sub(r"^'|[.,]0+$", "", cell.strip().lower())) for cell in set(cells)}
        if None in states.values():
            i = next(i for i, cell in enumerate(cells) if states[cell] is None)
            raise PathError(f"line {self._lines[i]}: work {cells[i][:40]!r} is not 1 or 0")
        return [states[cell] or 0.0 for cell in cells]

    def _skip(self, line: int, row: list[str]) -> bool:
        """Whether it is a blank row, a row of units, the header again, or a row with no position."""
        layout = self._layout
        cells = {role: row[layout.columns[role][0]].strip() for role in layout.position}
        if all(meaning(cell).role == role for role, cell in cells.items()):
            return True
        blank = all(cell.lower() in MISSING for cell in cells.values())
        if not self._lines and self._take_units(line, row, blank):
            return True
        if blank and "".join(row).strip():
            self.unplaced.append(line)
        return blank

    def _take_units(self, line: int, row: list[str], blank: bool) -> bool:
        """False unless the row gives units; `blank` says that it has nothing under the position."""
        columns = self._layout.columns
        roles = [role for role in (*self._layout.position, "speed") if role in columns]
        cells = {role: row[columns[role][0]].strip() for role in roles}
        units = {role: meaning(f"{role} ({cell})").scale for role, cell in cells.items()}
        if any(re.match(r"[-+]?\d", cell) for cell in cells.values()):
            return False
        if not blank and math.isnan(units[roles[0]]):
            return False
        for role, scale in units.items():
            if math.isnan(scale) and cells[role].lower() not in MISSING:
                raise PathError(f"line {line}: the unit {cells[role][:40]!r} of {role} is not known")
            if columns[role][1] == 1 and not math.isnan(scale):
                columns[role] = (columns[role][0], scale)
        return True

    def _check_unsigned(self, role: str) -> None:
        """Under a header that says south or west, a second sign would undo the first."""
        for line, cell in zip(self._lines, self._cells[role], strict=True):
            if re.search("[-−NSEW]", cell):
                raise PathError(
                    f"line {line}: both {cell[:40]!r} and its header give the side of the {role}; "
                    "take the letter out of the header"
                )

    def _check_decimals(self) -> None:
        """Refuses metres in which a comma or a point might group thousands."""
        if self._layout.position[0] != "x":
            return
        cells = self._cells["x"] + self._cells["y"]
        for column in (self._cells["x"], self._cells["y"]):
            # As in 990 followed by 1,010: whole hundreds, and every other number with three "decimals".
            if all(map(_WHOLE_OR_GROUPED.fullmatch, column)) and any(map(_HUNDREDS.fullmatch, column)):
                grouped = next((i for i, cell in enumerate(column) if _THOUSANDS.fullmatch(cell)), None)
                if grouped is not None:
                    raise PathError(
                        f"line {self._lines[grouped]}: {column[grouped]!r} may have a thousands separator; "
                        "save the table without them"
                    )
        joined = "".join(cells)
        if "," in joined and "." in joined:
            rarer = min(",.", key=joined.count)
            i = next(i for i, cell in enumerate(cells) if rarer in cell)
            raise PathError(
                f"line {self._lines[i % len(self._lines)]}: {cells[i][:40]!r}, in a table with both commas "
                "and points in its numbers; save it without thousands separators"
            )
