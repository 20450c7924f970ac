"""A field's outline, with its holes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import Points, steps
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.maths import Array

MAX_VERTICES = 200_000
MAX_RINGS = 1000
MAX_PERIMETER = 100_000.0  # m

_SMALLEST = 1.0  # m², of an outline
_LOOP = 0.02  # of a ring's area; a smaller loop is the overlap of a driven lap, or a slip of the mouse
_TOLERANCE = 0.005  # m by which dropping a vertex may move the outline


@dataclass(frozen=True, eq=False)
class Boundary:
    area: shapely.Geometry  # one polygon or several, in metres
    frame: LocalFrame | None = None
    name: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def from_rings(cls, outlines: Sequence[Points], holes: Sequence[Points] = ()) -> "Boundary":
        """An outline that lies within another is a hole too: many programs store an obstacle so."""
        rings = [*outlines, *holes]
        if not outlines:
            raise PathError("it holds no outline of a field")
        if len(rings) > MAX_RINGS or sum(len(ring.xy) for ring in rings) > MAX_VERTICES:
            raise PathError(f"more than the limit of {MAX_RINGS:,} rings or {MAX_VERTICES:,} vertices")
        frame = outlines[0].frame
        places = [ring.in_frame(frame).xy for ring in rings]
        if sum(steps(np.vstack([xy, xy[:1]])).sum() for xy in places) > MAX_PERIMETER:
            raise PathError(f"its outlines are longer than the limit of {MAX_PERIMETER / 1000:.0f} km")
        shapes = [_enclosed(xy, number) for number, xy in enumerate(places, 1)]
        outer = np.array(shapes[: len(outlines)])
        inner, around = shapely.STRtree(shapely.buffer(outer, 0.01)).query(outer, "within")
        nested = np.zeros(len(outer), dtype=bool)
        nested[inner[shapely.area(outer[inner]) < 0.99 * shapely.area(outer[around])]] = True
        cut_out = shapely.union_all([*outer[nested], *shapes[len(outlines) :]])
        area = shapely.union_all(outer[~nested]).difference(cut_out).simplify(_TOLERANCE)
        if area.area < _SMALLEST:
            raise PathError(f"it encloses less than {_SMALLEST:g} m²; are its x and y degrees?")
        notes = [note for ring in rings for note in ring.notes]
        if nested.any():
            notes.append(f"{nested.sum()} outline(s) within another are taken as holes")
        return cls(area, frame, outlines[int(nested.argmin())].name, tuple(dict.fromkeys(notes)))

    def in_frame(self, frame: LocalFrame | None) -> "Boundary":
        """The same ground seen from `frame`. A boundary with no origin of its own just takes it."""
        if frame is None or frame == self.frame:
            return self
        moved = shapely.transform(
            self.area, lambda xy: Points.local(xy[:, 0], xy[:, 1], frame=self.frame).in_frame(frame).xy
        )
        return replace(self, area=moved, frame=frame)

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


def _enclosed(xy: Array, number: int) -> shapely.Polygon:
    """What a ring encloses, less the small loops where it crosses itself."""
    if len(np.unique(xy, axis=0)) < 3:
        raise PathError(f"ring {number} has fewer than three corners")
    polygon = shapely.Polygon(xy)
    if polygon.is_valid:
        return polygon
    parts = polygons_of(shapely.make_valid(polygon))
    if not parts:
        raise PathError(f"ring {number} encloses nothing: its points lie on one line")
    if sum(part.area for part in parts[1:]) > _LOOP * parts[0].area:
        (x, y), _ = shapely.shortest_line(parts[0], parts[1]).coords
        raise PathError(
            f"ring {number} crosses itself {x - xy[0, 0]:.0f} m east and {y - xy[0, 1]:.0f} m north of its "
            "first point; its points must be in order round the field"
        )
    return parts[0]
