"""RTK shadows that the operator marks: the ground that was last driven with no usable fix."""

import math

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.field.shadow_files import Shadows, around
from off_road_tracking.field.shadows import stated_shadows
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Status

_SPACING = 1.0  # m
_MOST_POINTS = 1000


class LastOutage:
    """The track of the last one that outlasted `safety.max_dead_reckoning`, whoever drove."""

    def __init__(self) -> None:
        self.track: list[tuple[float, float]] = []  # in degrees
        self.is_over = True
        self._present: list[tuple[float, float]] = []
        self._place = (math.inf, math.inf)

    def feed(self, config: Config, frame: LocalFrame, status: Status) -> None:
        if status.x is None or status.y is None or not math.isfinite(status.x + status.y):
            return
        present, place = self._present, (status.x, status.y)
        if not status.reckoning:
            if present:
                present.append(frame.to_geodetic(*place))
            self._present, self.is_over = [], True
            return
        # With no heading the place is that of an old or a coarse fix, and a jump is no shadow.
        if status.heading is None or status.reason_code == "position_jump":
            return
        if not present or (math.dist(place, self._place) > _SPACING and len(present) < _MOST_POINTS):
            present.append(frame.to_geodetic(*place))
            self._place = place
        if status.reckoning > config.safety.max_dead_reckoning:
            self.track, self.is_over = present, False

    def added_to_shadows(self, config: Config, frame: LocalFrame) -> tuple[Shadows, str]:
        """Those in force with this one, and what to tell the operator."""
        if not (track := list(self.track)):
            raise InputError("there is no new loss of RTK to mark; drive through the shadow first")
        xy = np.column_stack(frame.to_local(*np.array([track[0], *track]).T))
        line, radius = shapely.linestrings(xy), config.field.shadow_radius
        if line.length > config.safety.max_shadow_distance:
            raise InputError(
                f"RTK was lost for {line.length:.0f} m, which is more than safety.max_shadow_distance"
            )
        known = stated_shadows(config, frame)
        area = shapely.union_all([around(line, radius), known and known.area])
        text = f"{line.length:.0f} m are marked as an RTK shadow, with {radius:g} m around"
        rest = "; drive on by hand until RTK is back, and mark again for the rest of it"
        return Shadows(area, frame), text + rest * (not self.is_over)
