"""Refusals in the words of the page, which has controls where a terminal has settings and options."""

import re

# By setting: the label of its control.
_CONTROLS = {
    "path.track": "Track",
    "path.columns": "Columns",
    "path.crs": "Coordinates",
    "path.laps": "Laps",
    "field.name": "Field",
    "tool.width": "Width",
    "dashboard.row_overlap": "Overlap",
    "dashboard.row_width": "Spacing",
    "dashboard.row_count": "Rows",
}
_OF_A_FILE = ("path.track", "path.columns", "path.crs", "field.name")  # these say how to read one
_NAMES = "|".join(map(re.escape, _CONTROLS))


def for_the_page(text: str) -> str:
    text = re.sub(r"^field\.boundary: ", "", text)
    text = re.sub(r"'-?' is not a (finite|whole) number", "it needs a number", text)
    text = re.sub(r"is not a finite number.*", "is not a number", text)
    text = re.sub(
        rf"(?:--set )?\b({_NAMES})=(\S+?)(?=,? |$)", lambda m: f"{m[2]} under {_CONTROLS[m[1]]}", text
    )
    return re.sub(rf"(?<![\w/.])({_NAMES})\b(?!\.\w)", lambda m: _CONTROLS[m[1]], text)


def asks_how_to_read(text: str) -> bool:
    """Whether a refused file may yet be read, with one of the page's options."""
    return any(name in text for name in _OF_A_FILE)
