"""A table's last line that a power cut or a broken download has left unfinished."""

import math
import re

from off_road_tracking.formats.table_layout import Layout, cells_of

_COMPARED = 200  # lines before the last
_MANY_DECIMALS = 3  # a person would write fewer where they are zeros
_LEAP = 3.0  # times the whole spread of that column
_NUMBER = re.compile(r"\s*([-+]?\d*)(?:[.,](\d*))?\s*")


def cut_off_line(lines: list[str], layout: Layout) -> int:
    """Its number, or 0. A number that has lost digits is still a number, and may lie kilometres away."""
    filled = [
        i
        for i in range(max(len(lines) - _COMPARED, layout.first_line), len(lines))
        if lines[i].strip()[:1] not in ("", "#")
    ]
    if len(filled) < 2:
        return 0
    *before, last = (cells_of(lines[i], layout.delimiter) for i in filled)
    unended = filled[-1] == len(lines) - 1
    if unended and "version" in layout.columns:  # our own tables have every cell
        return len(lines) * (len(last) < len(layout.names))
    columns = [layout.columns[role][0] for role in layout.position]
    fewest = min(map(len, before))
    if len(last) <= max(columns) < fewest or (len(last) == max(columns) + 1 and not last[-1].strip("+- ")):
        return (filled[-1] + 1) * unended
    if (column := len(last) - 1) not in columns or column >= fewest:
        return 0
    cells = [row[column] for row in (*before, last)]
    return (filled[-1] + 1) * _has_lost_digits(cells, unended, len(last) < fewest)


def _has_lost_digits(cells: list[str], unended: bool, lacks_cells: bool) -> bool:
    """Of the last of a column's cells."""
    numbers = [found for cell in cells if (found := _NUMBER.fullmatch(cell)) and found[1].strip("+-")]
    if len(numbers) < 3 or not _NUMBER.fullmatch(cells[-1]):
        return False
    *decimals, left = (len(found[2] or "") for found in numbers)
    *values, value = (float(f"{found[1]}.{found[2] or 0}") for found in numbers)
    if value in values:  # as where a ring closes
        return False
    if lacks_cells and unended and left <= max(decimals) and max(decimals) >= _MANY_DECIMALS:
        return True
    if left >= min(decimals) or min(decimals) < _MANY_DECIMALS:
        return False
    usual = max(values) - min(values)
    leaps = not math.isclose(value, values[-1], abs_tol=_LEAP * usual)
    return leaps or (unended and left < min(decimals) - (min(decimals) != max(decimals)))
