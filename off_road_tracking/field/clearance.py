"""How far the footprint is from the boundary, at a cost that does not depend on its count of vertices."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.footprint import Footprint, coordinates, covers
from off_road_tracking.formats.points import distances, positions
from off_road_tracking.maths import Array, Places

_SPACING = 0.1  # m between the samples of the outline
_SHARP = 0.3  # rad; a vertex that turns more takes the place of the nearest sample


class Clearance:
    """The outline is held as evenly spaced samples, however finely it was drawn."""

    def __init__(self, boundary: Boundary, footprint: Footprint) -> None:
        self._area, self._footprint = boundary.area, footprint
        shapely.prepare(self._area)
        samples = np.vstack([_sampled(ring) for ring in boundary.rings])
        self._samples, self._tree = samples @ (1, 1j), KDTree(samples)
        self._reach = footprint.reach
        self.is_inside(0j)  # builds the polygon's index now, and not in a control cycle

    def is_inside(self, place: complex) -> bool:
        return bool(shapely.contains_xy(self._area, place.real, place.imag))

    def is_open(self, place: complex, travel: float) -> bool:
        """Whether the footprint stays inside wherever the vehicle goes within `travel` of `place`."""
        nearest, _ = self._tree.query((place.real, place.imag), distance_upper_bound=travel + self._reach)
        return nearest == np.inf and self.is_inside(place)

    def gaps(
        self, position: Places, heading: Array, most: float, sweep: float = 0.0, angle: Array | None = None
    ) -> Array:
        """From the footprint at each pose to the outline, up to `most`, on whichever side it is.

        The poses are `sweep` apart, negative in reverse. A thin box is drawn out back to the pose before,
        so that no post slips between the two.
        """
        pairs = KDTree(coordinates(position)).sparse_distance_matrix(
            self._tree, self._reach + most + abs(sweep), output_type="ndarray"
        )
        pose = pairs["i"]
        seen = (self._samples[pairs["j"]] - position[pose]) * np.exp(-1j * heading)[pose]
        squares = np.full(len(seen), most**2)
        footprint = self._footprint
        for box, (back, front, right, left) in enumerate(footprint.boxes.tolist()):
            if angle is not None and box == len(footprint.boxes) - footprint.hinged:
                seen = footprint.hinge + (seen - footprint.hinge) * np.exp(-1j * angle)[pose]
            drawn = (pose > 0) * sweep if front - back < abs(sweep) else 0.0
            middle, half = (back + front - drawn) / 2, (front - back + np.abs(drawn)) / 2
            along = np.maximum(np.abs(seen.real - middle) - half, 0.0)
            across = np.maximum(np.abs(seen.imag - (right + left) / 2) - (left - right) / 2, 0.0)
            np.minimum(squares, along**2 + across**2, out=squares)
        gaps = np.full(len(position), most**2)
        np.minimum.at(gaps, pose, squares)
        return np.sqrt(np.maximum(gaps - (0.75 * _SPACING) ** 2, 0.0))  # the outline may pass between samples

    def signed(self, position: Places, heading: Array, most: float, angle: Array | None = None) -> Array:
        """As `gaps`; but where a corner of the footprint is outside, minus how far the farthest is."""
        corners = self._footprint.placed(position, heading, angle).reshape(len(position), -1)
        outside, depth = ~covers(self._area, corners), np.zeros(corners.shape)
        depth[outside] = self._tree.query(coordinates(corners[outside]))[0]
        return np.where(
            outside.any(axis=1), -depth.max(axis=1), self.gaps(position, heading, most, 0.0, angle)
        )


def _sampled(ring: Array) -> Array:
    along = distances(ring)
    edges = np.diff(ring @ (1, 1j))
    sharp = np.abs(np.angle(edges * np.roll(edges, 1).conj())) > _SHARP
    samples = positions(ring, along, np.arange(0.0, along[-1], _SPACING))
    samples[np.minimum(np.rint(along[:-1][sharp] / _SPACING).astype(int), len(samples) - 1)] = ring[:-1][
        sharp
    ]
    return samples
