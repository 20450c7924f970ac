"""A path to drive: sections of smooth curve, each forward or in reverse."""

import math
import os
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from off_road_tracking.builtin import builtin
from off_road_tracking.config import Config
from off_road_tracking.formats.points import Points, distances
from off_road_tracking.formats.reading import about_file, read_points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.tool import steers_both_axles
from off_road_tracking.models.trailer import implement_radius
from off_road_tracking.path.cleaning import Stretch, split
from off_road_tracking.path.corners import find_corners, round_corners
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.laps import repeated
from off_road_tracking.path.pivots import split_at_corners
from off_road_tracking.path.smoothing import grid_noise, measure_noise, smooth

_STEERING_USED = 0.75  # of the end stop, in a planned turn; the rest is for sideslip and corrections
_HAIRPIN = math.radians(120)  # its arc misses it by more than a radius
_NO_ORIGIN = "it has no origin, so x and y count from the first fix; to place it, set map.origin"


def turn_radius(config: Config, steering_used: float = _STEERING_USED, all_axles: bool = False) -> float:
    """The radius of the corners and turns that are planned for this vehicle, or for what it tows."""
    model = vehicle_model(config)
    radius = 1 / model.max_curvature(steering_used, all_axles and steers_both_axles(config))
    return implement_radius(config.tool, radius) if config.tool.is_towed else radius


def pivot_angle(config: Config) -> float | None:
    """The least corner at which this vehicle turns on the spot; None if it never does."""
    angle = config.path.pivot_angle
    return angle if vehicle_model(config).can_pivot and angle < math.pi else None


def stated_frame(config: Config) -> LocalFrame | None:
    return LocalFrame(*config.map.origin) if any(config.map.origin) else None


class Path:
    """Immutable. Corners are rounded for the default vehicle until `for_vehicle` says which one drives."""

    def __init__(
        self,
        points: Points,
        corner_radius: float | None = None,
        laps: int = 1,
        pivot_angle: float | None = None,
    ) -> None:
        """From `pivot_angle` on, a corner is not rounded: it ends a section, and is turned on the spot."""
        self.points, self._laps, self.pivot_angle = points, builtin(laps), builtin(pivot_angle)
        self._radius = builtin(corner_radius) or turn_radius(Config())
        self.stretches, notes = split(repeated(points, self._laps), pivots=bool(pivot_angle))
        if pivot_angle:
            self.stretches = [
                part for whole in self.stretches for part in split_at_corners(whole, pivot_angle)
            ]
        least = grid_noise(points.xy)
        self._noise = [max(measure_noise(stretch.xy), least) for stretch in self.stretches]
        self._corners = [
            find_corners(stretch.xy, noise)
            for stretch, noise in zip(self.stretches, self._noise, strict=True)
        ]
        if sharp := sum(corner.angle > _HAIRPIN for corners in self._corners for corner in corners):
            notes.append(f"{sharp} corner(s) turn by more than 120°, so the path turns well short of them")
        self.notes = (*points.notes, *notes, *([] if points.frame else [_NO_ORIGIN]))

    @classmethod
    def load(
        cls, file: str | os.PathLike[str], track: str | int = "", columns: str = "", crs: str = ""
    ) -> "Path":
        """Any known format. `track`, `columns` and `crs` are as the `path` settings of those names."""
        points = read_points(file, str(track), columns, crs)
        with about_file(file):
            return cls(points)

    @classmethod
    def from_config(cls, config: Config, file: str | os.PathLike[str] | None = None) -> "Path":
        """`file`, or else `path.file`, read as the `path` settings say."""
        file = file or config.path.file
        points = read_points(file, config.path.track, config.path.columns, config.path.crs)
        with about_file(file):
            return cls(points, pivot_angle=pivot_angle(config))

    @classmethod
    def from_xy(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        speed: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        frame: LocalFrame | None = None,
    ) -> "Path":
        """From metres in `frame`. A negative `speed` or `direction`, one or one a point, means reverse."""
        points = Points.local(x, y, speed, frame)
        if direction is not None:
            size = np.where(np.isnan(points.speed), np.inf, np.abs(points.speed))
            points = replace(points, speed=np.copysign(size, Points.local(x, y, direction).speed))
        return cls(points)

    def for_vehicle(self, config: Config, frame: LocalFrame | None = None) -> "Path":
        """As it is driven: `path.laps` times, with this vehicle's corners, in `frame` or at `map.origin`."""
        points = self.points.in_frame(frame or stated_frame(config))
        radius, laps = turn_radius(config), config.path.laps
        if (
            points is self.points
            and (laps, pivot_angle(config)) == (self._laps, self.pivot_angle)
            and (radius == self._radius or not any(self._corners))
        ):
            return self
        return Path(points, radius, laps, pivot_angle(config))

    @property
    def name(self) -> str:
        return self.points.name

    @property
    def frame(self) -> LocalFrame | None:
        return self.points.frame

    @property
    def length(self) -> float:
        return self.sections[-1].end

    @property
    def noise(self) -> float:
        """The sideways scatter of the points, in metres."""
        return max(self._noise)

    @property
    def outlines(self) -> tuple[Array, ...]:
        """Each section's points, cleaned and with their corners rounded, but not smoothed."""
        return tuple(xy for xy, _ in self._rounded)

    @cached_property
    def _rounded(self) -> list[tuple[Array, Array]]:
        pairs = zip(self.stretches, self._corners, strict=True)
        return [round_corners(stretch.xy, corners, self._radius) for stretch, corners in pairs]

    @cached_property
    def sections(self) -> tuple[Curve, ...]:
        """In the order of driving; `s` runs on from each to the next."""
        curves: list[Curve] = []
        for stretch, noise, (rounded, origins) in zip(
            self.stretches, self._noise, self._rounded, strict=True
        ):
            xy, along = smooth(rounded, noise)
            along, given = np.interp(along, distances(rounded), origins), distances(stretch.xy)
            speed = None if stretch.speed is None else np.interp(along, given, stretch.speed)
            x, y = np.ascontiguousarray(xy.T)
            curve = Curve.through(x, y, speed, stretch.direction, curves[-1].end if curves else 0.0)
            curves.append(_with_actions(curve, stretch, np.interp(given, along, curve.s)))
        return tuple(curves)

    def poses(self, spacing: float = 0.25) -> Array:
        """Rows of x, y and the nose's heading, about `spacing` apart, with the ends of every section."""
        rows = []
        for curve in self.sections:
            s = np.linspace(curve.start, curve.end, math.ceil(curve.length / float(spacing)) + 1)
            nose = curve.heading + (math.pi if curve.direction < 0 else 0.0)
            rows.append(
                np.column_stack([np.interp(s, curve.s, values) for values in (curve.x, curve.y, nose)])
            )
        return np.vstack(rows)


def _with_actions(curve: Curve, stretch: Stretch, s: Array) -> Curve:
    """`s` is where each point of the stretch lies on the curve."""
    if stretch.work is not None:
        curve = replace(curve, work=s[np.flatnonzero(np.diff(stretch.work[:-1], prepend=0, append=0))])
    if stretch.wait is not None:
        waits = np.column_stack([s, stretch.wait])[stretch.wait > 0]
        curve = replace(curve, waits=tuple((at, seconds) for at, seconds in waits.tolist()))
    return curve
