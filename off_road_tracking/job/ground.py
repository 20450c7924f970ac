"""The ground that the tool has worked: what its bar swept from each row of the track to the next."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from off_road_tracking.field.footprint import coordinates, runs
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.track import ROW, WORK, Rows
from off_road_tracking.maths import Array, Places

_NEAR = 5.0  # degrees from the frame's origin; farther ground cannot be shown in it
_NARROWEST = 0.01  # m, for a tool of no stated width
_BATCH = 200  # steps whose new area is found at a time


class Ground:
    """A step is the way to a row from the one before, and has that row's index."""

    def __init__(self, frame: LocalFrame) -> None:
        self.frame = frame
        self.rows: Rows = np.empty(0, ROW)
        self.places: Places = np.empty(0, complex)
        self._headings: Array = np.empty(0)

    def extend(self, rows: Rows) -> "Ground":
        if len(rows):
            places = places_of(self.frame, rows["latitude"], rows["longitude"])
            self.rows, self.places = np.append(self.rows, rows), np.append(self.places, places)
            turn = self.frame.convergence(float(rows["longitude"][-1]))
            self._headings = np.append(self._headings, rows["heading"].astype(float) + turn)
        return self

    def steps(self) -> NDArray[np.intp]:
        """Those with the tool down."""
        return 1 + np.flatnonzero((self.rows["kind"][1:] == WORK) & np.isfinite(np.diff(self.places)))

    def lengths(self, steps: NDArray[np.intp]) -> Array:
        return np.abs(self.places[steps] - self.places[steps - 1])

    def swept_area(self) -> float:
        """Ground that is worked twice counts twice."""
        return float(shapely.area(self._strips(self.steps())).sum())

    def shape(self) -> shapely.Geometry:
        return shapely.union_all(self._strips(self.steps()))

    def shape_near(self, places: Places, distance: float) -> shapely.Geometry:
        """All of it within `distance` of any of `places`, and some more."""
        return shapely.union_all(self._strips(self._near(self.steps(), places, distance)))

    def area_added(self, first: int, past: int) -> float:
        """By the rows from `first` to before `past`, to the ground of all earlier ones."""
        steps, area = self.steps(), 0.0
        start, end = steps.searchsorted([first, past])
        for at in range(start, end, _BATCH):
            fresh = steps[at : min(at + _BATCH, end)]
            earlier = self._near(steps[:at], np.append(self.places[fresh], self.places[fresh - 1]))
            worked, before = (shapely.union_all(self._strips(each)) for each in (fresh, earlier))
            area += worked.area - worked.intersection(before).area
        return area

    def covers(self, places: Places) -> NDArray[np.bool_]:
        patches = self._patches(self._near(self.steps(), places))
        inside, _ = shapely.STRtree(patches).query(shapely.points(coordinates(places)), "intersects")
        return np.isin(np.arange(len(places)), inside)

    def _near(self, steps: NDArray[np.intp], places: Places, more: float = 0.0) -> NDArray[np.intp]:
        """Those of `steps` that may touch a tool at any of `places`."""
        from scipy.spatial import KDTree  # the page, which only draws, is spared its 25 MB

        if not (len(steps) and len(places)):
            return steps[:0]
        reach = more + float(self.rows["width"].max() + 2 * self.lengths(steps).max())
        xy, around = coordinates(self.places[steps]), coordinates(places)
        boxed = ((xy > around.min(axis=0) - reach) & (xy < around.max(axis=0) + reach)).all(axis=1)
        distance, _ = KDTree(around).query(xy[boxed], distance_upper_bound=reach)
        return steps[boxed][np.isfinite(distance)]

    def _strips(self, steps: NDArray[np.intp]) -> list[shapely.Geometry]:
        """The same ground as the patches, in far fewer shapes where the tool does not cross its own way."""
        apart = (np.diff(steps) > 1) | (np.diff(self.rows["width"][steps]) != 0)
        strips = []
        for run in (
            np.split(steps, 1 + np.flatnonzero(apart | (steps[1:] % _BATCH == 0))) if len(steps) else ()
        ):
            left, right, next_left, next_right = self._bars(run)
            strip = shapely.Polygon(
                coordinates(np.concatenate([left[:1], next_left, next_right[::-1], right[:1]]))
            )
            areas = ((next_left - right).conj() * (next_right - left)).imag
            is_simple = ((areas >= 0).all() or (areas <= 0).all()) and strip.is_valid
            strips += [strip] if is_simple else list(self._patches(run))
        return strips

    def _patches(self, steps: NDArray[np.intp]) -> NDArray[np.object_]:
        if not len(steps):
            return np.empty(0, object)
        corners = np.stack([coordinates(each) for each in self._bars(steps)], axis=1)
        hulls = shapely.convex_hull(shapely.linestrings(corners))
        return hulls[shapely.area(hulls) > 0]

    def _bars(self, steps: NDArray[np.intp]) -> list[Places]:
        """The tool's left and right ends before each step, and after it."""
        half = 0.5j * np.maximum(self.rows["width"][steps], _NARROWEST)
        return [
            self.places[end] + side * half * np.exp(1j * self._headings[end])
            for end in (steps - 1, steps)
            for side in (1, -1)
        ]


def places_of(frame: LocalFrame, latitude: Array, longitude: Array) -> Places:
    """NaN for those that are too far away."""
    near = (np.abs(latitude - frame.latitude) < _NEAR) & (
        np.abs((longitude - frame.longitude + 180) % 360 - 180) < _NEAR
    )
    places = np.full(len(latitude), complex(np.nan, np.nan))
    if near.any():
        x, y = frame.to_local(latitude[near], longitude[near])
        places[near] = x + 1j * y
    return places


def passes(ground: Ground, tolerance: float) -> list[tuple[Array, float]]:
    """The middle line and the width of each stretch of work, in few points."""
    working = np.zeros(len(ground.rows), bool)
    working[ground.steps()] = True
    lines = []
    for start, past in runs(working):
        widths = ground.rows["width"][start:past]
        cuts = [start, *(start + 1 + np.flatnonzero(np.diff(widths))).tolist(), past]
        for begin, end in pairwise(cuts):
            line = shapely.linestrings(coordinates(ground.places[begin - 1 : end]))
            thinned = shapely.simplify(line, tolerance, preserve_topology=False)
            lines.append((shapely.get_coordinates(thinned), float(widths[begin - start])))
    return lines
