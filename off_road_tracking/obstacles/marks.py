"""What the obstacles stage knows, and hands to the controller."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.maths import Places

SILENCE = 1.0  # s, after which a scanner counts as silent

MARK = np.dtype(
    [
        ("place", complex),
        ("seen", float),  # when it last was
        ("driven", float),  # the distance that the vehicle had covered by then
        ("range", float),  # from which
        ("blind", float),  # as in `Scan`
        ("standing", bool),  # it stood still, so it is there until it is seen to be gone
        ("unseen", bool),
    ]
)
Marks: TypeAlias = NDArray[np.void]


class Source(NamedTuple):
    heard: float  # the time of its last scan
    looks_ahead: bool
    looks_back: bool


UNHEARD = Source(-math.inf, True, True)


class Obstacles(NamedTuple):
    places: Places
    unseen: NDArray[np.bool_]  # those that are only remembered
    sources: Mapping[str, Source]
    on_map: bool  # or else in the vehicle's frame
