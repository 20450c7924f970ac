"""Straight guidance lines, which stand for a direction across a whole field, however short they are drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from off_road_tracking.formats.points import Points
from off_road_tracking.maths import Array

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
