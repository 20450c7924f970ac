"""The `map` frame: a plane tangent to the WGS 84 ellipsoid, x east and y north."""

import math
from dataclasses import dataclass
from typing import TypeVar

import pymap3d

from off_road_tracking.maths import Array

Values = TypeVar("Values", float, Array)

_EARTH_RADIUS = 6.371e6


def on_earth(latitude: float, longitude: float) -> bool:
    """False for NaN too. Some sources count longitude from 0 to 360."""
    return abs(latitude) <= 90 and abs(longitude) <= 360


@dataclass(frozen=True)
class LocalFrame:
    """Points are projected at the origin's altitude, so a path without heights agrees with the fixes."""

    latitude: float
    longitude: float
    altitude: float = 0.0

    def to_local(self, latitude: Values, longitude: Values) -> tuple[Values, Values]:
        east, north, _ = pymap3d.geodetic2enu(
            latitude, longitude, self.altitude, self.latitude, self.longitude, self.altitude
        )
        return east, north

    def to_geodetic(self, x: Values, y: Values) -> tuple[Values, Values]:
        origin = (self.latitude, self.longitude, self.altitude)
        # The ground falls away under the plane: guess by how much, then take off what is left.
        up = -(x * x + y * y) / (2 * _EARTH_RADIUS)
        _, _, altitude = pymap3d.enu2geodetic(x, y, up, *origin)
        latitude, longitude, _ = pymap3d.enu2geodetic(x, y, up + self.altitude - altitude, *origin)
        return latitude, longitude

    def convergence(self, longitude: float) -> float:
        """What to add to a yaw measured from true east at `longitude` to have it in this frame."""
        difference = math.remainder(longitude - self.longitude, 360.0)
        return math.radians(difference) * math.sin(math.radians(self.latitude))
