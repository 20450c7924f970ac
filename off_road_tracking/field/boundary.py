"""A field's outline, with its holes and the way to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array

MAX_VERTICES = 200_000
MAX_RINGS = 1000
MAX_PERIMETER = 100_000.0  # m

_LOOP = 0.02  # of a ring's area; a smaller loop is the overlap of a driven lap, or a slip of the mouse


@dataclass(frozen=True, eq=False)
class Boundary:
    area: shapely.Geometry  # all the ground where the vehicle may be: one polygon or several, in metres
    frame: LocalFrame | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    to_work: shapely.Geometry | None = None  # the field, where `area` has drive-only ground too
    tracks: tuple[Points, ...] = ()  # each from the shed into the field

    @cached_property
    def work_area(self) -> shapely.Geometry:
        """What is cut out of `area` is not worked either."""
        if self.to_work is None:
            return self.area
        return shapely.union_all(polygons_of(self.area.intersection(self.to_work)))

    def in_frame(self, frame: LocalFrame | None) -> "Boundary":
        """The same ground seen from `frame`. A boundary with no origin of its own just takes it."""
        if frame is None or frame == self.frame:
            return self
        area, to_work = shapely.transform(
            [self.area, self.to_work],
            lambda xy: Points.local(xy[:, 0], xy[:, 1], frame=self.frame).in_frame(frame).xy,
        )
        tracks = tuple(track.in_frame(frame) for track in self.tracks)
        return replace(self, area=area, frame=frame, to_work=to_work, tracks=tracks)

    @property
    def rings(self) -> list[Array]:
        return rings_of(self.area)

    def place(self, x: float, y: float) -> str:
        """For a message."""
        degrees = " ({:.6f}, {:.6f})".format(*self.frame.to_geodetic(x, y)) if self.frame else ""
        return f"x {x:.0f}, y {y:.0f}{degrees}"


def polygons_of(area: shapely.Geometry) -> list[shapely.Polygon]:
    """The largest first."""
    parts = shapely.get_parts(shapely.get_parts(area))
    return sorted((part for part in parts if part.area > 0), key=lambda part: -part.area)


def rings_of(area: shapely.Geometry) -> list[Array]:
    """Closed, and each with the area on its left."""
    return [
        shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == (number == 0) else -1]
        for polygon in polygons_of(area)
        for number, ring in enumerate(shapely.get_rings(polygon))
    ]


def enclosed(xy: Array, name: str) -> shapely.Polygon:
    """What a ring encloses, less the small loops where it crosses itself."""
    if len(np.unique(xy, axis=0)) < 3:
        raise PathError(f"{name} has fewer than three corners")
    polygon = shapely.Polygon(xy)
    if polygon.is_valid:
        return polygon
    parts = polygons_of(shapely.make_valid(polygon))
    if not parts:
        raise PathError(f"{name} encloses nothing: its points lie on one line")
    if sum(part.area for part in parts[1:]) > _LOOP * parts[0].area:
        (x, y), _ = shapely.shortest_line(parts[0], parts[1]).coords
        raise PathError(
            f"{name} crosses itself {x - xy[0, 0]:.0f} m east and {y - xy[0, 1]:.0f} m north of its "
            "first point; its points must be in order round the field"
        )
    return parts[0]
