"""A line of points as a file or a planner gives it, before any cleaning."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from off_road_tracking.errors import PathError
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.maths import Array

MAX_POINTS = 2_000_000
MAX_LENGTH = 500_000.0  # m
MAX_WAIT = 86_400.0  # s
LEG = 2.5  # m; points farther apart than this are waypoints, joined by a straight leg


@dataclass(frozen=True, eq=False)
class Points:
    xy: Array  # N×2
    speed: Array  # negative in reverse; NaN where not stated, ±inf where only the direction is
    frame: LocalFrame | None = None
    name: str = ""
    notes: tuple[str, ...] = ()  # what was assumed or left out on the way here
    work: Array | None = None  # 1 where the tool is down from this point to the next; None if not stated
    wait: Array | None = None  # seconds to stand still at each point
    outline: Array | None = None  # of the field across which this AB line gives the rows
    is_edge: bool = False  # of the first pass, which lies half a width to its right
    rows: tuple[Array, ...] = ()  # the line of each row of vines or trees, in their order across the block

    def __post_init__(self) -> None:
        for name in ("xy", "speed", "work", "wait", "outline"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(values, float))

    @classmethod
    def local(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        speed: ArrayLike | None = None,
        frame: LocalFrame | None = None,
        name: str = "",
    ) -> "Points":
        xy = np.column_stack([_column(x), _column(y, np.size(x))])
        bad = ~(np.abs(xy) < 1e8).all(axis=1)
        if bad.any():
            raise PathError(f"point {bad.argmax() + 1} is not a finite position")
        speeds = _column(np.nan if speed is None else speed, len(xy))
        return cls(xy, speeds, frame, name)

    @classmethod
    def geodetic(
        cls,
        latitude: ArrayLike,
        longitude: ArrayLike,
        speed: ArrayLike | None = None,
        frame: LocalFrame | None = None,
        name: str = "",
    ) -> "Points":
        """In `frame`, or else in one at the first point."""
        north, east = _column(latitude), _column(longitude, np.size(latitude))
        if not len(north):
            return cls.local([], [], name=name)
        bad = ~((np.abs(north) <= 90) & (np.abs(east) <= 360))
        if bad.any():
            i = bad.argmax()
            raise PathError(f"point {i + 1}: {north[i]:g}, {east[i]:g} is not a latitude and a longitude")
        frame = frame or origin(north[0], east[0])
        # The plane would fold the far side of the Earth back onto the field.
        far = (np.abs(north - frame.latitude) > 10) | (np.cos(np.radians(east - frame.longitude)) < 0.5)
        if far.any():
            i = far.argmax()
            raise PathError(
                f"point {i + 1}, at {north[i]:g}, {east[i]:g}, is too far from the origin at "
                f"{frame.latitude:g}, {frame.longitude:g}"
            )
        return cls.local(*frame.to_local(north, east), speed, frame, name)

    def in_frame(self, frame: LocalFrame | None) -> "Points":
        """The same places seen from `frame`. Points with no origin of their own just take it."""
        if frame is None or frame == self.frame:
            return self
        if self.frame is None:
            return replace(self, frame=frame)
        own = self.frame

        def moved(xy: Array) -> Array:
            return Points.geodetic(*own.to_geodetic(*xy.T), frame=frame).xy

        outline = None if self.outline is None else moved(self.outline)
        return replace(
            self, xy=moved(self.xy), frame=frame, outline=outline, rows=tuple(map(moved, self.rows))
        )

    def with_actions(self, work: ArrayLike | None, wait: ArrayLike | None) -> "Points":
        """With the tool's switch and the waits, one value a point."""
        down = None if work is None else (_column(work, len(self.xy)) > 0).astype(float)
        seconds = _column(0.0 if wait is None else wait, len(self.xy))
        bad = ~((seconds >= 0) & (seconds <= MAX_WAIT))
        if bad.any():
            i = bad.argmax()
            raise PathError(f"point {i + 1}: a wait of {seconds[i]:g} s is outside 0 to {MAX_WAIT:,.0f} s")
        return replace(self, work=down, wait=seconds if seconds.any() else None)

    def noted(self, *notes: str) -> "Points":
        return replace(self, notes=(*self.notes, *notes))


def origin(latitude: float, longitude: float, altitude: float = 0.0) -> LocalFrame:
    """A frame from a file's numbers."""
    if not (on_earth(latitude, longitude) and abs(altitude) < 1e4):
        raise PathError(f"the origin {latitude:g}, {longitude:g}, {altitude:g} is not a place on Earth")
    return LocalFrame(float(latitude), float(longitude), float(altitude))


def steps(xy: Array) -> Array:
    return np.hypot(*np.diff(xy, axis=0).T)


def distances(xy: Array) -> Array:
    """Along the straight lines between the points, from the first."""
    return np.append(0.0, np.cumsum(steps(xy)))


def positions(xy: Array, along: Array, at: Array) -> Array:
    """The places at distances `at`, given the points' own distances `along`."""
    return np.column_stack([np.interp(at, along, xy[:, 0]), np.interp(at, along, xy[:, 1])])


def turns(xy: Array, along: Array, at: Array, reach: float) -> Array:
    """The angle turned at each of `at`, between the chords to `reach` behind and `reach` ahead."""
    behind, here, ahead = (positions(xy, along, at + shift) @ (1, 1j) for shift in (-reach, 0.0, reach))
    return np.angle((ahead - here) * np.conj(here - behind) + 1e-12)


def _column(values: ArrayLike, count: int | None = None) -> Array:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise PathError("a coordinate or speed is not a number") from None
    if column.ndim == 0 and count is not None:
        return np.full(count, column)
    if column.ndim != 1 or count not in (None, len(column)):
        raise PathError("coordinates and speeds must be lists of the same length")
    if len(column) > MAX_POINTS:
        raise PathError(f"more than the limit of {MAX_POINTS:,} points")
    return column
