"""What the obstacles stage knows, and hands to the controller."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from off_road_tracking.maths import Array, Places

SILENCE = 1.0  # s, after which a scanner counts as silent
SKEW = 0.04  # rad by which a place may be wrong, as when the heading has just been found


class Source(NamedTuple):
    heard: float  # the time of its last scan
    looks_ahead: bool
    looks_back: bool


UNHEARD = Source(-math.inf, True, True)


class Obstacles(NamedTuple):
    places: Places
    seen: Array  # the time of the last scan that vouches for each; −inf for one that is only remembered
    sources: Mapping[str, Source]
    on_map: bool  # or else in the vehicle's frame
