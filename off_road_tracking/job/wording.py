"""A job's figures as a person reads them."""

import math
from collections.abc import Mapping
from typing import Any

from off_road_tracking.job.folder import BACK, GAPS, SHED

DETOURS = {GAPS: "over the gaps", SHED: "to the shed", BACK: "back to the work"}


def area(square_metres: float) -> str:
    return f"{square_metres:,.0f} m²" if square_metres < 10_000 else f"{square_metres / 1e4:,.2f} ha"


def duration(seconds: float) -> str:
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def captioned(figures: Mapping[str, Any]) -> dict[str, str]:
    """By caption; what the job does not give is left out."""
    gaps = f"{figures['gaps']} ({figures['gap_length']:,.0f} m)"
    words = {
        "field": figures["field_area"] and area(figures["field_area"]),
        "tool": figures["tool_width"] and f"{figures['tool_width']:g} m",
        "progress": "finished" if figures["finished"] else _percentage(figures["share_done"]),
        "done": area(figures["area_done"]),
        "left": None if figures["area_left"] is None else area(figures["area_left"]),
        "time left": figures["time_left"] and duration(figures["time_left"]),
        "gaps": gaps if figures["gaps"] else "none",
        "stops": str(figures["stops"]),
    }
    return {caption: text for caption, text in words.items() if text}


def _percentage(share: float | None) -> str | None:
    return None if share is None else f"{math.floor(100 * share)} %"
