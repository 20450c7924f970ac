"""Reads known RTK shadows from any file that a boundary is read from, and writes them as GeoJSON."""

import json
import os
from typing import NamedTuple

import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import MAX_VERTICES, enclosed
from off_road_tracking.field.boundary_files import area_geometry, read_shapes
from off_road_tracking.field.boundary_shapes import is_closed, is_near
from off_road_tracking.formats.reading import about_file
from off_road_tracking.formats.shapes import Shape
from off_road_tracking.geodesy import LocalFrame

_QUARTER = 4  # segments of a quarter circle


class Shadows(NamedTuple):
    area: shapely.Geometry
    frame: LocalFrame | None

    def covers(self, x: float, y: float) -> bool:
        return bool(shapely.contains_xy(self.area, x, y))

    def text(self) -> str:
        """It must have an origin."""
        assert self.frame
        geometry = area_geometry(self.area, self.frame)
        feature = {"type": "Feature", "properties": {"name": "RTK shadows"}, "geometry": geometry}
        return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"


def read_shadows(
    file: str | os.PathLike[str], radius: float, crs: str = "", frame: LocalFrame | None = None
) -> Shadows:
    """All that the file draws near `frame`, with `radius` round points and lines."""
    shapes = [shape for shape in read_shapes(file, crs, as_drawn=True) if len(shape.points.xy)]
    with about_file(file):
        if not shapes:
            raise PathError("it draws no area, line or point")
        if sum(len(ring.xy) for shape in shapes for ring in (shape.points, *shape.holes)) > MAX_VERTICES:
            raise PathError(f"more than the limit of {MAX_VERTICES:,} vertices")
        frame = frame or shapes[0].points.frame
        near = [(number, shape) for number, shape in enumerate(shapes, 1) if is_near(shape.points, frame)]
        area = shapely.union_all(
            [_ground(shape, f"shadow {number}", radius, frame) for number, shape in near]
        )
    shapely.prepare(area)
    return Shadows(area, frame)


def around(drawn: shapely.Geometry, radius: float) -> shapely.Geometry:
    return drawn.buffer(radius, quad_segs=_QUARTER)


def _ground(shape: Shape, name: str, radius: float, frame: LocalFrame | None) -> shapely.Geometry:
    xy = shape.points.in_frame(frame).xy
    if shape.kind == "circle":
        return around(shapely.points(xy[0]), shape.size)
    if shape.kind == "point" or len(xy) == 1:
        return shapely.union_all(shapely.buffer(shapely.points(xy), radius, quad_segs=_QUARTER))
    if shape.kind == "line":
        line = around(shapely.linestrings(xy), radius + shape.size)
        return (
            line.union(shapely.make_valid(shapely.polygons(xy)).buffer(0))
            if is_closed(shape.points)
            else line
        )
    holes = [enclosed(hole.in_frame(frame).xy, f"a hole of {name}") for hole in shape.holes if len(hole.xy)]
    return enclosed(xy, name).difference(shapely.union_all(holes))
