"""What a map file draws, and which of it is a path."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import MAX_POINTS, Points
from off_road_tracking.formats.projection import from_gis
from off_road_tracking.maths import Array

MAX_FEATURES = 20_000  # lines and rings


class Feature(NamedTuple):
    kind: Literal["line", "outline", "hole", "point"]  # a hole follows its outline
    xy: Array  # east and north, in the file's own system
    name: str = ""


def tracks_of(features: Iterable[Feature], system: str = "") -> list[Points]:
    """The lines, or else the outlines, or else the points in their order."""
    kinds: dict[str, list[Feature]] = {"line": [], "outline": [], "hole": [], "point": []}
    count = 0
    for feature in features:
        kinds[feature.kind].append(feature)
        count += len(feature.xy)
        if count > MAX_POINTS:
            raise PathError(f"more than the limit of {MAX_POINTS:,} points")
        if feature.kind != "point" and len(kinds[feature.kind]) > MAX_FEATURES:
            raise PathError(f"more than the limit of {MAX_FEATURES:,} lines")
    for kind in ("line", "outline"):
        if any(len(feature.xy) > 1 for feature in kinds[kind]):
            return [from_gis(feature.xy, system, feature.name) for feature in kinds[kind]]
    return [from_gis(np.vstack([np.empty((0, 2)), *(point.xy for point in kinds["point"])]), system)]


def check_count(shapes: int) -> None:
    if shapes > MAX_FEATURES:
        raise PathError(f"more than the limit of {MAX_FEATURES:,} shapes")


def closed(ring: Points) -> Points:
    """Some formats leave out the return to the first point."""
    if len(ring.xy) < 3 or (ring.xy[0] == ring.xy[-1]).all():
        return ring
    return replace(ring, xy=np.vstack([ring.xy, ring.xy[0]]), speed=np.append(ring.speed, ring.speed[0]))
