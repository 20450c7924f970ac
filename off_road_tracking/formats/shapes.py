"""All that a boundary's file draws, with what the file itself says that each is for."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from off_road_tracking.formats.features import Feature
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.projection import from_gis

# A `fence` must be kept inside, whatever other there is. `other` is neither a field nor in the way.
# The vehicle may drive on `drive_only` ground, and in the `corridor` along a `track` from the shed.
Role = Literal["", "fence", "keep_out", "other", "drive_only", "corridor", "track"]


class Shape(NamedTuple):
    kind: Literal["area", "line", "point", "circle"]
    points: Points  # which have its name
    holes: tuple[Points, ...] = ()
    role: Role = ""
    size: float = 0.0  # m: a circle's radius, or half of a line's width
    labels: str = ""  # other words for it, such as its layer's name


def shapes_of(features: Iterable[Feature], system: str, layer: str = "") -> list[Shape]:
    """A hole belongs to the outline before it, and to any of its name around it: shapefiles keep no order."""
    drawn = [each for each in features if len(each.xy)]
    corners = np.array([(*each.xy.min(axis=0), *-each.xy.max(axis=0)) for each in drawn])
    holes: dict[int, list[Points]] = {i: [] for i, each in enumerate(drawn) if each.kind == "outline"}
    last = None
    for i, (kind, xy, name) in enumerate(drawn):
        last = i if kind == "outline" else last
        if kind == "hole":
            around = np.flatnonzero((corners < corners[i]).all(axis=1)).tolist()
            hole = from_gis(xy, system, name)
            for owner in {last, *(j for j in around if drawn[j].name == name)} & holes.keys():
                holes[owner or 0].append(hole)
    return [
        Shape(
            "area" if kind == "outline" else kind,
            from_gis(xy, system, name),
            tuple(holes.get(i, ())),
            labels=layer,
        )
        for i, (kind, xy, name) in enumerate(drawn)
        if kind != "hole"
    ]
