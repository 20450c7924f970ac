"""Whether a planner's new path can wait until the vehicle is through a cusp, a corner or the path's end.

There a few centimetres of latency decide whether the new path still has the cusp, so taking it at once would
have the vehicle shuttle, or miss its turn on the spot.
"""

import numpy as np

from off_road_tracking.formats.points import Points, distances, positions
from off_road_tracking.maths import Array
from off_road_tracking.path.curve import Curve
from off_road_tracking.path.search import RUN_UP, Progress

_CLEAR = 1.5  # m into a section, from where a path that starts a little behind has no cusp left
_SAME_WAY = 0.15  # m between two lines that count as one
_NEAR = 1.0  # m from the vehicle, within which the new path must pass
_FINE, _COARSE = 0.05, 0.25  # m between the samples of the present path, and of the new one
_ADVANCES = range(2, 9)  # fine samples to a coarse one; a line on a grid is longer than its curve


def takeover(sections: tuple[Curve, ...], at: Progress, new: Points) -> float | None:
    """How far along `sections` the new path takes over; None for at once."""
    curve = sections[at.section]
    if curve.end - at.s < RUN_UP:
        joint = curve.end
    elif at.section and at.s - curve.start < _CLEAR:
        joint = curve.start
    else:
        return None
    says_more = new.work is not None or new.wait is not None or np.isfinite(new.speed).any()
    return None if says_more or not _agrees(sections, at, joint + RUN_UP, new.xy) else joint + _CLEAR


def _agrees(sections: tuple[Curve, ...], at: Progress, until: float, xy: Array) -> bool:
    """Whether `xy` runs along the sections from the vehicle to `until`, or to an end that they share."""
    end, along = sections[-1].end, distances(xy)
    s = np.arange(max(at.s - RUN_UP, 0.0), min(until + RUN_UP, end + _COARSE), _FINE)
    nearby = [curve for curve in sections if curve.end >= at.s - RUN_UP and curve.start <= until + RUN_UP]
    line = np.concatenate([curve.s for curve in nearby]), np.concatenate([c.x + 1j * c.y for c in nearby])
    old = np.interp(s, *line)
    marks = np.append(np.arange(0.0, along[-1], _COARSE), along[-1])
    places = positions(np.asfortranarray(xy), along, marks) @ (1, 1j)
    near = np.abs(places - np.interp(at.s, *line)) < _NEAR
    if not near.any():
        return False
    first = int(near.argmax())
    # The samples at which a walk along both lines can be, after each step along the new one.
    reached = np.abs(old - places[first]) < _SAME_WAY
    for index in range(first + 1, len(places)):
        if not reached.any() or s[reached].min() > until:
            return bool(reached.any())
        ahead = np.zeros_like(reached)
        for advance in _ADVANCES if index + 1 < len(places) else range(_ADVANCES.stop):
            ahead[advance:] |= reached[: max(len(s) - advance, 0)]
        reached = ahead & (np.abs(old - places[index]) < _SAME_WAY)
    return bool(reached.any() and s[reached].max() > end - _FINE)
