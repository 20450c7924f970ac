"""The gaps of a job that has no plan: bare ground between worked ground, too narrow to be a pass."""

import numpy as np
import shapely

from off_road_tracking.field.boundary import polygons_of
from off_road_tracking.field.footprint import coordinates
from off_road_tracking.job.ground import Ground

_NARROWEST = 0.1  # m; a narrower strip is the tracking error of two passes
_WIDEST = 0.8  # of a pass; a wider one is a pass that is yet to be driven
_LEAST_AREA = 0.25  # m²
_ENCLOSED = 0.55  # of its outline, that is worked ground; with less it only lies beside that
_AT_ONCE = 50  # steps


class Skips:
    """Only the ground about new work is looked at again, so the cost does not grow with the job."""

    def __init__(self) -> None:
        self.shapes: list[shapely.Polygon] = []
        self._seen, self._bare = 0, shapely.Polygon()

    def update(self, ground: Ground, width: float, most: int | None = None) -> None:
        """`most` bounds the count of steps that are taken in."""
        steps = ground.steps()
        fresh = steps[steps >= self._seen][:most]
        for first in range(0, len(fresh), _AT_ONCE):
            self._take_in(ground, fresh[first : first + _AT_ONCE], width)
        if len(fresh):
            self._seen = int(fresh[-1]) + 1
            self.shapes = [each for each in polygons_of(self._bare) if each.area > _LEAST_AREA]

    def _take_in(self, ground: Ground, steps: np.ndarray, width: float) -> None:
        reach = float(ground.rows["width"][steps].max()) / 2 + width
        window = shapely.multipoints(coordinates(ground.places[steps])).buffer(reach + 1.0, quad_segs=2)
        worked, half = ground.shape_near(ground.places[steps], reach + width + 1.0), _WIDEST * width / 2
        closed = worked.buffer(half, join_style="mitre").buffer(-half, join_style="mitre")
        bare = closed.difference(worked).buffer(-_NARROWEST / 2).buffer(_NARROWEST / 2, join_style="mitre")
        touching = worked.buffer(0.02)
        between = [
            each
            for each in polygons_of(bare)
            if each.boundary.intersection(touching).length > _ENCLOSED * each.length
        ]
        found = shapely.union_all(between).intersection(window.buffer(0.01))
        self._bare = shapely.union_all(polygons_of(self._bare.difference(window).union(found)))


def skip_length(skip: shapely.Polygon) -> float:
    """The longer side of a rectangle of the same area and perimeter."""
    half = skip.length / 2
    return float(half + max(half**2 - 4 * skip.area, 0.0) ** 0.5) / 2
