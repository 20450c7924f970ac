"""The `map` frame: a plane tangent to the WGS 84 ellipsoid, x east and y north."""

import math
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from off_road_tracking.maths import Array

Values = TypeVar("Values", float, Array)

_EARTH_RADIUS = 6.371e6
_EQUATOR, _POLE = 6378137.0, 6356752.31424518  # the semi-axes of WGS 84, m


def on_earth(latitude: float, longitude: float) -> bool:
    """False for NaN too. Some sources count longitude from 0 to 360."""
    return abs(latitude) <= 90 and abs(longitude) <= 360


@dataclass(frozen=True)
class LocalFrame:
    """Points are projected at the origin's altitude, so a path without heights agrees with the fixes."""

    latitude: float
    longitude: float
    altitude: float = 0.0

    def __post_init__(self) -> None:
        for name in ("latitude", "longitude", "altitude"):
            object.__setattr__(self, name, float(getattr(self, name)))

    def to_local(self, latitude: Values, longitude: Values) -> tuple[Values, Values]:
        latitude, longitude = _double(latitude), _double(longitude)
        if isinstance(latitude, float) and isinstance(longitude, float) and on_earth(latitude, longitude):
            return self._point_to_local(latitude, longitude)
        import pymap3d  # only here, as it takes 2 MB and most nodes convert nothing

        east, north, _ = pymap3d.geodetic2enu(
            latitude, longitude, self.altitude, self.latitude, self.longitude, self.altitude
        )
        return east, north

    def to_geodetic(self, x: Values, y: Values) -> tuple[Values, Values]:
        x, y = _double(x), _double(y)
        import pymap3d

        origin = (self.latitude, self.longitude, self.altitude)
        # The ground falls away under the plane: guess by how much, then take off what is left.
        up = -(x * x + y * y) / (2 * _EARTH_RADIUS)
        _, _, altitude = pymap3d.enu2geodetic(x, y, up, *origin)
        latitude, longitude, _ = pymap3d.enu2geodetic(x, y, up + self.altitude - altitude, *origin)
        return latitude, longitude

    def _point_to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        """As pymap3d's, which takes ten times as long for a single point."""
        axis, above = _meridian_place(latitude, self.altitude)
        origin_axis, origin_above = _meridian_place(self.latitude, self.altitude)
        turn, tilt = math.radians(longitude - self.longitude), math.radians(self.latitude)
        outward = axis * math.cos(turn) - origin_axis
        return axis * math.sin(turn), math.cos(tilt) * (above - origin_above) - math.sin(tilt) * outward

    def convergence(self, longitude: float) -> float:
        """What to add to a yaw measured from true east at `longitude` to have it in this frame."""
        difference = math.remainder(float(longitude) - self.longitude, 360.0)
        return math.radians(difference) * math.sin(math.radians(self.latitude))


def _double(values: Values) -> Values:
    """In single precision, the Earth's radius is good to only half a metre."""
    single = isinstance(values, float) or not np.ndim(values)
    return cast(Values, float(values) if single else np.asarray(values, float))


def _meridian_place(latitude: float, altitude: float) -> tuple[float, float]:
    """The distances from the earth's axis and from the plane of the equator."""
    cos, sin = math.cos(math.radians(latitude)), math.sin(math.radians(latitude))
    normal = _EQUATOR**2 / math.hypot(_EQUATOR * cos, _POLE * sin)
    return (normal + altitude) * cos, (normal * (_POLE / _EQUATOR) ** 2 + altitude) * sin
