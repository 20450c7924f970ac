"""A closed path, driven several times without a bump where it closes."""

from dataclasses import replace

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import LEG, MAX_POINTS, Points, distances, positions

CLOSED = 3.0  # m; a path that ends this near its start is closed
_OVERLAP = 20.0  # m; a recording may run on this far past its start
_BLEND = 10.0  # m before the seam, over which a sideways gap is taken up


def repeated(points: Points, laps: int) -> Points:
    if laps == 1:
        return points
    if laps * len(points.xy) > MAX_POINTS:
        raise PathError(f"path.laps: {laps} laps are more than the limit of {MAX_POINTS:,} points")
    xy, along = points.xy, distances(points.xy)
    gap = np.hypot(*(xy - xy[0]).T)
    tail = np.flatnonzero(along >= along[-1] - min(_OVERLAP, along[-1] / 3))
    seam = tail[gap[tail].argmin()]
    if gap[seam] > CLOSED:
        raise PathError(f"path.laps: the path ends {gap[-1]:.1f} m from its start, so it is not closed")
    lap = xy[: seam + 1].copy()
    places = positions(xy, along, np.array([along[seam] - 1, along[seam], 0.0, 1.0])) @ (1, 1j)
    course = places[1] - places[0] + places[3] - places[2]
    if along[seam] - along[seam - 1] < LEG and abs(course) > 1.5:
        course /= abs(course)
        sideways = 1j * course * ((places[2] - places[1]) / course).imag
        share = np.clip(1 - (along[seam] - along[: seam + 1]) / min(_BLEND, along[seam]), 0.0, 1.0)
        lap += np.outer(share**3 * (10 - 15 * share + 6 * share**2), (sideways.real, sideways.imag))
        if ((places[2] - places[1]) / course).real < 0:
            lap = lap[:-1]
    order = np.append(np.tile(np.arange(len(lap)), laps - 1), np.arange(len(xy)))
    xy = np.vstack([np.tile(lap, (laps - 1, 1)), xy])
    work, wait = (None if column is None else column[order] for column in (points.work, points.wait))
    return replace(points, xy=xy, speed=points.speed[order], work=work, wait=wait)
