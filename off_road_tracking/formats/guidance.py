"""Guidance lines, which stand for a direction across a whole field, however short or long they are drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from off_road_tracking.formats.points import Points
from off_road_tracking.maths import Array

EDGE_NOTE = "AgOpenGPS stores the edge of a swath; rows and passes are laid half a width from it"

_UNBOUNDED_LENGTH = 100.0  # m, of a line that has a heading but neither a second point nor a field


def ab_line(line: Points, outlines: Sequence[Points]) -> Points:
    """`line`, knowing the outline that it crosses nearest to its middle, if any."""
    middle = line.xy.mean(axis=0)
    rings = [outline.in_frame(line.frame).xy for outline in outlines if len(outline.xy) > 2]
    spans = [(span, ring) for ring in rings if (span := across(line.xy, ring)) is not None]
    if not spans:
        return line
    return replace(line, outline=min(spans, key=lambda each: _distance(middle, each[0]))[1])


def heading_line(start: Points, bearing: float, outlines: Sequence[Points]) -> Points:
    """Through the first point, at `bearing` degrees clockwise from north, from edge to edge of its field."""
    forward = np.array([math.sin(math.radians(bearing)), math.cos(math.radians(bearing))])
    ends = start.xy[0] + np.outer((0, 1), forward)
    line = ab_line(Points.local(ends[:, 0], ends[:, 1], frame=start.frame, name=start.name), outlines)
    if line.outline is not None and (span := across(ends, line.outline)) is not None:
        return replace(line, xy=span)
    line = replace(line, xy=start.xy[0] + np.outer((0, _UNBOUNDED_LENGTH), forward))
    return line.noted(f"the line has only a point and a heading, so it is made {_UNBOUNDED_LENGTH:g} m long")


def swath_edge(line: Points) -> Points:
    """From version 6, AgOpenGPS stores the edge of a swath, and drives half a width from it."""
    return replace(line, is_edge=True).noted(EDGE_NOTE)


def within(curve: Points, outlines: Sequence[Points]) -> Points:
    """A stored curve runs on far past its field at both ends. This is its longest stretch inside."""
    rings = [outline.in_frame(curve.frame).xy for outline in outlines if len(outline.xy) > 3]
    parts = [(part, ring) for ring in rings if (part := inside(curve.xy, ring)) is not None]
    if not parts:
        return curve
    xy, ring = max(parts, key=lambda each: len(each[0]))
    return replace(curve, xy=xy, speed=np.full(len(xy), np.nan), outline=ring)


def inside(xy: Array, ring: Array) -> Array | None:
    """The longest stretch of a line inside `ring`, if the line crosses that."""
    import shapely  # only such files need it

    if len(xy) < 2:
        return None
    line, field = shapely.linestrings(xy), shapely.make_valid(shapely.polygons(ring)).buffer(0.01)
    parts = shapely.get_parts(shapely.line_merge(line.intersection(field), directed=True))
    longest = max(parts, key=lambda part: part.length, default=None)
    return shapely.get_coordinates(longest) if longest is not None and longest.length > 1.0 else None


def across(ends: Array, ring: Array) -> Array | None:
    """The stretch of the endless line through `ends` that is inside `ring` and nearest to their middle."""
    first, last = ends[[0, -1]] @ (1, 1j)
    if first == last:
        return None
    forward = (last - first) / abs(last - first)
    corners = (ring @ (1, 1j) - first) / forward
    before, after = corners, np.roll(corners, -1)
    # A line along an edge belongs to the field, whichever side the field is on.
    side = np.clip(0.0, corners.imag.min() + 1e-4, corners.imag.max() - 1e-4)
    cut = (before.imag > side) != (after.imag > side)
    if abs(side) > 0.05 or not cut.any():
        return None
    before, after = before[cut], after[cut]
    at = before.real + (after - before).real * (side - before.imag) / (after - before).imag
    spans = first + np.sort(at).reshape(-1, 2) * forward
    middle = ends[[0, -1]].mean(axis=0)
    pieces = [np.column_stack([span.real, span.imag]) for span in spans if abs(span[1] - span[0]) > 1.0]
    return min(pieces, key=lambda piece: _distance(middle, piece), default=None)


def _distance(place: Array, span: Array) -> float:
    """Twice the way from a place on the span's line to the span."""
    return math.dist(place, span[0]) + math.dist(place, span[1]) - math.dist(*span)
