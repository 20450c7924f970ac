"""Columns of N, S, E and W beside unsigned latitudes and longitudes."""

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.headers import names_a_side
from off_road_tracking.formats.table_layout import Layout
from off_road_tracking.maths import Array

_SIGNS = {
    "latitude": {
        **dict.fromkeys(("n", "north", "nord", "ne", "nw"), 1),
        **dict.fromkeys(("s", "south", "sud", "süd", "se", "sw"), -1),
    },
    "longitude": {
        **dict.fromkeys(("e", "east", "est", "ost", "ne", "se"), 1),
        **dict.fromkeys(("w", "west", "ouest", "nw", "sw"), -1),
    },
}


def side_columns(layout: Layout, row: list[str]) -> dict[str, int]:
    """By the first row. A compass course looks alike, so an unnamed column counts only in a pair."""
    if layout.position[0] != "latitude":
        return {}
    found, named = {}, {}
    for role, signs in _SIGNS.items():
        fitting = [i for i, cell in enumerate(row[: len(layout.names)]) if cell.strip().lower() in signs]
        if fitting:
            found[role] = min(fitting, key=lambda i: abs(i - layout.columns[role][0] - 0.1))
        if called := [i for i in fitting if names_a_side(layout.names[i])]:
            named[role] = called[0]
        beside = layout.columns[role][0] + 1
        if not fitting and beside < len(layout.names) and _is_blank_side(layout.names[beside], row[beside:]):
            named[role] = beside  # so that the blank is refused, and not read as north or east
    return {**found, **named} if len(set(found.values())) == 2 else named


def _is_blank_side(name: str, cells: list[str]) -> bool:
    return "".join(filter(str.isalpha, name.lower())) in ("ns", "ew") and not "".join(cells[:1]).strip()


def signed(values: Array, sides: list[str], role: str, lines: list[int]) -> Array:
    signs = np.array([_SIGNS[role].get(side.strip().lower(), 0) for side in sides])
    wrong = (signs == 0) | ((signs > 0) & (values < 0))
    if wrong.any():
        i = int(wrong.argmax())
        raise PathError(f"line {lines[i]}: {sides[i][:20]!r} is not the hemisphere of {role} {values[i]:g}")
    return signs * np.abs(values)
